"""Interval arithmetic: a quick, sound way to see that a comparison cannot hold in a box."""

import math
from collections.abc import Mapping

from gentv.logic.conditions import OPERATIONS, Comparison, Constant, Expression, Text, Variable

Interval = tuple[float, float]
Box = Mapping[str, Interval]
_EVERYTHING = (-math.inf, math.inf)


def combine(operator: str, left: Interval, right: Interval) -> Interval:
    """An interval that holds every defined result, rounded outwards."""
    if operator == "/" and right[0] <= 0 <= right[1]:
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


def _down(value: float) -> float:
    return value - abs(value) * 1e-15 if value < math.inf else 1e308
