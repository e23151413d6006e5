"""Whether a condition holds on measured outputs, and by how much.

Unlike an input, an output may be infinite ("never settles"), and a blank one leaves its comparison open instead of
false. An open comparison settles nothing, so `false and open` is false and `true and open` stays open.
"""

from typing import Any, NamedTuple

import numpy as np

from gentv.logic.conditions import (
    OPERATIONS,
    RELATIONS,
    And,
    Comparison,
    Condition,
    Constant,
    Expression,
    Text,
    Variable,
    comparisons,
)
from gentv.logic.evaluation import Columns


class Robustness(NamedTuple):
    holds: np.ndarray
    fails: np.ndarray
    """Where neither is true, the outputs leave the condition open."""
    margin: np.ndarray
    """The distance from the threshold: the least under `and`, the greatest under `or`. NaN where there is none."""


def robustness(condition: Condition, columns: Columns, rows: int) -> Robustness:
    with np.errstate(all="ignore"):
        result = _robustness(condition, columns, rows)
    if all(term.operator in ("==", "!=") for term in comparisons(condition)):
        return result._replace(margin=np.full(rows, np.nan))
    return result


def _robustness(condition: Condition, columns: Columns, rows: int) -> Robustness:
    if isinstance(condition, Comparison):
        return Robustness(*(np.broadcast_to(each, rows) for each in _compared(condition, columns)))
    every = isinstance(condition, And)
    holds, fails, margin = np.full(rows, every), np.full(rows, not every), np.full(rows, np.inf if every else -np.inf)
    for part in (_robustness(term, columns, rows) for term in condition.terms):
        if every:
            holds, fails, margin = holds & part.holds, fails | part.fails, np.fmin(margin, part.margin)
        else:
            holds, fails, margin = holds | part.holds, fails & part.fails, np.fmax(margin, part.margin)
    return Robustness(holds, fails, margin)


def _compared(term: Comparison, columns: Columns) -> tuple[Any, Any, Any]:
    left = _value(term.left, columns)
    right = term.right.value if isinstance(term.right, Text) else _value(term.right, columns)
    known = left != "" if isinstance(term.right, Text) else ~np.isnan(left) & ~np.isnan(right)
    met = np.asarray(RELATIONS[term.operator](left, right), dtype=bool)
    if term.operator in ("==", "!="):
        # An equality has no near miss, so it must not bound the margin of the terms beside it.
        margin = np.where(met, np.inf, -np.inf)
    else:
        margin = np.where(left == right, 0.0, left - right if ">" in term.operator else right - left)
    return met & known, ~met & known, np.where(known, margin, np.nan)


def _value(expression: Expression, columns: Columns) -> Any:
    if isinstance(expression, Variable):
        return columns[expression.name]
    if isinstance(expression, Constant):
        return np.float64(expression.value)
    left, right = _value(expression.left, columns), _value(expression.right, columns)
    result = OPERATIONS[expression.operator](left, right)
    return np.where(right == 0, np.nan, result) if expression.operator == "/" else result
