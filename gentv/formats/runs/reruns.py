"""Which rows are executions of one and the same test."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from gentv.formats.tables.codes import determines, row_codes
from gentv.logic.arrays import is_blank, value_codes

Files = Mapping[str, Sequence[np.ndarray]]
"""For each column, its values in each file."""


def number_tests(columns: Files, kept: Sequence[np.ndarray]) -> tuple[np.ndarray, bool]:
    """A number for each row of each file, the same for the reruns of a test; and whether they were matched by row.

    `kept` says which of each file's rows have a verdict, and so are in `columns`. Files that list the same inputs in
    the same order are matched by row, since two rows may be different tests that their columns do not tell apart.
    """
    rows = _rows(kept)
    by_value = row_codes([np.concatenate(files) for files in columns.values()], len(rows))
    if not are_aligned(kept) or not determines(rows, by_value):
        return by_value, False
    # Where each file repeats every one of its tests, those repeats are reruns too.
    first_file = np.bincount(by_value[: int(kept[0].sum())])
    if len(first_file) and np.mean(first_file[first_file > 0] > 1) > 0.9:
        return by_value, False
    return np.unique(rows, return_inverse=True)[1], True


def are_aligned(kept: Sequence[np.ndarray]) -> bool:
    return len(kept) > 1 and len({len(each) for each in kept}) == 1


def outputs_among(columns: Files, kept: Sequence[np.ndarray]) -> list[str]:
    """Where files evidently rerun the same tests row by row, the columns that change from one to the next."""
    if not are_aligned(kept):
        return []
    rows = _rows(kept)
    joined = {name: np.concatenate(files) for name, files in columns.items()}
    steady = [name for name, values in joined.items() if determines(rows, value_codes(values))]
    changing = [name for name in columns if name not in steady]
    if not steady or row_codes([joined[name] for name in steady], len(rows)).max() + 1 < max(len(kept[0]) / 2, 5):
        return []
    # A setting that is fixed within each file, such as the weather of that batch, makes them different tests.
    if any(all(len(set(each[~is_blank(each)].tolist())) <= 1 for each in columns[name]) for name in changing):
        return []
    return changing if len(steady) > 1 or all(_follows(columns[name], kept) for name in changing) else []


def _follows(files: Sequence[np.ndarray], kept: Sequence[np.ndarray]) -> bool:
    """An output is much the same in the next rerun; an input that was drawn afresh is not."""
    for (a, in_a), (b, in_b) in pairwise(zip(files, kept, strict=True)):
        if a.dtype == object:
            return False
        x, y = a[in_b[in_a]], b[in_a[in_b]]
        both = np.isfinite(x) & np.isfinite(y)
        x, y = x[both], y[both]
        if len(x) < 5 or not x.std() or not y.std() or np.corrcoef(x, y)[0, 1] < 0.7:
            return False
    return True


def _rows(kept: Sequence[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.flatnonzero(each) for each in kept])
