"""Finds a suite's tests among those of an earlier night, by their inputs."""

from typing import Any

import numpy as np

from gentv.data.space import InputSpace
from gentv.logic.arrays import Columns

_ROUNDING = 1e-8
"""A share of a column's largest value. A spreadsheet keeps 15 digits, and may write as few as 9 to a text file."""


def matched(space: InputSpace, tests: Columns, earlier: Columns) -> tuple[np.ndarray, np.ndarray]:
    """Each test's row among the earlier ones or -1, and the earlier rows that no test has."""
    exact = {key: row for row, key in enumerate(_keys(space, earlier))}
    rows = np.array([exact.get(key, -1) for key in _keys(space, tests)])
    lost, free = np.flatnonzero(rows < 0), np.setdiff1d(list(exact.values()), rows).astype(np.intp)
    if len(lost) and len(free):
        rows[lost] = _after_rounding([(tests[name][lost], earlier[name][free]) for name in space.names], free)
    return rows, np.setdiff1d(free, rows)


def _keys(space: InputSpace, columns: Columns) -> list[tuple[Any, ...]]:
    return list(zip(*(columns[name].tolist() for name in space.names), strict=True))


def _after_rounding(columns: list[tuple[np.ndarray, np.ndarray]], free: np.ndarray) -> np.ndarray:
    """For each lost test, the one free row that differs from it by no more than rounding, or -1."""
    from scipy.spatial import KDTree

    count = len(columns[0][0])
    points = np.column_stack([_in_roundings([*now.tolist(), *before.tolist()]) for now, before in columns])
    distances, nearest = KDTree(points[count:]).query(points[:count], k=2, p=np.inf, distance_upper_bound=1)
    rows = np.where(np.isinf(distances[:, 1]), np.append(free, -1)[nearest[:, 0]], -1)
    taken, times = np.unique(rows, return_counts=True)
    return np.where(np.isin(rows, taken[times > 1]), -1, rows)


def _in_roundings(values: list[Any]) -> np.ndarray:
    """Texts, and whole numbers such as seeds and times, are never rounded into each other."""
    if any(isinstance(each, str) for each in values) or not ((numbers := np.array(values, float)) % 1).any():
        numbered: dict[Any, int] = {}
        return 2.0 * np.array([numbered.setdefault(each, len(numbered)) for each in values])
    return numbers / (_ROUNDING * np.abs(numbers).max())
