"""What a condition means on arrays of tests."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gentv.logic.conditions import (
    OPERATIONS,
    RELATIONS,
    And,
    Comparison,
    Condition,
    Constant,
    Expression,
    Indicator,
    Text,
    Variable,
)

Columns = Mapping[str, np.ndarray]
"""A value per test for each input: float64 with NaN for a blank, or, for text and lists, objects with ""."""


def is_blank(values: np.ndarray) -> np.ndarray:
    return np.isnan(values) if values.dtype.kind == "f" else np.asarray(values == "", dtype=bool)


def blanked(values: np.ndarray, which: np.ndarray) -> np.ndarray:
    return np.where(which, "" if values.dtype == object else np.nan, values)


def value_codes(values: np.ndarray) -> np.ndarray:
    """For each value, its rank among the distinct ones."""
    if values.dtype != object:
        return np.unique(values, return_inverse=True)[1]
    cells = values.tolist()
    # A blank, which is text, may stand among packed lists.
    ranks = {cell: rank for rank, cell in enumerate(sorted(set(cells), key=lambda cell: (cell != "", cell)))}
    return np.fromiter(map(ranks.__getitem__, cells), np.intp, len(cells))


def evaluate(condition: Condition, columns: Columns, rows: int | None = None) -> np.ndarray:
    """Which tests meet `condition`. `rows` is needed only where there are no columns to count."""
    if rows is None:
        rows = len(next(iter(columns.values())))
    with np.errstate(all="ignore"):
        return _holds(condition, columns, rows)


def values_of(expression: Expression, columns: Columns) -> Any:
    """The value for each test; not finite where it is undefined."""
    with np.errstate(all="ignore"):
        return _value(expression, columns)


def calculate(operator: str, left: Any, right: Any) -> Any:
    """One arithmetic step, such that an undefined operand gives an undefined result."""
    result = OPERATIONS[operator](left, right)
    # Only division can make a finite number out of an infinite one.
    return np.where(np.isinf(right), np.nan, result) if operator == "/" else result


def _holds(condition: Condition, columns: Columns, rows: int) -> np.ndarray:
    if isinstance(condition, Comparison):
        left, relation = _value(condition.left, columns), RELATIONS[condition.operator]
        if isinstance(condition.right, Text):
            return np.asarray(relation(left, condition.right.value) & (left != ""), dtype=bool)
        right = _value(condition.right, columns)
        holds = relation(left, right) & np.isfinite(left) & np.isfinite(right)
        return holds if np.ndim(holds) else np.full(rows, holds)
    join = np.logical_and if isinstance(condition, And) else np.logical_or
    result = np.full(rows, isinstance(condition, And))
    for term in condition.terms:
        join(result, _holds(term, columns, rows), out=result)
    return result


def _value(expression: Expression, columns: Columns) -> Any:
    if isinstance(expression, Variable):
        return columns[expression.name]
    if isinstance(expression, Indicator):
        given = columns[expression.name]
        blank = given == "" if isinstance(expression.category, Text) else np.isnan(given)
        return np.where(blank, np.nan, given == expression.category.value)
    if isinstance(expression, Constant):
        return np.float64(expression.value)
    return calculate(expression.operator, _value(expression.left, columns), _value(expression.right, columns))


def pack(mask: np.ndarray) -> int:
    """A set of tests as the bits of one integer, on which `&`, `|` and counting cost almost nothing."""
    return int.from_bytes(np.packbits(mask).tobytes())
