"""Gives a name, such as `load` or `score`, to each formula that several assertions share."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import count, product
from math import inf

from gentv.data.formulas import Quantities, input_names
from gentv.data.runs import VERDICTS
from gentv.data.space import InputSpace
from gentv.data.units import dimension_of, units_of
from gentv.logic.algebra.intervals import Interval
from gentv.logic.algebra.shapes import factors, summands
from gentv.logic.conditions import (
    Arithmetic,
    Comparison,
    Condition,
    Constant,
    Expression,
    Indicator,
    Or,
    Variable,
    comparisons,
    replaced,
    walk,
)
from gentv.validator.assertion import Assertion

_WORDS = {
    "load": ("load", "demand", "severity"),
    "reserve": ("reserve", "headroom", "leeway"),
    "index": ("index", "gauge"),
    "score": ("score", "rating", "tally"),
    "total": ("total", "combined"),
    "difference": ("difference", "excess"),
}
"""For each kind of quantity, the names to try in turn."""


def unused_quantities(assertions: Iterable[Assertion], quantities: Quantities) -> list[str]:
    nodes = {node for each in assertions for node in walk(each.condition)} if quantities else set()
    return [name for name, expression in quantities.items() if expression not in nodes]


def name_quantities(
    assertions: Sequence[Assertion], space: InputSpace, offered: Quantities, outputs: Collection[str] = ()
) -> dict[str, Expression]:
    """A name for each formula that is compared with a number, unless it is short and stands only once.

    No name is part of that of an input or of one of the `outputs`: beside `load_step`, `load` would mislead.
    """
    uses: Counter[Expression] = Counter()
    towards_failing: Counter[Expression] = Counter()
    for assertion in assertions:
        for term in comparisons(assertion.condition):
            if isinstance(term.left, Arithmetic) and isinstance(term.right, Constant):
                uses[term.left] += 1
                failing_above = (">" in term.operator) == (assertion.verdict == "fail")
                towards_failing[term.left] += assertion.support * (1 if failing_above else -1)
    given = {expression: name for name, expression in offered.items()}
    meanings = (entry.meaning for entry in space.glossary.entries.values())
    spoken = " ".join([*input_names(space), *meanings, *outputs]).casefold()
    named: dict[str, Expression] = {}
    for expression, times in uses.most_common():
        if expression in given:
            named[given[expression]] = expression
        elif times > 1 or sum(not isinstance(node, Arithmetic) for node in walk(expression)) > 2:
            role = "load" if towards_failing[expression] >= 0 else "reserve"
            stem = _shape(expression, space) or ("index" if _has_band(expression, assertions) else role)
            stem = next((word for word in _WORDS[stem] if word not in spoken), "quantity")
            names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
            taken = {*input_names(space), *outputs, *named, *offered}
            named[next(name for name in names if name not in taken)] = expression
    # An offered quantity keeps its name inside a larger formula too.
    nodes = {node for expression in uses for node in walk(expression)}
    return {name: each for name, each in offered.items() if each in nodes and isinstance(each, Arithmetic)} | named


def is_score(expression: Expression, space: InputSpace) -> bool:
    """A weighted sum of inputs that are not known to be alike. It has no unit, and no meaning but its order."""
    parts = [factors(part) for _, part in summands(expression)]
    if len(parts) < 2 or any(list(powers.values()) != [1] for _, powers in parts):
        return False
    units = units_of(space)
    if dimension_of(expression, units) is not None:
        return False
    inputs = [factor for _, powers in parts for factor in powers]
    have_units = all(isinstance(each, Variable) and units[each.name] for each in inputs)
    return have_units or any(isinstance(each, Indicator) for each in inputs) or any(weight != 1 for weight, _ in parts)


def with_names(condition: Condition, quantities: Quantities) -> Condition:
    """The condition as it is shown, with each quantity as a variable of its name."""
    return replaced(condition, {expression: Variable(name) for name, expression in quantities.items()})


def _shape(expression: Expression, space: InputSpace) -> str | None:
    if is_score(expression, space):
        return "score"
    parts = summands(expression)
    if len(parts) > 1 and all(isinstance(part, Variable) for _, part in parts):
        return "total" if all(sign > 0 for sign, _ in parts) else "difference"
    return None


def _has_band(expression: Expression, assertions: Sequence[Assertion]) -> bool:
    """Whether a verdict is given only between two bounds, or at both ends with a gap between them."""
    for verdict in VERDICTS:
        own = (each.condition for each in assertions if each.verdict == verdict)
        spans = {span for condition in own for span in _spans(expression, condition)} - {(-inf, inf)}
        tops, bottoms = [high for low, high in spans if low == -inf], [low for low, high in spans if high == inf]
        if (spans and not tops and not bottoms) or (tops and bottoms and max(tops) < min(bottoms)):
            return True
    return False


def _spans(expression: Expression, condition: Condition) -> set[Interval]:
    """The range of the expression that each of the condition's alternatives allows."""
    spans = {(-inf, inf)}
    if isinstance(condition, Comparison):
        if condition.left != expression or not isinstance(condition.right, Constant):
            return spans
        operator, bound = condition.operator, condition.right.value
        return {(bound if ">" in operator else -inf, bound if "<" in operator else inf)}
    parts = [_spans(expression, term) for term in condition.terms]
    if isinstance(condition, Or):
        return {span for part in parts for span in part}
    for part in parts:
        spans = {(max(one[0], other[0]), min(one[1], other[1])) for one, other in product(spans, part)}
    return spans
