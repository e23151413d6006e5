"""A safety margin for a condition: its thresholds moved inwards, away from where the verdict turns."""

from dataclasses import replace

import numpy as np

from gentv.logic.arrays import Columns, evaluate, values_of
from gentv.logic.conditions import Arithmetic, Comparison, Condition, Constant, Text, compare, comparisons


def narrowed(condition: Condition, columns: Columns, share: float) -> Condition:
    """A condition that implies `condition` and gives up about `share` of its tests, those nearest a threshold."""
    thresholds = sum(term.operator not in ("==", "!=") for term in comparisons(condition))
    if not share or not thresholds:
        return condition
    return _narrowed(condition, columns, evaluate(condition, columns), share / thresholds)


def _narrowed(condition: Condition, columns: Columns, covered: np.ndarray, share: float) -> Condition:
    if not isinstance(condition, Comparison):
        return replace(condition, terms=tuple(_narrowed(term, columns, covered, share) for term in condition.terms))
    if condition.operator in ("==", "!=") or isinstance(condition.right, Text):
        return condition
    if isinstance(condition.right, Constant):
        measured, threshold = condition.left, condition.right.value
    else:
        measured, threshold = Arithmetic("-", condition.left, condition.right), 0.0
    inwards = 1 if condition.operator in (">", ">=") else -1
    values = np.broadcast_to(values_of(measured, columns), covered.shape)
    depths = np.sort(inwards * values[covered & evaluate(condition, columns) & np.isfinite(values)])
    if not len(depths):
        return condition
    first_kept = float(depths[min(round(share * len(depths)), len(depths) - 1)])
    given_up = depths[depths < first_kept]
    # Where many tests share the nearest value, as with a switch, there is no margin to be had.
    if not len(given_up):
        return condition
    moved = _short_between(float(given_up[-1]), first_kept)
    return compare(measured, condition.operator, inwards * moved) if moved > inwards * threshold else condition


def _short_between(low: float, high: float) -> float:
    """The number with the fewest digits strictly between two others."""
    middle = low / 2 + high / 2
    rounded = (float(f"{middle:.{digits}g}") for digits in range(1, 17))
    return next((value for value in rounded if low < value < high), middle)
