"""Tables with a row per time step, in which a run is many rows."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gentv.data.names import words_of
from gentv.data.requirement import ERROR
from gentv.errors import GenTVError
from gentv.formats.tables.matching import distinct_cells
from gentv.formats.tables.numbers import read_numbers
from gentv.formats.tables.runs.reruns import determines, row_codes
from gentv.formats.tables.runs.roles import is_clock_name, is_rerun_name
from gentv.formats.tables.table import Table, as_text, is_empty
from gentv.formats.units import split_unit

_TIME = re.compile(
    r"((sim|simulation|simulated|elapsed|game|rel|relative) ?)?"
    r"(t|time|time ?steps?|steps?|frame|tick|elapsed|zeit|temps|tiempo|tempo|tijd|czas|время|时间|時間|시간)"
    r"( (s|ms|sec|seconds|id|idx|index|no|nr|number))?"
)
_NUMBERED = r"( ?(id|idx|index|no|nr|num|number|name|uuid))?"
_RUN = re.compile(rf"(run|test|test ?case|episode|sim|simulation|trial|execution|rollout|lauf|drive|flight){_NUMBERED}")
_LABEL = re.compile(rf"(.* )?(id|uuid)|(scenario|case|experiment|seed|file|log|trace){_NUMBERED}")
_LEAST_STEPS = 3
"""In a column of random numbers, fewer than two rows in three lie in rising stretches this long."""
_LEAST_STEPS_UNNAMED = 5
"""Where the rising column is not called a time, or is the time of day, it could number or date a test's reruns."""
LEAST_RUNS = 5
"""Fewer stretches of rows may each have one verdict by chance."""
_NEARLY_ALL = 0.9
_GLANCE_ROWS = 5_000
_IDS_TRIED, _ROWS_FOR_IDS = 10, 100_000


class Series(NamedTuple):
    runs: np.ndarray
    """The number of each row's run."""
    order: np.ndarray
    """The rows, run by run and in the order of time."""
    sign: str
    """What shows it, in words."""
    is_sure: bool


def is_run_name(name: str) -> bool:
    return bool(_RUN.fullmatch(words_of(name)))


def may_hold_series(table: Table, files: int) -> bool:
    """A glance at the first of the files, which spares most tables the search."""
    is_named = any(is_run_name(name) or _is_time(name) or is_clock_name(name) for name in table.names)
    return is_named or files >= LEAST_RUNS or bool(_sawteeth(table)) or next(_unnamed_ids(table), None) is not None


def filled_down(table: Table, position: int) -> np.ndarray:
    """A code for each row's value. A blank continues the value above it."""
    codes = distinct_cells(table, position)[1]
    return codes[np.maximum.accumulate(np.where(is_empty(table.cells[position]), 0, np.arange(len(codes))))]


def find_series(
    table: Table, files: np.ndarray, codes: np.ndarray, judged: Collection[int], inputs: Collection[int]
) -> Series | None:
    """`codes` are the rows' verdicts, from the `judged` columns. A time that is among the `inputs` is no clock."""
    free = [at for at in range(len(table.names)) if at not in judged]
    ids = {at: filled_down(table, at) for at in free if is_run_name(table.names[at]) or _is_label(table.names[at])}
    runs_named = [at for at in ids if is_run_name(table.names[at])]
    groupings = [
        (row_codes([files, ids[at]], len(table)), at) for at in sorted(ids, key=lambda at: at not in runs_named)
    ]
    sizes = {at: len(table) / (groups.max() + 1) for groups, at in groupings}
    if any(sizes[at] == 1 for at in runs_named):
        return None
    times = [at for at in free if _is_time(table.names[at])]
    if set(times) & set(inputs):
        return None
    others = [at for at in free if at not in {*times, *ids, *inputs} and not is_rerun_name(table.names[at])]
    rising, doubtful = _sawteeth(table), None
    for groups, id_ in [*(each for each in groupings if sizes[each[1]] >= _LEAST_STEPS), (files, None)]:
        is_long = id_ in runs_named and sizes[id_] >= _LEAST_STEPS_UNNAMED
        for clock in times + [at for at in others if is_long or at in rising or is_clock_name(table.names[at])]:
            for runs, order, restarts in _stretches(groups, _instants(table, clock), clock in times):
                steps, is_steady = len(table) / (runs.max() + 1), _is_steady(runs, codes)
                is_whole, are_enough = runs.max() == groups.max(), runs.max() + 1 >= LEAST_RUNS
                if clock in times and restarts:
                    is_sure = is_steady or id_ in runs_named or _moves(table, runs, order, others)
                elif is_steady and are_enough and (is_whole or restarts) and steps >= _LEAST_STEPS_UNNAMED:
                    moving = {*others, *(judged if is_whole else ())} - {clock}
                    is_sure = (is_long and (restarts or clock in times)) or _moves(table, runs, order, moving)
                else:
                    continue
                found = Series(runs, order, _sign(table, id_, clock), is_sure)
                if is_sure:
                    return found
                doubtful = doubtful or (found if clock in times else None)
    return doubtful or _by_values(table, files, codes, judged, times + others)


def _by_values(
    table: Table, files: np.ndarray, codes: np.ndarray, judged: Collection[int], free: Collection[int]
) -> Series | None:
    """Whatever the columns are called: rows that share an id and settings, while one of the `free` columns rises."""
    ids = [at for at in _unnamed_ids(table) if at not in judged]
    for id_ in [*ids, *[None] * bool(files.max() + 1 >= LEAST_RUNS)]:
        groups = files if id_ is None else row_codes([files, filled_down(table, id_)], len(table))
        is_steady, is_long = _is_steady(groups, codes), len(table) / (groups.max() + 1) >= _LEAST_STEPS_UNNAMED
        for clock in free if is_steady or (is_long and id_ is not None) else ():
            time = _instants(table, clock)
            for runs, order, _ in _stretches(groups, time, may_sort=False):
                if runs.max() != groups.max():
                    continue
                is_sure = is_steady and _moves(table, runs, order, {*free, *judged} - {clock})
                # A date or a count of the rows rises along reruns too, and is no input.
                is_counter = is_clock_name(table.names[clock]) or (np.diff(time) == 1).all()
                if is_sure or (is_long and not is_counter and (is_steady or _moves(table, runs, order, judged))):
                    return Series(runs, order, _sign(table, id_, clock), is_sure)
    return None


def _sign(table: Table, id_: int | None, clock: int) -> str:
    within = f"{table.names[id_]!r} repeats" if id_ is not None else "the rows come in stretches"
    return f"{within} while {table.names[clock]!r} rises"


def _unnamed_ids(table: Table) -> Iterator[int]:
    """Columns whose values recur, and from which another such column follows. A grid of settings has none."""
    top = table.take(np.arange(len(table)) < _ROWS_FOR_IDS)
    recurring = {
        at: distinct_cells(top, at)[1]
        for at, column in enumerate(table.cells)
        if len(pc.unique(column[:_GLANCE_ROWS])) <= min(len(table), _GLANCE_ROWS) / _LEAST_STEPS
    }
    for at in sorted(recurring, key=lambda at: -recurring[at].max())[:_IDS_TRIED]:
        others = (codes for other, codes in recurring.items() if other != at and codes.max() + 1 >= LEAST_RUNS)
        if any(determines(recurring[at], codes) for codes in others):
            yield at


def _sawteeth(table: Table) -> list[int]:
    """The columns that start out rising and falling back to the same value, as a time does under any name."""
    if "sawteeth" not in table.memo:
        table.memo["sawteeth"] = []
        for position, column in enumerate(table.cells):
            top = pc.replace_substring(as_text(column[:_GLANCE_ROWS]), ",", ".")
            if len(top) and pc.all(pc.match_substring_regex(top, r"^\d+(\.\d+)?$")).as_py():
                values = top.cast(pa.float64()).to_numpy(zero_copy_only=False)
                resets = values[1:][np.diff(values) <= 0]
                if 0 < len(resets) <= len(values) / _LEAST_STEPS_UNNAMED and (resets == values[0]).all():
                    table.memo["sawteeth"].append(position)
    return list(table.memo["sawteeth"])


def _is_time(name: str) -> bool:
    return bool(_TIME.fullmatch(words_of(split_unit(name)[0])))


def _is_label(name: str) -> bool:
    return bool(_LABEL.fullmatch(words_of(name))) and not _is_time(name)


def _numbers(table: Table, position: int) -> np.ndarray:
    try:
        return read_numbers(table, position).values
    except GenTVError:  # Only a column that is used has to be readable.
        return np.full(len(table), np.nan)


def _instants(table: Table, position: int) -> np.ndarray:
    """Dates and times of day, written largest part first, are in order as text."""
    column = table.text(position)
    if pc.all(pc.match_substring_regex(column[:100], r"^(\d{4}-\d\d-\d\d|\d\d:\d\d)")).as_py():
        return pc.index_in(column, pa.array(sorted(pc.unique(column).to_pylist()))).to_numpy(zero_copy_only=False) + 0.0
    return _numbers(table, position)


def _stretches(groups: np.ndarray, time: np.ndarray, may_sort: bool) -> Iterator[tuple[np.ndarray, np.ndarray, bool]]:
    """The runs, if time rises in nearly all rows; their order; and whether time starts anew in each."""
    time = np.where(np.isinf(time), np.nan, time)
    if np.isnan(time).mean() > 1 - _NEARLY_ALL:
        return
    # Rows that are out of order are still a series where each group starts at the same time.
    for is_sorted in (False, True) if may_sort and groups.max() else (False,):
        order = np.lexsort((time, groups)) if is_sorted else np.argsort(groups, kind="stable")
        change = np.diff(time[order], prepend=np.inf)
        starts = (np.diff(groups[order], prepend=-1) != 0) | (change < 0)
        numbers = np.cumsum(starts) - 1
        steps = np.bincount(numbers, starts | (change > 0))
        restarts = np.unique(time[order][starts], return_counts=True)[1].max() > 0.75 * starts.sum()
        is_plain = not is_sorted or (restarts and steps.sum() == len(time))
        if numbers[-1] and (steps[numbers] >= _LEAST_STEPS).mean() >= _NEARLY_ALL and is_plain:
            yield numbers[np.argsort(order)], order, bool(restarts)
            return


def _is_steady(runs: np.ndarray, codes: np.ndarray) -> bool:
    """Has each run one verdict, though the runs differ?"""
    judged = codes != ERROR
    kinds = np.bincount(np.unique(runs[judged] * 2 + codes[judged]) // 2)
    return bool(judged.any() and (kinds <= 1).all() and codes[judged].min() < codes[judged].max())


def _moves(table: Table, runs: np.ndarray, order: np.ndarray, positions: Collection[int]) -> bool:
    """Does some column change gradually within the runs, as a position does and a swept setting does not?"""
    within = np.diff(runs[order]) == 0
    for position in positions:
        values = _numbers(table, position)
        if not np.isfinite(values).all() or len(np.unique(values)) < len(values) / 4:
            continue
        spread = ((values - (np.bincount(runs, values) / np.bincount(runs))[runs]) ** 2).mean()
        jumps = np.diff(values[order])[within]
        # Unrelated values would jump by twice their variance.
        if (jumps != 0).mean() > 0.5 and (jumps**2).mean() < spread:
            return True
    return False
