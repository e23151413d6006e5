"""What the rest of a run that was cut short could do to a comparison: a maximum can only grow, a mean can move."""

import math
from typing import Any

from gentv.logic.conditions import Arithmetic, Comparison, Constant, walk
from gentv.logic.temporal.operators import Abs, Reduction

_DRIFTS = {"max": 1.0, "count": 1.0, "min": -1.0}


def is_final(term: Comparison, left: Any, right: Any) -> Any:
    """Where more samples or rows could not change the verdict of `term`, whose sides have these values so far."""
    drift = drift_of(term)
    if drift == 0 or math.isnan(drift):
        return drift == 0
    if drift > 0:
        return left >= right if term.operator in (">=", "<") else left > right
    return left <= right if term.operator in ("<=", ">") else left < right


def drift_of(term: Comparison) -> float:
    """Which way `left - right` can move with more samples or rows, in the terms of `_drift`."""
    return _together(_drift(term.left), -_drift(term.right))


def _drift(node: Any) -> float:
    """Positive if it can only grow, negative if it can only shrink, 0 if it stays, and NaN if it can go either way."""
    match node:
        case Reduction((inner,), kind):
            return math.nan if any(isinstance(n, Reduction) for n in walk(inner)) else _DRIFTS.get(kind, math.nan)
        case Arithmetic("+" | "-" as operator, left, right):
            return _together(_drift(left), _drift(right) * (1 if operator == "+" else -1))
        case Arithmetic("*" | "/", other, Constant(factor)) | Arithmetic("*", Constant(factor), other):
            return _drift(other) * math.copysign(1, factor)
        case Arithmetic() | Abs():
            return math.nan if any(isinstance(each, Reduction) for each in walk(node)) else 0.0
    return 0.0


def _together(one: float, other: float) -> float:
    return math.nan if one * other < 0 else one + other
