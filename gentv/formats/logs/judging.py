"""Recorded runs before a requirement over traces, wherever their tables keep the traces."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gentv.data.names import folded
from gentv.data.requirement import ERROR, PASS, VERDICT_WORDS, Judgement, Requirement, lasting
from gentv.data.space import InputSpace
from gentv.data.traces import OVER_TIME, TIME
from gentv.errors import GenTVError
from gentv.formats.logs.linked_files import find_trace_column, linked_traces
from gentv.formats.logs.list_cells import find_list, list_columns, listed_traces
from gentv.formats.logs.series import filled_down
from gentv.formats.logs.time_steps import Steps, find_steps
from gentv.formats.tables.matching import input_positions
from gentv.formats.tables.outputs import output_column
from gentv.formats.tables.own_columns import refuse_own
from gentv.formats.tables.runs.reruns import row_codes
from gentv.formats.tables.runs.rows import Executions, first_values
from gentv.formats.tables.runs.verdicts import Verdicts
from gentv.formats.tables.stacking import stacked
from gentv.formats.tables.table import Table, is_empty, log
from gentv.logic.conditions import walk
from gentv.logic.stl import Reduction, Temporal, Window
from gentv.logic.stl_extremes import extremes, on_extremes

_CODES = {word: code for code, word in VERDICT_WORDS.items()}
_SHORT = 0.9
"""A trace under this share of the median length is worth a warning."""


class _Runs(NamedTuple):
    table: Table
    """With a row per run."""
    files: np.ndarray
    traces: Iterable[Mapping[str, Any] | str]
    """Text says why a run has none."""
    signals: Collection[str]
    """The outputs that come from the traces. The others are the table's."""
    positions: Sequence[int]
    """The columns that hold them."""
    changing: Collection[str] = ()


def judge_traces(
    tables: Sequence[Table], requirement: Requirement, run_id: str | None = None, space: InputSpace | None = None
) -> Executions | Requirement:
    """Tables with a row per run, and their verdicts.

    A declared `space` may give the runs' duration. A system's requirement also holds for tables without traces, where
    single values can settle it; the requirement over those is then returned instead.
    """
    whole = stacked(tables, tables[0].source)
    if not len(whole):
        raise GenTVError(f"{whole.source} has no run that was executed. Give runs that passed or failed.")
    files = np.repeat(np.arange(len(tables)), [len(each) for each in tables])
    summaries, inputs = None, list[int]()
    if space is not None:
        requirement = lasting(requirement, space.declaration)
        # An input's column holds a setting, such as the speed at the start, and no extreme.
        inputs = list(input_positions(whole, space.names).values())
        if not any(whole.find(name) in inputs for name in requirement.timed):
            summaries = extremes(requirement.passes_if)
    runs = _in_files(whole, files, requirement) or _in_lists(whole, files, requirement)
    if not runs and folded(run_id or "") != "row":
        try:
            steps = find_steps(tables, whole, files, run_id, _needs_seconds(requirement))
        except GenTVError:
            if run_id or not summaries:
                raise
            steps = None
        if steps and (run_id or not summaries or _are_tests(whole, steps, inputs)):
            runs = _in_rows(whole, files, steps, requirement, is_guess=not run_id)
            if moving := [whole.names[at] for at in inputs if whole.names[at] in runs.changing]:
                log.warning(
                    f"Inputs change within runs, so their first values were taken: {', '.join(moving)}. "
                    "If those rows are several runs, --run-id COL parts them."
                )
    if runs:
        return _judged(runs, requirement)
    remedy = (
        "For traces, give a column of trace files, lists beside a list `time`, or a row per time step with a `time`. "
        "--run-id COL says which rows are one run."
    )
    if not summaries:
        raise GenTVError(f"{requirement.passes_if} needs traces, but {whole.source} shows none. {remedy}")
    taken = " and ".join(f"{name!r} was taken as the {extreme} value of its run" for name, extreme in summaries.items())
    log.warning(f"{whole.source} shows no traces, so {taken}. {remedy}")
    return Requirement(requirement.name, on_extremes(requirement.passes_if))


def _needs_seconds(requirement: Requirement) -> bool:
    return bool(requirement.duration or TIME in requirement.outputs) or any(
        (isinstance(node, Temporal) and node.window != Window())
        or (isinstance(node, Reduction) and node.kind == "mean")
        for node in walk(requirement.passes_if)
    )


def _are_tests(table: Table, steps: Steps, inputs: Collection[int]) -> bool:
    """Files of reruns can share their timestamps too, but no input tells those apart and stays the same in each."""
    settings = (filled_down(table, at) for at in inputs)
    return steps.is_sure and any(
        each.min() < each.max() and row_codes([steps.runs, each], len(table)).max() == steps.runs.max()
        for each in settings
    )


def _in_files(table: Table, files: np.ndarray, requirement: Requirement) -> _Runs | None:
    if (found := find_trace_column(table, requirement.timed)) is None:
        return None
    position, signals = found
    log.info(f"Traces: the files that {table.names[position]!r} names.")
    # A trace file may hold single values too.
    others = {name for name in requirement.outputs if table.find(name) is None}
    return _Runs(table, files, linked_traces(table, position), signals | others, [position])


def _in_lists(table: Table, files: np.ndarray, requirement: Requirement) -> _Runs | None:
    lists = list_columns(table)
    found = {name: each for name in sorted(requirement.timed) if (each := find_list(name, lists))}
    if not found:
        return None
    traces = listed_traces(table, lists, {name: bool(requirement.outputs[name]) for name in found})
    positions = [at for each in (*found.values(), lists[TIME]) for at in each.positions]
    timed = [each for each in lists.values() if len(each.elements) == len(lists[TIME].elements)]
    return _Runs(table, files, traces, found, positions, [table.names[at] for each in timed for at in each.positions])


def _in_rows(table: Table, files: np.ndarray, steps: Steps, requirement: Requirement, is_guess: bool) -> _Runs:
    firsts = np.unique(steps.runs, return_index=True)[1]
    merged, changing = first_values(table, steps.runs, steps.order, firsts)
    said = f"The rows are time steps. The {len(table):,} rows were read as the traces of {len(firsts):,} runs."
    if is_guess:
        log.warning(f"{said} If that is wrong, --run-id COL says which rows are one run.")
    else:
        log.info(said)
    positions = {name: _position(table, name) for name in requirement.outputs if name != TIME}
    # What stays the same in each run is a single value, such as a limit, unless it has gaps or its operator
    # has no other trace.
    signals = {name for name, at in positions.items() if table.names[at] in changing}
    signals |= {
        name
        for name in requirement.timed - {TIME}
        if len(firsts) < (~is_empty(table.cells[positions[name]])).sum() < len(table)
    }
    signals |= {name for part in requirement.parts_over_time if signals.isdisjoint(part) for name in part} - {TIME}
    columns = {name: output_column(table, positions[name], bool(requirement.outputs[name])) for name in signals}
    rows = steps.order[np.argsort(steps.runs[steps.order], kind="stable")]
    traces = (
        {name: values[run] for name, values in columns.items()} | {TIME: steps.time[run]}
        for run in np.split(rows, np.cumsum(np.bincount(steps.runs))[:-1])
    )
    judged = [*sorted(positions[name] for name in signals), *[steps.clock] * (steps.clock is not None)]
    return _Runs(merged, files[firsts], traces, {*signals, TIME}, [at for at in judged if at is not None], changing)


def _position(table: Table, name: str) -> int:
    return table.position(name + OVER_TIME if name + OVER_TIME in table.names else name)


def _judged(runs: _Runs, requirement: Requirement) -> Executions:
    table = runs.table
    places = {name: table.position(name) for name in requirement.outputs if name not in runs.signals}
    # A limit inside an operator over time is a setting, and may be an input.
    positions = tuple(
        dict.fromkeys([*runs.positions, *(at for name, at in places.items() if name in requirement.single)])
    )
    refuse_own(table, positions, "a verdict")
    singles = {name: output_column(table, at, bool(requirement.outputs[name])) for name, at in places.items()}
    judged, lengths = [], np.full(len(table), math.nan)
    for row, trace in enumerate(runs.traces):
        if isinstance(trace, str):
            judged.append(Judgement("error", error=trace))
            continue
        judged.append(requirement.judge({**trace, **{name: values[row] for name, values in singles.items()}}))
        if len(time := trace.get(TIME, ())):
            lengths[row] = time[-1] - time[0]
    codes, margins = (
        np.array([_CODES[each.verdict] for each in judged], np.int8),
        np.array([each.margin for each in judged]),
    )
    if (erred := np.flatnonzero(codes == ERROR)).size:
        example = f"{_where(table, erred[0])}: {judged[erred[0]].error}"
        if len(erred) == len(table):
            raise GenTVError(f"no run has a verdict on {requirement.passes_if}. As in {example}. Correct either.")
        log.warning(f"{len(erred):,} run(s) have no verdict on their traces. As in {example}.")
    if not requirement.duration:
        _warn_of_short_passes(table, lengths, codes == PASS)
    parts = [runs.files == file for file in np.unique(runs.files)]
    parts = [np.ones(len(table), bool)] if len(parts) == len(table) else parts
    how = f"a run passes if {requirement.passes_if}"
    verdicts = [Verdicts(codes[part], positions, margins[part], how) for part in parts]
    return Executions([table.take(part) for part in parts], verdicts, runs.changing)


def _warn_of_short_passes(table: Table, lengths: np.ndarray, passed: np.ndarray) -> None:
    """Only where most passing runs last equally long does a short one stand out."""
    if not (known := lengths[passed & ~np.isnan(lengths)]).size:
        return
    usual = np.median(known)
    short = np.flatnonzero(passed & (lengths < _SHORT * usual))
    if short.size and np.isclose(known, usual, rtol=0.01).mean() > 0.5:
        log.warning(
            f"{len(short):,} run(s) pass on a trace that is shorter than the usual {usual:g} s, as in "
            f"{_where(table, short[0])}. If they were cut short, give a window, as in always[0, {usual:g}](…)."
        )


def _where(table: Table, index: int) -> str:
    return f"{table.source if table.origins is None else table.origins[index]}, row {table.rows[index]}"
