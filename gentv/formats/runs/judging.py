"""Recorded runs before a requirement over traces, wherever their tables keep the traces."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gentv.data.requirement import ERROR, PASS, VERDICT_WORDS, Judgement, Requirement, lasting
from gentv.data.space import InputSpace
from gentv.data.traces import OVER_TIME, ROWS, TIME, VALUES, find_output, is_table
from gentv.errors import GenTVError
from gentv.formats.logs.ambiguities import doubts_about
from gentv.formats.logs.linked_files import find_trace_column
from gentv.formats.logs.notes import outline_of, report_reading, warn_of_late_vehicles, warn_of_short_passes
from gentv.formats.logs.one_run import Recording
from gentv.formats.logs.reading import held
from gentv.formats.readers.table import Table, log
from gentv.formats.readers.traces.signals import TraceFormat
from gentv.formats.runs.row_rule import RowRule
from gentv.formats.runs.rows import Executions, by_file
from gentv.formats.runs.time_steps import Log
from gentv.formats.runs.trace_layouts import (
    TracedRuns,
    depends_on_seconds,
    in_files,
    in_lists,
    in_rows,
    is_column,
    judged_column,
)
from gentv.formats.runs.verdicts import Verdicts, warn_of_absent_categories
from gentv.formats.tables.clocks import NO_CLOCK, find_clock
from gentv.formats.tables.matching import input_positions
from gentv.formats.tables.own_columns import refuse_own
from gentv.formats.units import split_unit
from gentv.logic.temporal.extremes import extremes, on_extremes

_CODES = {word: code for code, word in VERDICT_WORDS.items()}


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
        runs = in_lists(whole, files, requirement, given)
    else:
        runs = in_files(whole, files, requirement, given, *linked)
    if not runs and linked and not all(is_column(whole, name) for name in requirement.timed - {TIME}):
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
            runs = in_rows(logged, steps, requirement, units)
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


def _judged(runs: TracedRuns, requirement: Requirement, given: TraceFormat, units: dict[str, str]) -> Executions:
    table = runs.table
    places = {name: table.position(name) for name in requirement.outputs if name not in runs.signals}
    # A limit inside an operator over time is a setting, and may be an input.
    positions = tuple(
        dict.fromkeys([*runs.positions, *(at for name, at in places.items() if name in requirement.single)])
    )
    refuse_own(table, positions, "a verdict")
    singles = {name: judged_column(table, at, name, requirement, units) for name, at in places.items()}
    judged, outlines, needs_seconds = [], {}, depends_on_seconds(requirement)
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
