"""Numbers, formulas and conditions as they stand on a slide. For reading only: `str` gives the text that parses."""

import keyword
from dataclasses import replace
from decimal import Decimal

from gentv.formats.units import same_unit, split_unit
from gentv.logic.conditions import And, Comparison, Condition, Constant, Expression, Or, Text, Variable, to_text
from gentv.logic.printing import name_text, number_text
from gentv.logic.shapes import factors, summands

_SIGNS = {"<=": "≤", ">=": "≥"}
_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_MOST_ZEROS = 8
"""More than these at the end of a number are too many to count, even in groups."""


def readable(value: float) -> str:
    """Every digit, as `7,300,000` or `9×10⁻⁵`."""
    exact = Decimal(number_text(value)).normalize()
    if not value or 1e-4 <= abs(value) < 1e4:
        return f"{exact:f}"
    if 1 < abs(value) < 1e16 and int(exact.as_tuple().exponent) <= _MOST_ZEROS:
        return f"{exact:,f}"
    return f"{exact.scaleb(-exact.adjusted()):f}×10{str(exact.adjusted()).translate(_SUPERSCRIPTS)}"


def without_unit(name: str, unit: str) -> str:
    """`mass [kg]` is `mass`, if its unit is kg."""
    if not unit:
        return name
    bare, written = split_unit(name)
    if not same_unit(written, unit):
        # A declared unit may be one that no table would be taken to give, such as "cars".
        bare = name[: -len(unit) - 2].rstrip(" _") if name.endswith((f"[{unit}]", f"({unit})")) else name
    return bare or name


def readable_name(name: str) -> str:
    """Plain words need no backticks. Any other name keeps them, as it could be taken for part of the formula."""
    is_plain = all(word.isidentifier() and not keyword.iskeyword(word) for word in name.split(" "))
    return name if is_plain else name_text(name)


def fraction_of(product: Expression) -> tuple[list[tuple[Expression, int]], list[tuple[Expression, int]]]:
    """The factors above and below the line, each with its power. Numbers stay as written, and nothing is cancelled."""
    sides: tuple[dict[Expression, int], dict[Expression, int]] = ({}, {})

    def collect(node: Expression, below: bool) -> None:
        # Dividing by a ratio is undefined where its divisor is zero, so a ratio below the line stays whole.
        if not isinstance(node, Variable | Constant) and (node.operator == "*" or (node.operator == "/" and not below)):
            collect(node.left, below)
            collect(node.right, below or node.operator == "/")
        else:
            sides[below][node] = sides[below].get(node, 0) + 1

    collect(product, False)
    return list(sides[0].items()), list(sides[1].items())


def formula(expression: Expression) -> str:
    """Such as `speed² × curvature` or `gap / (speed − lead_speed)`."""
    if isinstance(expression, Variable):
        return readable_name(expression.name)
    if isinstance(expression, Constant):
        return readable(expression.value)
    first, *others = summands(expression)
    if others:
        return formula(first[1]) + "".join(f" {'+' if sign > 0 else '−'} {formula(part)}" for sign, part in others)
    above, below = ([_power(*each) for each in side] for side in fraction_of(expression))
    divisor = f"({' × '.join(below)})" if len(below) > 1 else "".join(below)
    return " × ".join(above) + (f" / {divisor}" if below else "")


def weights(score: Expression) -> list[tuple[Expression, float]]:
    """What a weighted sum adds up, each with its signed weight."""
    parts = [(sign, *factors(part)) for sign, part in summands(score)]
    return [(next(iter(powers)), sign * weight) for sign, weight, powers in parts]


def condition_text(condition: Condition) -> str:
    """As `str` gives it, but with `formula`'s notation and `readable`'s numbers."""
    return to_text(_displayed(condition), name=str)


def bounds_text(condition: Condition) -> str:
    """As `condition_text`, with a lower and an upper bound on one quantity joined: `3 ≤ gap < 5`."""
    if not isinstance(condition, And) or not condition.terms or condition.listed:
        return condition_text(condition)
    texts = {
        term: condition_text(term) if isinstance(term, Comparison) or term.listed else f"({condition_text(term)})"
        for term in condition.terms
    }
    bounds = [term for term in texts if isinstance(term, Comparison) and isinstance(term.right, Constant)]
    uppers = {term.left: term for term in bounds if term.operator[0] == "<"}
    for lower in bounds:
        if lower.operator[0] == ">" and lower.left in uppers and isinstance(lower.right, Constant):
            sign = "≤" if lower.operator == ">=" else "<"
            texts[lower] = f"{formula(lower.right)} {sign} {texts.pop(uppers.pop(lower.left))}"
    return " and ".join(texts.values())


def _displayed(condition: Condition) -> Condition:
    """A tree for the printer, in which each side of a term is a variable named by its notation."""
    if isinstance(condition, And | Or):
        return replace(condition, terms=tuple(map(_displayed, condition.terms)))
    left, right = Variable(formula(condition.left)), condition.right
    if not isinstance(right, Text) and not (isinstance(right, Constant) and condition.operator in ("==", "!=")):
        right = Variable(formula(right))
    return Comparison(_SIGNS.get(condition.operator, condition.operator), left, right)


def _power(base: Expression, power: int) -> str:
    text = formula(base)
    is_whole = isinstance(base, Variable) or (isinstance(base, Constant) and power == 1 and "×" not in text)
    return (text if is_whole else f"({text})") + (str(power).translate(_SUPERSCRIPTS) if power > 1 else "")
