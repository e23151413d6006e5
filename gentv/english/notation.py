"""Numbers, formulas and conditions as they stand on a slide. For reading only: `str` gives the text that parses."""

import keyword
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from gentv.english.phrases import with_unit
from gentv.english.prefixes import prefixed
from gentv.formats.units import same_unit, split_unit
from gentv.logic.algebra.shapes import summands
from gentv.logic.conditions import (
    TRUE,
    Aggregate,
    And,
    Arithmetic,
    Comparison,
    Condition,
    Constant,
    Expression,
    Indicator,
    Or,
    Text,
    Variable,
    to_text,
    variables,
)
from gentv.logic.printing import name_text, number_text, superscript

Units = Mapping[str, str]
"""Of inputs and quantities, by name."""
NO_UNITS: Units = {}


_SIGNS = {"<=": "≤", ">=": "≥"}
_MOST_ZEROS = 8
"""More than these at the end of a number are too many to count, even in groups."""


def readable(value: float) -> str:
    """Every digit, as `7,300,000` or `9×10⁻⁵`."""
    exact = Decimal(number_text(value)).normalize()
    if not value or 1e-4 <= abs(value) < 1e4:
        return f"{exact:f}"
    if 1 < abs(value) < 1e16 and int(exact.as_tuple().exponent) <= _MOST_ZEROS:
        return f"{exact:,f}"
    return f"{exact.scaleb(-exact.adjusted()):f}×10{superscript(exact.adjusted())}"


def amount(value: float, unit: str) -> str:
    """With the unit, and with a prefix where that is easier to read: `14 µH`."""
    value, unit = prefixed(value, unit)
    inverse = unit.removeprefix("1/")
    return with_unit(value, f"{inverse}⁻¹" if inverse != unit and inverse.isalpha() else unit, readable)


def short_amount(value: float, unit: str) -> str:
    """The bare number, for a reader who knows the unit, unless a prefix is easier to read."""
    return readable(value) if prefixed(value, unit)[1] == unit else amount(value, unit)


def without_unit(name: str, unit: str) -> str:
    """`mass [kg]` is `mass`, if its unit is kg."""
    if not unit or isinstance(name, Aggregate):
        return name
    bare, written = split_unit(name)
    if not same_unit(written, unit):
        # A declared unit may be one that no table would be taken to give, such as "cars".
        bare = name[: -len(unit) - 2].rstrip(" _") if name.endswith((f"[{unit}]", f"({unit})")) else name
    return bare or name


def readable_name(name: str) -> str:
    """Plain words need no backticks. Any other name keeps them, as it could be taken for part of the formula."""
    if isinstance(name, Aggregate):
        of = "" if name.function == "count" else f"{formula(name.expression)} for "
        among = "" if name.condition == TRUE else f" if {condition_text(name.condition)}"
        return f"{name.function}({of}{readable_name(name.source)}{among})"
    is_plain = all(word.isidentifier() and not keyword.iskeyword(word) for word in name.split(" "))
    return name if is_plain else name_text(name)


def fraction_of(product: Expression) -> tuple[list[tuple[Expression, int]], list[tuple[Expression, int]]]:
    """The factors above and below the line, each with its power. Numbers stay as written, and nothing is cancelled."""
    sides: tuple[dict[Expression, int], dict[Expression, int]] = ({}, {})

    def collect(node: Expression, below: bool) -> None:
        # Dividing by a ratio is undefined where its divisor is zero, so a ratio below the line stays whole.
        if isinstance(node, Arithmetic) and (node.operator == "*" or (node.operator == "/" and not below)):
            collect(node.left, below)
            collect(node.right, below or node.operator == "/")
        else:
            sides[below][node] = sides[below].get(node, 0) + 1

    collect(product, False)
    return list(sides[0].items()), list(sides[1].items())


class Ratio(NamedTuple):
    """A factor against its reference value, as in `L / 10 µH`. Without one, it is just the factor."""

    base: Expression
    reference: float | None
    is_inverse: bool = False


def ratios_of(expression: Expression) -> list[tuple[int, Counter[Ratio]]]:
    """Each summand's sign and the powers of its ratios. Empty unless it is written against reference values."""

    def chain(node: Expression) -> list[Ratio | None]:
        match node:
            case Arithmetic("*", left, right):
                return chain(left) + chain(right)
            case Arithmetic("/", Constant(reference), base) if variables(base):
                return [Ratio(base, reference, is_inverse=True)]
            case Arithmetic("/", base, Constant(reference)) if variables(base):
                return [Ratio(base, reference)]
        return [Ratio(node, None) if isinstance(node, Variable) else None]

    parts = [(sign, chain(part)) for sign, part in summands(expression)]
    ratios = [each for _, part in parts for each in part]
    is_linear = len(ratios) == len(parts) and not any(each and each.is_inverse for each in ratios)
    products = [part for _, part in parts if len(part) > 1]
    if is_linear or None in ratios or any(all(each and each.reference is None for each in part) for part in products):
        return []
    return [(sign, Counter(filter(None, part))) for sign, part in parts]


def reference_text(ratio: Ratio, units: Units) -> str:
    assert ratio.reference is not None
    return amount(ratio.reference, _unit_of_sum(ratio.base, units))


def _unit_of_sum(base: Expression, units: Units) -> str:
    """Of one input, or of like inputs that are added or subtracted. Empty for anything else."""
    found = {units.get(part.name, "") if isinstance(part, Variable) else "" for _, part in summands(base)}
    return found.pop() if len(found) == 1 else ""


def formula(expression: Expression, units: Units = NO_UNITS) -> str:
    """Such as `speed² × curvature`, `gap / (speed − lead_speed)` or `(L / 10 µH)³ × (2 A / step)`."""
    if isinstance(expression, Variable):
        return readable_name(expression.name)
    if isinstance(expression, Constant):
        return readable(expression.value)
    if isinstance(expression, Indicator):
        return f"({condition_text(expression.comparison)})"
    if referenced := ratios_of(expression):
        return _signed([(sign, _ratios_text(powers, units)) for sign, powers in referenced])
    if len(parts := summands(expression)) > 1:
        return _signed([(sign, formula(part)) for sign, part in parts])
    above, below = ([_power(*each) for each in side] for side in fraction_of(expression))
    divisor = f"({' × '.join(below)})" if len(below) > 1 else "".join(below)
    return " × ".join(above) + (f" / {divisor}" if below else "")


def _signed(parts: list[tuple[int, str]]) -> str:
    return parts[0][1] + "".join(f" {'+' if sign > 0 else '−'} {text}" for sign, text in parts[1:])


def _ratios_text(powers: Counter[Ratio], units: Units) -> str:
    texts = []
    for ratio, power in powers.items():
        text = _power(ratio.base, 1)
        if ratio.reference is not None:
            sides = (text, reference_text(ratio, units))
            text = " / ".join(
                f"({side})" if "×10" in side else side for side in sides[:: -1 if ratio.is_inverse else 1]
            )
            text = f"({text})" if powers.total() > 1 else text
        texts.append(text + _exponent(power))
    return " × ".join(texts)


def _exponent(power: int) -> str:
    return superscript(power) if power > 1 else ""


def condition_text(condition: Condition, units: Units = NO_UNITS) -> str:
    """As `str` gives it, but with `formula`'s notation and `readable`'s numbers."""
    return to_text(_displayed(condition, units), name=str)


def bounds_text(condition: Condition, units: Units) -> str:
    """As `condition_text`, with a lower and an upper bound on one quantity joined: `3 ≤ gap < 5`."""
    if not isinstance(condition, And) or not condition.terms or condition.listed:
        return condition_text(condition, units)
    texts = {
        term: condition_text(term, units)
        if isinstance(term, Comparison) or term.listed
        else f"({condition_text(term, units)})"
        for term in condition.terms
    }
    bounds = [term for term in texts if isinstance(term, Comparison) and isinstance(term.right, Constant)]
    uppers = {term.left: term for term in bounds if term.operator[0] == "<"}
    for lower in bounds:
        if lower.operator[0] == ">" and lower.left in uppers and isinstance(lower.right, Constant):
            sign = "≤" if lower.operator == ">=" else "<"
            texts[lower] = f"{_limit(lower, units)} {sign} {texts.pop(uppers.pop(lower.left))}"
    return " and ".join(texts.values())


def _displayed(condition: Condition, units: Units) -> Condition:
    """A tree for the printer, in which each side of a term is a variable named by its notation."""
    if isinstance(condition, And | Or):
        return replace(condition, terms=tuple(_displayed(term, units) for term in condition.terms))
    left, right = Variable(formula(condition.left, units)), condition.right
    if not isinstance(right, Text) and not (isinstance(right, Constant) and condition.operator in ("==", "!=")):
        right = Variable(_limit(condition, units))
    return Comparison(_SIGNS.get(condition.operator, condition.operator), left, right)


def _limit(term: Comparison, units: Units) -> str:
    assert not isinstance(term.right, Text)
    if isinstance(term.right, Constant):
        return short_amount(term.right.value, _unit_of_sum(term.left, units))
    return formula(term.right, units)


def _power(base: Expression, power: int) -> str:
    text = formula(base)
    is_whole = isinstance(base, Variable | Indicator) or (isinstance(base, Constant) and power == 1 and "×" not in text)
    return (text if is_whole else f"({text})") + _exponent(power)
