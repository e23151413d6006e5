"""Logs with a row per time step, whether one holds many runs or each run has a file: which rows are one run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gentv.data.names import folded, words_of
from gentv.errors import GenTVError
from gentv.formats.logs.clocks import find_clock
from gentv.formats.logs.series import filled_down, is_run_name
from gentv.formats.logs.tabular import seconds_of
from gentv.formats.tables.runs.reruns import row_codes
from gentv.formats.tables.table import Table

_COUNTERS = ("step", "time step", "timestep", "frame", "tick")
_LEAST_STEPS = 3
"""In a column of random numbers, the rising stretches are two rows long on average."""
_MOST = 0.75
_ANEW = 0.1
"""Time starts anew if it falls back to within this share of the earliest."""


class Steps(NamedTuple):
    runs: np.ndarray
    """The number of each row's run."""
    order: np.ndarray
    """The rows, run by run and in the order of time."""
    time: np.ndarray
    clock: int | None
    """The column that `time` comes from."""
    is_sure: bool
    """False where the times could as well say when separate runs were made."""


def find_steps(
    tables: Sequence[Table], whole: Table, files: np.ndarray, run_id: str | None, needs_seconds: bool
) -> Steps | None:
    """`whole` is the tables end to end. Without `needs_seconds`, any count of the steps will do for a time."""
    clock, time = _clock(tables, whole, needs_seconds)
    if run_id:
        if clock is None and needs_seconds:
            raise GenTVError(f"{whole.source} has no column named like time, which passes_if needs. Call one `time`.")
        names = [run_id] if whole.find(run_id) is not None else run_id.split(",")
        by_file = folded(run_id) == "file" and whole.find(run_id) is None
        ids = [] if by_file else [filled_down(whole, whole.position(name)) for name in names]
        return Steps(*_runs(row_codes([files, *ids], len(whole)), time, may_sort=True), time, clock, True)
    if clock is None:
        return None
    ids = [filled_down(whole, at) for at, name in enumerate(whole.names) if is_run_name(name)]
    groups = row_codes([files, *ids], len(whole))
    readings = [_runs(groups, time, may_sort=bool(ids)), _runs(files, time, may_sort=False)]
    readings = [(_with_stubs_apart(whole, runs, order, time), order) for runs, order in readings]
    # A signal may be called `drive` or `sim`. If it were an id, its runs would not start in the middle of others.
    found = [Steps(*each, time, clock, _start_alike(*each, time)) for each in readings if _are_traces(*each, time)]
    return max(found, key=lambda each: each.is_sure, default=None)


def _clock(tables: Sequence[Table], whole: Table, needs_seconds: bool) -> tuple[int | None, np.ndarray]:
    try:
        clock = find_clock(whole.names, None, whole.source)
    except GenTVError:
        counters = [at for at, name in enumerate(whole.names) if words_of(name) in _COUNTERS]
        if needs_seconds or not counters:
            return None, np.arange(len(whole), dtype=float)
        return counters[0], seconds_of(whole, counters[0])
    # Each file has its own unit and its own start.
    return clock, np.concatenate([seconds_of(each, find_clock(each.names, None, each.source)) for each in tables])


def _runs(groups: np.ndarray, time: np.ndarray, may_sort: bool) -> tuple[np.ndarray, np.ndarray]:
    """Where time starts anew within a group, so does a run, as in a rerun under the same id."""
    order = np.argsort(groups, kind="stable")
    in_time = np.lexsort((time, groups))
    is_first = np.diff(groups[order], prepend=-1) != 0
    if may_sort and (is_first | (np.diff(time[in_time], prepend=0) > 0)).all():
        stretches = np.cumsum(is_first | (np.diff(time[order], prepend=0) < 0))[np.argsort(order)]
        # Long stretches over the same times are reruns whose clocks jitter, and not rows out of order.
        are_long = len(time) >= _LEAST_STEPS * stretches.max()
        overlap = np.count_nonzero(np.diff(stretches[in_time])) >= stretches.max()
        order = order if are_long and overlap else in_time
    ordered = time[order]
    falls = np.diff(ordered, prepend=ordered[0]) < 0
    # A smaller step back is a fault of the log. Parting the run there would let each part pass.
    start, end = (
        each.reduceat(ordered, np.flatnonzero(is_first))[np.cumsum(is_first) - 1] for each in (np.minimum, np.maximum)
    )
    anew = falls & (ordered - start <= _ANEW * (end - start))
    numbers = np.cumsum(is_first | anew) - 1
    return row_codes([numbers[np.argsort(order)]], len(time)), order


def _with_stubs_apart(table: Table, runs: np.ndarray, order: np.ndarray, time: np.ndarray) -> np.ndarray:
    """After a run that ended on its first row, time does not fall. The next run shows only in its other settings."""
    firsts, ordered = _firsts(runs, order), time[order]
    at_start = ~firsts & (ordered == ordered[firsts][np.cumsum(firsts) - 1])
    if not at_start.any():
        return runs
    starts = firsts.copy()
    for position in range(len(table.names)):
        changes = np.diff(filled_down(table, position)[order], prepend=-1) != 0
        if changes[firsts][1:].any() and not changes[~firsts & ~at_start].any():
            starts |= changes
    return row_codes([np.cumsum(starts)[np.argsort(order)]], len(time))


def _firsts(runs: np.ndarray, order: np.ndarray) -> np.ndarray:
    return np.diff(runs[order], prepend=-1) != 0


def _are_traces(runs: np.ndarray, order: np.ndarray, time: np.ndarray) -> bool:
    firsts, change = _firsts(runs, order), np.diff(time[order], prepend=0)
    rises = (change[~firsts] > 0).sum()
    return bool(firsts.sum() > 1 and rises >= max((_LEAST_STEPS - 1) * firsts.sum(), _MOST * (~firsts).sum()))


def _start_alike(runs: np.ndarray, order: np.ndarray, time: np.ndarray) -> bool:
    starts = time[order][_firsts(runs, order)]
    return bool(np.unique(starts, return_counts=True)[1].max() > _MOST * len(starts))
