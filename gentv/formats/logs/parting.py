"""A log with a row per time step, parted into runs: by an id, and wherever time starts anew."""

from typing import NamedTuple

import numpy as np

from gentv.formats.readers.table import Table
from gentv.formats.tables.codes import filled_down, row_codes

LEAST_STEPS = 3
"""In a column of random numbers, the rising stretches are two rows long on average."""
_MOST = 0.75
_ANEW = 0.1
"""Time starts anew if it falls back to within this share of the earliest."""


class Parting(NamedTuple):
    runs: np.ndarray
    """The number of each row's run."""
    order: np.ndarray
    """The rows, run by run and in the order of time."""
    starts_alike: bool = False
    """Whether most runs start at one and the same time."""
    rises: bool = False
    """Whether there are several runs, in which time mostly rises."""
    was_sorted: bool = False

    @property
    def run_count(self) -> int:
        return int(self.runs.max()) + 1


def parted(groups: np.ndarray, time: np.ndarray, may_sort: bool, settings_in: Table | None = None) -> Parting:
    """Rows of different `groups` are different runs. In `settings_in`, a change of settings can show a further one."""
    time = _without_blanks(time)
    grouped = np.argsort(groups, kind="stable")
    order = _in_time(groups, time, grouped) if may_sort else grouped
    ordered, firsts = time[order], np.diff(groups[order], prepend=-1) != 0
    change = np.diff(ordered, prepend=ordered[0])
    start, end = (
        each.reduceat(ordered, np.flatnonzero(firsts))[np.cumsum(firsts) - 1] for each in (np.minimum, np.maximum)
    )
    # A smaller step back is a fault of the log. Parting the run there would let each part pass.
    firsts |= (change < 0) & (ordered - start <= _ANEW * (end - start))
    rises, falls = ((change[~firsts] * sign > 0).sum() for sign in (1, -1))
    are_traces = firsts.sum() > 1 and rises >= max((LEAST_STEPS - 1) * firsts.sum(), _MOST * (rises + falls))
    if are_traces and settings_in is not None:
        # After a run that ended on its first row, time does not fall; and a run may start later than the others.
        suspects = ~firsts & ((change < 0) | (ordered == ordered[firsts][np.cumsum(firsts) - 1]))
        firsts = _with_new_settings(settings_in, order, firsts, suspects)
    alike = np.unique(ordered[firsts], return_counts=True)[1].max() > _MOST * firsts.sum()
    runs = row_codes([np.cumsum(firsts)[np.argsort(order)]], len(time))
    return Parting(runs, order, bool(alike), bool(are_traces), not np.array_equal(order, grouped))


def _without_blanks(time: np.ndarray) -> np.ndarray:
    """A row without a time stays with the row above it."""
    known = np.isfinite(time)
    return time[np.maximum.accumulate(np.where(known, np.arange(len(time)), known.argmax()))]


def _in_time(groups: np.ndarray, time: np.ndarray, grouped: np.ndarray) -> np.ndarray:
    """Rows that are out of order are sorted, if no time stands twice in a group."""
    in_time, firsts = np.lexsort((time, groups)), np.diff(groups[grouped], prepend=-1) != 0
    if not (firsts | (np.diff(time[in_time], prepend=0) > 0)).all():
        return grouped
    stretches = np.cumsum(firsts | (np.diff(time[grouped], prepend=0) < 0))[np.argsort(grouped)]
    # Long stretches over the same times are reruns whose clocks jitter, and not rows out of order.
    are_long = len(time) >= LEAST_STEPS * stretches.max()
    overlap = np.count_nonzero(np.diff(stretches[in_time])) >= stretches.max()
    return grouped if are_long and overlap else in_time


def _with_new_settings(table: Table, order: np.ndarray, firsts: np.ndarray, suspects: np.ndarray) -> np.ndarray:
    """A setting changes between runs, and nowhere else but among the `suspects`."""
    starts, inner = firsts.copy(), ~firsts & ~suspects
    for position in range(len(table.names) if suspects.any() else 0):
        changes = np.diff(filled_down(table, position)[order], prepend=-1) != 0
        if changes[firsts][1:].any() and not changes[inner].any():
            starts |= changes
    return starts
