"""Arithmetic expressions as noun phrases, with the unit and scale in which their bounds are given."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from gentv.data.glossary import MEMBERS_SLOT, Entry
from gentv.data.space import InputSpace
from gentv.english.notation import without_unit
from gentv.english.phrases import instant, listing, number, period, with_unit
from gentv.logic.algebra.shapes import is_linear
from gentv.logic.algebra.sums import exact
from gentv.logic.conditions import Arithmetic, Constant, Expression, Indicator, Variable, variables, walk
from gentv.logic.domains import Domain

_OPERATORS = {"+": "plus", "-": "minus", "*": "times", "/": "divided by"}
_MOST_NAMES_LISTED = 3


@dataclass(frozen=True)
class Quantity:
    words: Entry
    """Its `meaning` is the noun phrase, and is never blank."""
    domain: Domain | None = None
    """Known for a single input."""
    written: Callable[[float, str], str] = with_unit
    """How a bound is written with its unit."""


@dataclass(frozen=True)
class Nouns:
    """How a sentence refers to expressions. These follow the tree, operation by operation."""

    space: InputSpace

    def subject(self, expression: Expression) -> Quantity:
        """For an expression that is compared with a number."""
        return quantity(expression, self.space)

    def compared(self, left: Expression, right: Expression) -> tuple[str, str]:
        """For two that are compared with each other."""
        units = {shared_unit(left, self.space), shared_unit(right, self.space)}
        # Even between like quantities, an added constant needs its unit.
        offset = any(" + " in str(side) or " - " in str(side) for side in (left, right))
        with_units = offset or None in units or len(units) > 1
        return noun(left, self.space, with_units=with_units), noun(right, self.space, with_units=with_units)


def quantity(expression: Expression, space: InputSpace) -> Quantity:
    if isinstance(expression, Variable):
        return _input(expression.name, space)
    unit = shared_unit(expression, space)
    group = _group(_chain(expression), space)
    meaning = noun(expression, space, with_units=unit is None)
    return Quantity(replace(group or Entry(meaning), unit=unit or ""))


def shared_unit(expression: Expression, space: InputSpace) -> str | None:
    """The unit of a weighted sum of like inputs; None for anything else, whose inputs then carry their own."""
    units = {_input(name, space).words.unit for name in variables(expression)}
    has_categories = any(isinstance(node, Indicator) for node in walk(expression))
    return units.pop() if len(units) == 1 and is_linear(expression) and not has_categories else None


def noun(expression: Expression, space: InputSpace, *, with_units: bool) -> str:
    """Every operand that is itself a calculation stands in parentheses, so no precedence is left to the reader."""
    if isinstance(expression, Constant):
        return number(expression.value)
    if isinstance(expression, Indicator):
        named, value = _input(expression.name, space).words, expression.category.value
        category = named.names.get(value, f"“{value}”" if isinstance(value, str) else number(value))
        return f"(1 if {named.meaning} is {category}, otherwise 0)"
    chain = _chain(expression)
    words = _input(expression.name, space).words if isinstance(expression, Variable) else _group(chain, space)
    if words:
        return words.meaning + scale_words(words, with_units)

    def operand(part: Expression) -> str:
        text = noun(part, space, with_units=with_units)
        return f"({text})" if isinstance(part, Arithmetic) else text

    assert isinstance(expression, Arithmetic)
    if expression.operator == "*" and expression.left == expression.right:
        return f"the square of {operand(expression.left)}"
    if expression.operator in "*/":
        return f"{operand(expression.left)} {_OPERATORS[expression.operator]} {operand(expression.right)}"
    if all(sign == "+" for sign, _ in chain):
        return "the sum of " + listing([operand(part) for _, part in chain])
    return " ".join([operand(chain[0][1]), *(f"{_OPERATORS[sign]} {operand(part)}" for sign, part in chain[1:])])


def scale_words(words: Entry, with_units: bool) -> str:
    """What number an input stands for in a calculation, where its meaning alone does not tell."""
    if 0 < len(words.names) <= _MOST_NAMES_LISTED:
        return f" ({', '.join(f'{value} if {name}' for value, name in words.names.items())})"
    if words.percent_of and not words.unit and words.maximum == 1:
        return f" as a fraction of {words.percent_of}"
    is_said = without_unit(words.meaning, words.unit) != words.meaning
    return f" in {words.unit}" if with_units and words.unit and not is_said else ""


def _input(name: str, space: InputSpace) -> Quantity:
    """An input, a signal (inside ∀t), or a control point (outside), which then says when it holds."""
    signal = next((each for each in space.signals if name == each.name or name in each.points), None)
    declared = signal.name if signal else name
    words = space.glossary.entries.get(declared, Entry())
    meaning = words.meaning or declared
    if signal and name in signal.points:
        span = space.spans[name]
        meaning += f" {instant(span.start) if signal.linear else period(span)}"
    return Quantity(replace(words, meaning=meaning), space.inputs.get(signal.points[0] if signal else name))


def _chain(expression: Expression) -> list[tuple[str, Expression]]:
    """`a + b - c` as its signed parts, from left to right."""
    if not isinstance(expression, Arithmetic) or expression.operator in "*/":
        return [("+", expression)]
    right = _chain(expression.right) if expression.operator == "+" else [("-", expression.right)]
    return _chain(expression.left) + right


def _group(chain: list[tuple[str, Expression]], space: InputSpace) -> Entry | None:
    """The glossary's words for a plain sum, from the smallest group that describes it."""
    names = {part.name for sign, part in chain if sign == "+" and isinstance(part, Variable)}
    groups = [group for group in space.glossary.sums if group.describes(names)]
    if len(chain) < 2 or len(names) < len(chain) or not groups:
        return None
    group = min(groups, key=lambda each: len(each.members))
    labels = [label for name, label in group.members.items() if name in names]
    entries = [space.glossary.entries[name] for name in names]
    return Entry(
        meaning=group.meaning.replace(MEMBERS_SLOT, listing(labels)),
        unit=entries[0].unit,
        percent_of=group.percent_of,
        maximum=float(sum(exact(entry.maximum) for entry in entries)),
    )
