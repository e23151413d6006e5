"""Recorded runs before a requirement over traces, wherever their tables keep the traces."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gentv.data.names import find_name
from gentv.data.requirement import ERROR, PASS, VERDICT_WORDS, Judgement, Requirement, lasting
from gentv.data.space import InputSpace
from gentv.data.traces import OVER_TIME, ROWS, TIME, VALUES, find_output, is_table
from gentv.errors import GenTVError
from gentv.formats.logs.ambiguities import doubts_about, may_name_vehicles
from gentv.formats.logs.linked_files import find_trace_column, linked_traces
from gentv.formats.logs.list_cells import find_list, list_columns, listed_traces
from gentv.formats.logs.notes import outline_of, report_reading, warn_of_late_vehicles, warn_of_short_passes
from gentv.formats.logs.one_run import Recording
from gentv.formats.logs.reading import held
from gentv.formats.logs.tabular import clock_of_each, signal_in, timed_rows
from gentv.formats.readers.table import Table, is_empty, log
from gentv.formats.readers.traces.signals import TraceFormat
from gentv.formats.runs.row_rule import RowRule
from gentv.formats.runs.rows import Executions, by_file, first_values
from gentv.formats.runs.time_steps import Log, Steps
from gentv.formats.runs.verdicts import Verdicts, warn_of_absent_categories
from gentv.formats.tables.clocks import NO_CLOCK, Clock, find_clock, may_be_clock, no_clock, read_clock
from gentv.formats.tables.codes import first_rows
from gentv.formats.tables.matching import input_positions
from gentv.formats.tables.outputs import output_column, output_unit
from gentv.formats.tables.own_columns import refuse_own
from gentv.formats.units import split_unit
from gentv.logic.conditions import walk
from gentv.logic.temporal.extremes import extremes, on_extremes
from gentv.logic.temporal.operators import Reduction, Temporal, Window

_CODES = {word: code for code, word in VERDICT_WORDS.items()}


class _Runs(NamedTuple):
    table: Table
    """With a row per run."""
    files: np.ndarray
    traces: Iterable[Recording | str]
    """Text says why a run has none."""
    signals: Collection[str]
    """The outputs that come from the traces. The others are the table's."""
    positions: Sequence[int]
    """The columns that hold them."""
    changing: Collection[str] = ()


def judge_traces(
    tables: Sequence[Table],
    requirement: Requirement,
    rule: RowRule | None = None,
    space: InputSpace | None = None,
    units: dict[str, str] | None = None,
) -> Executions | Requirement:
    """Tables with a row per run, and their verdicts.

    A declared `space` may give the runs' duration. A system's requirement also holds for tables without traces, where
    single values can settle it; the requirement over those is then returned instead. An output is judged in its unit in
    `units`; the first file that has one fills in those that are missing.
    """
    rule, units = rule or RowRule(), {} if units is None else units
    logged = Log(tables, rule)
    whole, files = logged.table, logged.files
    given = rule.trace_format
    if not len(whole):
        raise GenTVError(f"{whole.source} has no run that was executed. Give runs that passed or failed.")
    summaries, inputs = None, list[int]()
    if space is not None:
        requirement = lasting(requirement, space.declaration)
        # An input's column holds a setting, such as the speed at the start, and no extreme.
        inputs = list(input_positions(whole, space.names).values())
        if not any(whole.find(name) in inputs for name in requirement.timed):
            summaries = extremes(requirement.passes_if)
    linked = find_trace_column(whole, requirement.timed, given, rule.traces)
    if isinstance(linked, str):
        runs = _in_lists(whole, files, requirement, given)
    else:
        runs = _in_files(whole, files, requirement, given, *linked)
    if not runs and linked and not all(_is_column(whole, name) for name in requirement.timed - {TIME}):
        raise GenTVError(str(linked))
    has_columns = all(whole.find(name) is not None for name in rule.wanted)
    if rule.where and isinstance(linked, str) and (has_columns or not summaries):
        read = judge_traces(rule.kept(tables), requirement, replace(rule, where=None), space, units)
        if isinstance(read, Requirement):
            raise GenTVError(f"{whole.source} shows no traces for --where to pick rows from. Leave it out.")
        return read
    steps = None
    if not runs and not rule.is_each_row:
        try:
            steps = logged.steps()
        except GenTVError as error:
            # A clock that a system or a validator names need not be in a table of single values.
            if rule.run_id or not summaries or (rule.clock and find_clock(whole.names, rule.clock) is not None):
                raise
            linked = linked or str(error)
        # Files of reruns can share their timestamps too, but no input tells those apart and stays the same in each.
        are_tests = (
            steps and (steps.certainty or steps.parting.starts_alike) and logged.has_setting(steps.parting, inputs)
        )
        if steps and steps.is_named and (rule.run_id or rule.clock or not summaries or are_tests):
            logged.report(steps)
            runs = _in_rows(logged, steps, requirement, units)
            if moving := [whole.names[at] for at in inputs if whole.names[at] in runs.changing]:
                log.warning(
                    f"Inputs change within runs, so their first values were taken: {', '.join(moving)}. "
                    "If those rows are several runs, --run-id COL parts them."
                )
    if runs:
        return _judged(runs, requirement, given, units)
    remedy = (
        "For traces, give a column of trace files, lists beside a list `time`, or a row per time step with a `time`. "
        "--run-id COL says which rows are one run, and --clock COL which column is the time"
        + (f" (perhaps {steps.clock.name!r})." if steps and steps.clock else ".")
    )
    remedy = f"{linked} {remedy}".lstrip()
    if not summaries:
        raise GenTVError(f"{requirement.passes_if} needs traces, but {whole.source} shows none. {remedy}")
    taken = " and ".join(f"{name!r} was taken as the {extreme} value of its run" for name, extreme in summaries.items())
    log.warning(f"{whole.source} shows no traces, so {taken}. {remedy}")
    return Requirement(requirement.name, on_extremes(requirement.passes_if))


def _needs_seconds(requirement: Requirement) -> bool:
    return bool(requirement.duration or TIME in requirement.outputs) or any(
        (isinstance(node, Temporal) and node.window != Window())
        or (isinstance(node, Reduction) and node.kind in ("mean", "count", "sum"))
        for node in walk(requirement.passes_if)
    )


def _in_files(
    table: Table, files: np.ndarray, requirement: Requirement, given: TraceFormat, position: int, signals: set[str]
) -> _Runs:
    log.info(f"Traces: the files that {table.names[position]!r} names.")
    # A trace file may hold single values too.
    others = {name for name in requirement.outputs if table.find(name) is None}
    return _Runs(table, files, linked_traces(table, position, given), signals | others, [position])


def _in_lists(table: Table, files: np.ndarray, requirement: Requirement, given: TraceFormat) -> _Runs | None:
    lists = list_columns(table, given.clock)
    found = {name: each for name in sorted(requirement.timed) if (each := find_list(name, lists))}
    if not found:
        return None
    # A list that could be another clock is needed to raise that doubt, in its place among the signals.
    read = {
        name: each for name, each in lists.items() if may_be_clock(name) and each not in (lists[TIME], *found.values())
    }
    names = sorted(read := read | found, key=lambda name: read[name].positions)
    traces = listed_traces(table, lists, {name: bool(requirement.outputs.get(name)) for name in names}, given)
    positions = [at for each in (*found.values(), lists[TIME]) for at in each.positions]
    timed = [each for each in lists.values() if len(each.elements) == len(lists[TIME].elements)]
    return _Runs(table, files, traces, found, positions, [table.names[at] for each in timed for at in each.positions])


def _in_rows(logged: Log, steps: Steps, requirement: Requirement, units: dict[str, str]) -> _Runs:
    table, (runs, order, *_) = logged.table, steps.parting
    if steps.clock is None and logged.rule.clock != NO_CLOCK and _needs_seconds(requirement):
        raise no_clock(table.source, table.names)
    merged, changing = first_values(table, runs, order)
    positions = {name: _position(table, name) for name in requirement.outputs if name != TIME}
    # What stays the same in each run is a single value, such as a limit, unless it has gaps or its operator
    # has no other trace.
    signals = {name for name, at in positions.items() if table.names[at] in changing}
    signals |= {
        name
        for name in requirement.timed - {TIME}
        if len(merged) < (~is_empty(table.cells[positions[name]])).sum() < len(table)
    }
    signals |= {name for part in requirement.parts_over_time if signals.isdisjoint(part) for name in part} - {TIME}
    places = {name: positions[name] for name in sorted(signals)}
    columns = {name: _column(table, at, name, requirement, units) for name, at in places.items()}
    judged = [*sorted(places.values()), *([] if steps.position is None else [steps.position])]
    # The columns that could be another clock, or the id of a vehicle, are needed to raise that doubt.
    may_mix = steps.clock is not None and (np.diff(steps.clock.seconds[order]) == 0).any()
    for at, name in enumerate(table.names):
        may_raise_doubt = may_mix or may_name_vehicles(name) or may_be_clock(name)
        if may_raise_doubt and name in changing and at not in judged and name != TIME:
            places[name], columns[name] = at, signal_in(table, at)[0]
    columns = {name: columns[name] for name in sorted(places, key=places.__getitem__)}
    rows = np.split(order[np.argsort(runs[order], kind="stable")], np.cumsum(np.bincount(runs))[:-1])
    traces = _recordings(logged, steps, places, columns, rows)
    return _Runs(merged, logged.files[first_rows(runs)], traces, {*signals, TIME}, judged, changing)


def _recordings(
    logged: Log, steps: Steps, places: dict[str, int], columns: dict[str, np.ndarray], rows: list[np.ndarray]
) -> Iterator[Recording]:
    """Each run's `rows` of the `columns`. Without a clock, the rows are in order and no more."""
    table, own = logged.table, {}
    clock = steps.clock or Clock("the row", np.arange(len(table), dtype=float), "", only_counts=True)
    if steps.position is not None:
        owners = clock_of_each(table, steps.position)
        if len(set(owners)) == 1:
            timed_rows(table, steps.position, clock.seconds)
        for name, at in places.items() if len(set(owners)) > 1 else ():
            its = clock if owners[at] == steps.position else read_clock(table, owners[at], logged.rule.clock_unit)
            own[name] = its.seconds, timed_rows(table, owners[at], its.seconds, columns[name])
    for run in rows:
        outputs: dict[str, Any] = {name: values[run] for name, values in columns.items()}
        for name, (seconds, timed) in own.items():
            outputs[name] = {TIME: seconds[run][timed[run]], VALUES: outputs[name][timed[run]]}
        time = clock.seconds[run][np.isfinite(clock.seconds[run])]
        is_timed = logged.rule.clock != NO_CLOCK
        yield Recording(outputs | {TIME: time}, clock._replace(seconds=time)) if is_timed else Recording(outputs)


def _column(table: Table, position: int, name: str, requirement: Requirement, units: dict[str, str]) -> np.ndarray:
    as_text = bool(requirement.outputs[name])
    if not as_text and name not in units and (unit := output_unit(table, position, name)):
        units[name] = unit if _is_column(table, name) else split_unit(name)[1]
    return output_column(table, position, as_text, units.get(name, ""))


def _is_column(table: Table, name: str) -> bool:
    return name + OVER_TIME in table.names or bool(find_name(name, table.names)) or table.find(name) is not None


def _position(table: Table, name: str) -> int:
    """`gap [cm]` also finds `gap [m]`, which is converted."""
    if not _is_column(table, name) and (at := table.find(split_unit(name)[0])) is not None and table.unit(at):
        return at
    return table.position(name + OVER_TIME if name + OVER_TIME in table.names else name)


def _judged(runs: _Runs, requirement: Requirement, given: TraceFormat, units: dict[str, str]) -> Executions:
    table = runs.table
    places = {name: table.position(name) for name in requirement.outputs if name not in runs.signals}
    # A limit inside an operator over time is a setting, and may be an input.
    positions = tuple(
        dict.fromkeys([*runs.positions, *(at for name, at in places.items() if name in requirement.single)])
    )
    refuse_own(table, positions, "a verdict")
    singles = {name: _column(table, at, name, requirement, units) for name, at in places.items()}
    judged, outlines, needs_seconds = [], {}, _needs_seconds(requirement)
    words = {name: set[str]() for name, compared in requirement.outputs.items() if compared}
    for row, trace in enumerate(runs.traces):
        if isinstance(trace, str):
            judged.append(Judgement("error", error=trace))
            continue
        if trace.clock and needs_seconds:
            trace.clock.check_seconds(table.row_place(row))
        outputs = _in_one_unit(trace, runs.signals, units, table, row)
        for name, seen in words.items():
            value = singles[name][row] if name in singles else outputs.get(trace.find(name, table.source) or name)
            seen.update(_words_in(value))
        if trace.clock is None and given.clock == NO_CLOCK:
            found = {name: trace.find(name, table.source) for name in runs.signals}
            columns = {name: outputs.get(name, outputs[key]) for name, key in found.items() if key}
            # A file of no events need not say what columns they would have had.
            outputs = {ROWS: {ROWS: columns if outputs else {name: [] for name in found}}}
        outputs |= doubts_about(trace._replace(outputs=outputs), given)
        judged.append(judgement := _judge(requirement, outputs | {n: each[row] for n, each in singles.items()}, given))
        if judgement.question and judgement.error:
            raise GenTVError(f"{table.row_place(row)}: {judgement.question}.")
        if outline := outline_of(trace):
            outlines[row] = outline
    if outlines:
        report_reading(list(outlines.values()), {name: units[name] for name in requirement.outputs if name in units})
    if outlines and needs_seconds:
        warn_of_late_vehicles(list(outlines.values()))
    if asked := [row for row, each in enumerate(judged) if each.question]:
        example = f"{table.row_place(asked[0])}: {judged[asked[0]].question}"
        log.warning(f"{len(asked):,} verdict(s) may be wrong. As in {example}.")
    codes = np.array([_CODES[each.verdict] for each in judged], np.int8)
    margins = np.array([each.margin for each in judged])
    if (erred := np.flatnonzero(codes == ERROR)).size:
        example = f"{table.row_place(erred[0])}: {judged[erred[0]].error}"
        if len(erred) == len(table):
            raise GenTVError(f"no run has a verdict on {requirement.passes_if}. As in {example}. Correct either.")
        log.warning(f"{len(erred):,} run(s) have no verdict on their traces. As in {example}.")
    warn_of_absent_categories(requirement.passes_if, {name: sorted(seen) for name, seen in words.items()})
    if not requirement.duration:
        lengths = np.array([outlines[row].length if row in outlines else math.nan for row in range(len(table))])
        warn_of_short_passes(table, lengths, codes == PASS)
    verdicts = Verdicts(codes, positions, margins, f"a run passes if {requirement.passes_if}")
    return by_file(table, runs.files, verdicts, runs.changing)


def _judge(requirement: Requirement, outputs: dict[str, Any], given: TraceFormat) -> Judgement:
    if given.blanks == "hold":
        return requirement.judge(held(outputs))
    judgement = requirement.judge(outputs)
    if judgement.error and not requirement.judge(held(outputs)).error:
        return judgement._replace(error=f"{judgement.error}. If a blank means no new sample, say --blanks hold")
    return judgement


def _words_in(output: Any) -> Iterator[str]:
    values = np.asarray(output.get(VALUES) if isinstance(output, dict) else output, object)
    return (each for each in set(values.ravel().tolist()) if isinstance(each, str))


def _in_one_unit(
    trace: Recording, names: Collection[str], units: dict[str, str], table: Table, row: int
) -> dict[str, Any]:
    """The trace's outputs, with those of `names` under these names and in their `units`."""
    outputs, source = dict(trace.outputs), table.row_place(row)
    for name in sorted(names):
        if (found := trace.find(name, source)) is None or is_table(outputs[found]):
            continue
        if unit := trace.unit(found):
            wanted = units.setdefault(name, split_unit(name)[1] or unit)
            is_found = found.endswith(OVER_TIME) or find_output(name, trace.outputs) == found
            outputs[found if is_found else name] = trace.in_unit(found, wanted, source)
        elif name in units and trace.units:
            table.warn_once(f"Some traces state no unit for {name!r}. It was taken to be {units[name]}, as in others.")
    return outputs
