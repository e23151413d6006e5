"""Finds a suite's tests among those of an earlier night, by their inputs."""

from typing import Any

import numpy as np

from gentv.data.aggregates import Compound
from gentv.data.sampling import size
from gentv.data.space import InputSpace
from gentv.logic.arrays import Columns

SEED = ""
"""The name under which the seeds stand beside the inputs. No input can have it."""
_ROUNDING = 1e-8
"""A share of a column's largest value. A spreadsheet keeps 15 digits, and may write as few as 9 to a text file."""


def identities(space: InputSpace, tests: Columns, seeds: np.ndarray) -> Columns:
    """What the tests are known by on another night: a list or a path by its digest, and a suite's own seed too."""
    digests = {name: each.digests(tests[name]) for name, each in space.inputs.items() if isinstance(each, Compound)}
    return {**tests, **digests, **({SEED: seeds} if (seeds >= 0).any() else {})}


def matched(space: InputSpace, tests: Columns, earlier: Columns) -> tuple[np.ndarray, np.ndarray]:
    """Each test's row among the earlier ones or -1, and the earlier rows that no test has. Both are `identities`.

    A test whose seed is new to the suite is matched by its inputs alone, to a row that no test has exactly.
    """
    tests, earlier = _filled(space, tests), _filled(space, earlier)
    exact = {key: row for row, key in enumerate(_keys(earlier))}
    kept = set(keys := _keys(tests))
    by_inputs = {key[:-1]: row for key, row in exact.items() if key not in kept}
    rows = np.array([exact.get(key, by_inputs.get(key[:-1], -1)) for key in keys])
    lost, free = np.flatnonzero(rows < 0), np.setdiff1d(list(exact.values()), rows).astype(np.intp)
    if len(lost) and len(free):
        rows[lost] = _after_rounding([(tests[name][lost], earlier[name][free]) for name in space.names], free)
    return rows, np.setdiff1d(free, rows)


def _filled(space: InputSpace, columns: Columns) -> Columns:
    """The inputs and then the seed. A blank, which equals nothing, is the default or else the range's end."""
    filled = {name: columns[name] for name in space.names}
    for name in space.whens:
        domain = space.inputs[name]
        blank = nominal(space).get(name, "" if domain.dtype is object else min(domain.values, default=domain.low))
        filled[name] = np.array([blank if v in (None, "") or v != v else v for v in columns[name].tolist()], object)
    return filled | {SEED: columns.get(SEED, np.full(size(filled), -1))}


def nominal(space: InputSpace) -> dict[str, Any]:
    """The defaults, as `identities` has them."""
    return {
        name: each.digests(np.array([value], object))[0] if isinstance(each := space.inputs[name], Compound) else value
        for name, value in space.defaults.items()
    }


def _keys(columns: Columns) -> list[tuple[Any, ...]]:
    return list(zip(*(values.tolist() for values in columns.values()), strict=True))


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
