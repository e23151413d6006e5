"""Interval arithmetic: a quick, sound way to see that a comparison cannot hold in a box."""

import math
from collections.abc import Mapping
from functools import partial, reduce

from gentv.logic.algebra.sums import as_sum
from gentv.logic.conditions import OPERATIONS, Arithmetic, Comparison, Constant, Expression, Indicator, Text, Variable

Interval = tuple[float, float]
Box = Mapping[str, Interval]
_EVERYTHING = (-math.inf, math.inf)
# Below this, a float can tell a whole number from its neighbours.
_LARGEST_EXACT = 2**52


def allowed_by(relation: str, value: float, whole: bool) -> Interval:
    """The narrowest closed interval that holds every `x relation value`, or every such `whole` number."""
    low = value if relation in (">", ">=", "==") else -math.inf
    high = value if relation in ("<", "<=", "==") else math.inf
    if whole and abs(value) < _LARGEST_EXACT:
        if low == value:
            low = math.floor(value) + 1 if relation == ">" else math.ceil(value)
        if high == value:
            high = math.ceil(value) - 1 if relation == "<" else math.floor(value)
    return low, high


def combine(operator: str, left: Interval, right: Interval) -> Interval:
    """An interval that holds every defined result, rounded outwards."""
    if operator == "/" and min(right) <= 0 <= max(right):
        if right[0] == 0 < right[1]:
            return combine("*", left, (_down(1 / right[1]), math.inf))
        return _EVERYTHING
    operation = OPERATIONS[operator]
    corners = [operation(a, b) for a in left for b in right]
    if any(map(math.isnan, corners)):
        if operator != "*":
            return _EVERYTHING
        # The infinite end is never reached, so zero times it is zero.
        corners = [0.0 if math.isnan(corner) else corner for corner in corners]
    # A constant stands for its decimal, which differs from the float by up to a rounding step of the operand.
    slack = 1e-15 * max((abs(end) for end in (*left, *right) if math.isfinite(end)), default=0) * (operator in "+-")
    return _down(min(corners) - slack), -_down(-max(corners) - slack)


def extent(expression: Expression, box: Box) -> Interval:
    if isinstance(expression, Variable):
        return box[expression.name]
    if isinstance(expression, Indicator):
        return 0.0, 1.0
    if isinstance(expression, Constant):
        return expression.value, expression.value
    return combine(expression.operator, extent(expression.left, box), extent(expression.right, box))


def impossible(term: Comparison, box: Box) -> bool:
    """True only where no point of the box meets `term`."""
    if isinstance(term.right, Text):
        return False
    (a, b), (c, d) = extent(term.left, box), extent(term.right, box)
    return {"<": a >= d, "<=": a > d, ">": b <= c, ">=": b < c, "==": a > d or b < c, "!=": a == b == c == d}[
        term.operator
    ]


def implied_bounds(term: Comparison, box: Box) -> dict[str, Interval]:
    """What `term` leaves of each variable that is one of its summands, given the box."""
    if isinstance(term.right, Text) or term.operator == "!=":
        return {}
    total = as_sum(Arithmetic("-", term.left, term.right))
    if any(abs(value) > 1e300 for value in (total.offset, *(weight for _, weight in total.weights))):
        return {}
    allowed = (-math.inf if "<" in term.operator else 0.0, math.inf if ">" in term.operator else 0.0)
    allowed = combine("-", allowed, (float(total.offset),) * 2)
    parts = {atom: combine("*", extent(atom, box), (float(weight),) * 2) for atom, weight in total.weights}
    bounds = {}
    for atom, weight in total.weights:
        if isinstance(atom, Variable) and weight:
            rest = reduce(partial(combine, "-"), (part for other, part in parts.items() if other != atom), allowed)
            bounds[atom.name] = combine("/", rest, (float(weight),) * 2)
    return bounds


def _down(value: float) -> float:
    """A little lower, by more than rounding can have added."""
    return value - abs(value) * 1e-15 if value < math.inf else 1e308
