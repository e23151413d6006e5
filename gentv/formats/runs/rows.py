"""What a row is. Mostly a run; where it is a time step or one requirement's result, a run's rows are made into one."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gentv.data.requirement import ERROR, FAIL, PASS
from gentv.errors import GenTVError
from gentv.formats.readers.table import Table, abridged, is_empty, log
from gentv.formats.runs.bearing import bears_by_value
from gentv.formats.runs.long_format import MAX_REQUIREMENTS, requirement_positions, runs_across
from gentv.formats.runs.roles import is_clock_name, is_rerun_name, is_run_name
from gentv.formats.runs.row_rule import RowRule
from gentv.formats.runs.time_steps import LEAST_RUNS, Certainty, Log
from gentv.formats.runs.verdicts import Verdicts
from gentv.formats.tables.codes import codes_of, determines, distinct_cells, filled_down, first_rows, row_codes

_GLANCE_ROWS = 1_000


class Executions(NamedTuple):
    """Tables with a row per run."""

    tables: Sequence[Table]
    verdicts: Sequence[Verdicts]
    changing: Collection[str] = ()
    """The columns that change within a run. Each has the run's first value."""


class _Grouping(NamedTuple):
    runs: np.ndarray
    order: np.ndarray | None = None
    """Of the rows in time; None for requirements, of which every one needs a result."""


def one_row_per_run(read: Executions, rule: RowRule, inputs: Collection[int], ignored: Collection[int]) -> Executions:
    """`inputs` and `ignored` are the first table's columns that the user has spoken for."""
    if rule.is_each_row:
        return read
    judged = read.verdicts[0].positions
    codes, margins = (np.concatenate([getattr(each, part) for each in read.verdicts]) for part in ("codes", "margins"))
    try:
        whole = Log(read.tables, rule, codes, judged)
    except GenTVError:  # Files too unlike to be laid end to end can still be read one by one.
        if rule.run_id or rule.clock:
            raise
        return read
    table, files = whole.table, whole.files
    grouping = None if rule.run_id or rule.clock else _by_requirement(table, files, codes, judged, inputs, ignored)
    grouping = grouping or _by_time(whole, codes, inputs, ignored)
    if grouping is None:
        return read
    runs = row_codes([grouping.runs], len(table))
    merged, changing = first_values(table, runs, grouping.order)
    if grouping.order is not None and not read.verdicts[0].is_column:
        _warn_of_gaps(table, runs, grouping.order, codes)
    codes, margins = _combined(runs, grouping.order, codes, margins)
    return by_file(merged, files[first_rows(runs)], read.verdicts[0]._replace(codes=codes, margins=margins), changing)


def by_file(runs: Table, files: np.ndarray, verdicts: Verdicts, changing: Collection[str]) -> Executions:
    """Files may be reruns of each other, so their runs stay apart, unless each has but one."""
    parts = [files == file for file in np.unique(files)]
    parts = [np.ones(len(runs), bool)] if len(parts) == len(runs) else parts
    return Executions([runs.take(part) for part in parts], [verdicts.take(part) for part in parts], changing)


def _by_requirement(
    table: Table,
    files: np.ndarray,
    codes: np.ndarray,
    judged: Collection[int],
    inputs: Collection[int],
    ignored: Collection[int],
) -> _Grouping | None:
    named = requirement_positions(table)
    # Under any other name, it takes a test's id to tell requirements from a setting that was swept.
    ids = (codes_of(table.cells[at]) for at, name in enumerate(table.names) if is_run_name(name))
    shares_ids = any(each.max() + 1 <= len(table) / 2 for each in ids)
    unnamed = [at for at in ignored if at not in named and at not in judged and _is_criterion(table, at, codes)]
    for position in (at for at in named + unnamed if at not in judged and at not in inputs):
        if (runs := runs_across(table, files, position, judged)) is None:
            continue
        if not all(determines(runs, codes_of(table.cells[at])) for at in inputs):
            continue
        name, kinds = table.names[position], distinct_cells(table, position)[0]
        said = f"Each run has a row for each {name!r} ({abridged(kinds, 6)})"
        if position not in ignored:
            log.warning(
                f"{said}, which was taken as an input, so a prediction holds for one of them only. Add --ignore "
                f"{name!r} to require them all, or --requirement {kinds[0]!r} to learn one."
            )
            return None
        if position not in named and not shares_ids:
            log.warning(
                f"{said}, and the verdict depends on it, so without it such runs look flaky. If these are "
                f"requirements, --requirement {kinds[0]!r} learns one, and --run-id with the inputs requires them all."
            )
            return None
        log.warning(
            f"{said}. The {len(table):,} rows were read as {runs.max() + 1:,} runs, each passing only if all its rows "
            f"do. --requirement {kinds[0]!r} learns one of them. If each row is a run of its own, add --run-id row."
        )
        return _Grouping(runs)
    return None


def _is_criterion(table: Table, position: int, codes: np.ndarray) -> bool:
    """A test's rows that differ only in a label on which the verdict depends are no reruns."""
    name, (cells, kinds) = table.names[position], distinct_cells(table, position)
    is_label = len(cells) <= MAX_REQUIREMENTS and not is_rerun_name(name) and any(c[:1].isalpha() for c in cells[:5])
    return is_label and bears_by_value(kinds[codes != ERROR], codes[codes != ERROR] == FAIL)


def _by_time(whole: Log, codes: np.ndarray, inputs: Collection[int], ignored: Collection[int]) -> _Grouping | None:
    steps = whole.steps(inputs) if (codes != ERROR).any() else None
    if steps is None or steps.certainty == Certainty.POSSIBLE:
        _warn_of_shared_ids(whole.table, whole.files, codes, {*whole.judged, *inputs, *ignored})
        return None
    if steps.certainty == Certainty.DOUBTFUL:
        log.warning(
            f"The rows may be time steps, since {steps.sign}, but each was read as a run. If they are, add "
            f"--clock {whole.table.names[steps.position or 0]!r} or --run-id COL; --run-id row confirms this reading."
        )
        return None
    whole.report(steps)
    return _Grouping(steps.parting.runs, steps.parting.order)


def _warn_of_shared_ids(table: Table, files: np.ndarray, codes: np.ndarray, settled: Collection[int]) -> None:
    """Rows of one run, such as one for each vehicle, would count as so many tests that confirm each other."""
    ids = [at for at, name in enumerate(table.names) if is_run_name(name) or is_rerun_name(name)]
    runs = row_codes([files, *(filled_down(table, at) for at in ids)], len(table))
    if not ids or not LEAST_RUNS <= runs.max() + 1 <= len(table) / 2 or not determines(runs, codes):
        return
    free = [at for at, name in enumerate(table.names) if at not in settled and not is_clock_name(name)]
    if changing := [table.names[at] for at in free if not determines(runs, codes_of(table.cells[at]))]:
        names = ",".join(table.names[at] for at in ids)
        log.warning(
            f"Rows with the same {names} have the same verdict, but differ in {', '.join(changing[:6])} and so count "
            f"as separate tests. If they are one run, add --run-id {names!r}; if not, --run-id row."
        )


def first_values(table: Table, runs: np.ndarray, order: np.ndarray | None) -> tuple[Table, list[str]]:
    """A blank is no change: settings are often written in a run's first row only."""
    order = np.arange(len(table)) if order is None else order
    firsts = first_rows(runs)
    cells, changing = [], []
    for position, column in enumerate(table.cells):
        given = order[~is_empty(column)[order]]
        picked, owners = firsts.copy(), runs[given]
        # Of several assignments to one place, the last stays.
        picked[owners[::-1]] = given[::-1]
        cells.append(column.take(picked))
        # A signal shows in its first rows that it changes.
        top = given[:_GLANCE_ROWS]
        if not all(determines(runs[rows], codes_of(column.take(rows))) for rows in (top, given)):
            changing.append(table.names[position])
    origins = None if table.origins is None else table.origins[firsts]
    return replace(table, cells=tuple(cells), rows=table.rows[firsts], origins=origins), changing


def _warn_of_gaps(table: Table, runs: np.ndarray, order: np.ndarray, codes: np.ndarray) -> None:
    """An output may be written in a run's last row only. But one that stops may be a simulation that diverged."""
    before, after = order[:-1], order[1:]
    stops = after[(runs[before] == runs[after]) & (codes[before] == PASS) & (codes[after] == ERROR)]
    if len(stops := stops[~np.isin(runs[stops], runs[codes == FAIL])]):
        log.warning(
            f"{len(np.unique(runs[stops])):,} run(s) pass although later rows have no value, as in "
            f"{table.row_place(stops[0])}. With always(…) in --passes-if, such a run has no verdict."
        )


def _combined(
    runs: np.ndarray, order: np.ndarray | None, codes: np.ndarray, margins: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A run fails if any of its rows does, and its margin is the least."""
    fails, passes, errs = (np.bincount(runs, codes == code) > 0 for code in (FAIL, PASS, ERROR))
    result = np.select([fails, passes if order is not None else passes & ~errs], [FAIL, PASS], ERROR).astype(np.int8)
    least = np.full(len(result), np.nan)
    np.fmin.at(least, runs, margins)
    if order is not None and (fails & passes).any():
        judged = order[codes[order] != ERROR]
        first, last = (rows[first_rows(runs[rows])] for rows in (judged, judged[::-1]))
        # As with `goal_reached`, which no run meets at its start.
        is_goal = (codes[first] == FAIL).all() and (codes[last] == PASS).any()
        if is_goal:
            _refuse_relapses(runs[judged], codes[judged], runs[last][codes[last] == PASS])
            result[runs[last]], least[runs[last]] = codes[last], margins[last]
        how = "None passes at its start, so its last row decides" if is_goal else "A run fails if any of its rows does"
        log.warning(
            f"The verdict changes within runs. {how}. "
            "For another rule, give --passes-if a formula such as always(…), eventually(…) or final(…)."
        )
    return result, np.where(result == ERROR, np.nan, least)


def _refuse_relapses(runs: np.ndarray, codes: np.ndarray, passing: np.ndarray) -> None:
    """A gap may read 0 until its sensor starts. Then a later row that fails is a violation, whatever the last says."""
    grouped = np.argsort(runs, kind="stable")
    runs, codes = runs[grouped], codes[grouped]
    relapses = (np.diff(runs) == 0) & (codes[:-1] == PASS) & (codes[1:] == FAIL)
    if count := len(np.intersect1d(runs[1:][relapses], passing)):
        raise GenTVError(
            f"no run passes in its first row, and {count:,} pass, fail again and pass in the end. Say what counts with "
            "--passes-if, as in final(…), eventually(…) or always(time > 1 implies …)."
        )
