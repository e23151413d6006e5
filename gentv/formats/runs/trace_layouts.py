"""Where a table keeps its runs' traces: in files that it names, in lists, or in a row for each time step."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from gentv.data.names import find_name
from gentv.data.requirement import Requirement
from gentv.data.traces import OVER_TIME, TIME, VALUES
from gentv.formats.logs.ambiguities import may_name_vehicles
from gentv.formats.logs.linked_files import linked_traces
from gentv.formats.logs.list_cells import find_list, list_columns, listed_traces
from gentv.formats.logs.one_run import Recording
from gentv.formats.logs.tabular import clock_of_each, signal_in, timed_rows
from gentv.formats.readers.table import Table, is_empty, log
from gentv.formats.readers.traces.signals import TraceFormat
from gentv.formats.runs.rows import first_values
from gentv.formats.runs.time_steps import Log, Steps
from gentv.formats.tables.clocks import NO_CLOCK, Clock, may_be_clock, no_clock, read_clock
from gentv.formats.tables.codes import first_rows
from gentv.formats.tables.outputs import output_column, output_unit
from gentv.formats.units import split_unit
from gentv.logic.conditions import walk
from gentv.logic.temporal.operators import Reduction, Temporal, Window


class TracedRuns(NamedTuple):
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


def depends_on_seconds(requirement: Requirement) -> bool:
    return bool(requirement.duration or TIME in requirement.outputs) or any(
        (isinstance(node, Temporal) and node.window != Window())
        or (isinstance(node, Reduction) and node.kind in ("mean", "count", "sum"))
        for node in walk(requirement.passes_if)
    )


def in_files(
    table: Table, files: np.ndarray, requirement: Requirement, given: TraceFormat, position: int, signals: set[str]
) -> TracedRuns:
    log.info(f"Traces: the files that {table.names[position]!r} names.")
    # A trace file may hold single values too.
    others = {name for name in requirement.outputs if table.find(name) is None}
    return TracedRuns(table, files, linked_traces(table, position, given), signals | others, [position])


def in_lists(table: Table, files: np.ndarray, requirement: Requirement, given: TraceFormat) -> TracedRuns | None:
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
    return TracedRuns(
        table, files, traces, found, positions, [table.names[at] for each in timed for at in each.positions]
    )


def in_rows(logged: Log, steps: Steps, requirement: Requirement, units: dict[str, str]) -> TracedRuns:
    table, (runs, order, *_) = logged.table, steps.parting
    if steps.clock is None and logged.rule.clock != NO_CLOCK and depends_on_seconds(requirement):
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
    columns = {name: judged_column(table, at, name, requirement, units) for name, at in places.items()}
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
    return TracedRuns(merged, logged.files[first_rows(runs)], traces, {*signals, TIME}, judged, changing)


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


def judged_column(
    table: Table, position: int, name: str, requirement: Requirement, units: dict[str, str]
) -> np.ndarray:
    as_text = bool(requirement.outputs[name])
    if not as_text and name not in units and (unit := output_unit(table, position, name)):
        units[name] = unit if is_column(table, name) else split_unit(name)[1]
    return output_column(table, position, as_text, units.get(name, ""))


def is_column(table: Table, name: str) -> bool:
    return name + OVER_TIME in table.names or bool(find_name(name, table.names)) or table.find(name) is not None


def _position(table: Table, name: str) -> int:
    """`gap [cm]` also finds `gap [m]`, which is converted."""
    if not is_column(table, name) and (at := table.find(split_unit(name)[0])) is not None and table.unit(at):
        return at
    return table.position(name + OVER_TIME if name + OVER_TIME in table.names else name)
