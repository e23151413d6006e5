"""A table with a row for each time step, or with one row of lists, as a run's signals."""

import re

import numpy as np

from gentv.data.names import MISSING, folded, squeezed
from gentv.errors import GenTVError
from gentv.formats.logs.list_cells import holds_text, list_columns, listed_traces
from gentv.formats.logs.one_run import Recording, Signal, recording_of
from gentv.formats.readers.row_kinds import MAX_HEADER_ROWS, quantities
from gentv.formats.readers.table import Table, is_empty
from gentv.formats.readers.traces.signals import TraceFormat
from gentv.formats.tables.clocks import (
    AS_ROWS,
    SUMO_CLOCKS,
    bare_name,
    clock_position,
    find_clock,
    may_be_clock,
    no_clock,
    read_clock,
)
from gentv.formats.tables.numbers import read_quantities, with_truths
from gentv.formats.units import split_unit
from gentv.logic.arrays import is_blank

_NUMBERED = re.compile(r"(?i)(?<=time)[._ ]?\d+\b")


def recording_of_table(table: Table, given: TraceFormat) -> Recording:
    if len(table) == 1 and (lists := list_columns(table, given.clock)):
        listed = {position for each in lists.values() for position in each.positions}
        singles = {name: signal_in(table, at)[0].tolist()[0] for at, name in enumerate(table.names) if at not in listed}
        read = next(listed_traces(table, lists, {name: holds_text(table, each) for name, each in lists.items()}, given))
        return read._replace(outputs=singles | read.outputs)
    first = clock_position(table, given.clock)
    if first is None and (first := _first_of_several_clocks(table)) is None:
        raise no_clock(table.source, table.names)
    table = _without_labels(table, first)
    if table.names[first] in SUMO_CLOCKS and len(table.names) > 1:
        # SUMO writes the time alone while there is no vehicle.
        table = table.take(~np.all([is_empty(each) for at, each in enumerate(table.cells) if at != first], axis=0))
    if not len(table):
        raise GenTVError(f"{table.source} has no samples. A trace needs a row for each time step.")
    owners = clock_of_each(table, first)
    clocks = {at: read_clock(table, at, given.clock_unit, bool(given.clock)) for at in {first, *owners}}
    time = clocks[first].seconds
    is_shared = all(np.array_equal(each.seconds, time) for each in clocks.values())
    signals = []
    for position, name in enumerate(table.names):
        if position not in clocks:
            values, unit = signal_in(table, position)
            seconds = clocks[owners[position]].seconds
            timed = timed_rows(table, owners[position], seconds, values if len(clocks) > 1 else None)
            signals.append(Signal(name, values[timed], position + 1, None if is_shared else seconds[timed], unit))
    time = time if is_shared else np.unique(np.concatenate([each.seconds for each in clocks.values()]))
    vaguest = min(clocks[first], *clocks.values(), key=lambda each: bool(each.unit))
    return recording_of(signals, vaguest, time[np.isfinite(time)])


def _first_of_several_clocks(table: Table) -> int | None:
    """Where none is plainly called `time`: each has a number, or the name of its signal."""
    numbered = find_clock([_NUMBERED.sub("", name) for name in table.names])
    return _clock_in_pairs(table) if numbered is None else numbered


def _clock_in_pairs(table: Table) -> int | None:
    """0 for `v.time, v, gap.time, gap` or `t_a, v, t_b, gap`, and 1 if the clocks follow.

    Beside a plain clock, `time_gap` is a signal.
    """
    keys = [squeezed(bare_name(split_unit(name)[0])) for name in table.names]
    stems = [re.sub(r"^time\W?|\W?time$", "", key) if "time" in key else None for key in keys]
    if (place := next((at for at in (0, 1) if stems[at::2] == keys[1 - at :: 2]), None)) is not None:
        return place
    are_pairs = len(keys) >= 4 and list(map(may_be_clock, table.names)) == [True, False] * (len(keys) // 2)
    if not are_pairs or find_clock(table.names) is not None:
        return None
    # A temperature `t_oil` may rise too, but it does not start where the clock does.
    starts = {read_clock(table, at).seconds[0] if _rises(table, at) else None for at in range(0, len(keys), 2)}
    return 0 if len(starts) == 1 and None not in starts else None


def clock_of_each(table: Table, first: int) -> list[int]:
    """For each column, the position of its clock.

    A further `time`, also as `time.1` or `time_2`, serves the columns up to the next.
    """
    if (place := _clock_in_pairs(table)) is not None:
        return [at - at % 2 + place for at in range(len(table.names))]
    keys = [squeezed(bare_name(name)) for name in table.names]
    stem = re.sub(r"[._]?\d+$", "", keys[first]) or keys[first]
    further = [
        at
        for at, key in enumerate(keys)
        if (key == keys[first] and find_clock([table.names[at]]) == find_clock([table.names[first]]))
        or (re.fullmatch(rf"{re.escape(stem)}[._]?\d+", key) and _rises(table, at))
    ]
    # Where the last column is a clock, each follows its signals.
    follows = further[-1] == len(keys) - 1 and further[0] > 0
    places = np.searchsorted(further, range(len(keys)), "left" if follows else "right") - (not follows)
    return [further[max(place, 0)] for place in places.tolist()]


def timed_rows(table: Table, clock: int, seconds: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
    """The rows that have a time. One without is refused, unless a signal's `values` show that it is only filling."""
    timed = np.isfinite(seconds)
    if (lost := ~timed if values is None else ~timed & ~is_blank(values)).any():
        cell = table.text(clock)[row := int(lost.argmax())].as_py()
        what = f"{cell!r} is no time" if cell.strip() else "the time is blank"
        remedy = f"Give each sample a time. If the requirement has no window, {AS_ROWS}."
        raise GenTVError(f"{table.place(clock, row)}: {what}. {remedy}")
    return timed


def recording_of_rows(table: Table) -> Recording:
    """Each column as numbers or text, for a table that has a row per vehicle or event and no clock."""
    read = ((name, *signal_in(table, at), at + 1) for at, name in enumerate(table.names))
    return recording_of([Signal(name, values, number, unit=unit) for name, values, unit, number in read], None, None)


def _without_labels(table: Table, clock: int) -> Table:
    """Measurement tools put a type or a description under the names: a row of words that stand over numbers."""
    top = list(zip(*(table.text(at)[: MAX_HEADER_ROWS + 1].to_pylist() for at in range(len(table.names))), strict=True))
    count = next((at for at, row in enumerate(top) if quantities(row) or re.search(r"\d", row[clock])), 0)
    heads_numbers = (
        any(folded(a) not in MISSING and quantities([b]) for a, b in zip(row, top[count], strict=True))
        for row in top[:count]
    )
    return table.take(np.arange(len(table)) >= count) if all(heads_numbers) else table


def _rises(table: Table, position: int) -> bool:
    try:
        clock = read_clock(table, position)
    except GenTVError:  # Then it is a signal.
        return False
    steps = np.diff(clock.seconds[np.isfinite(clock.seconds)])
    return len(steps) > 0 and bool((steps > 0).mean() > 0.5)


def signal_in(table: Table, position: int) -> tuple[np.ndarray, str]:
    """With its unit. It is text if it holds more words than numbers. Among numbers, a word is a gap."""
    table.check_calculated(position)
    read = read_quantities(table, position)
    numbers = with_truths(table, position, read)
    if not (blank := np.isnan(numbers)).any():
        return numbers, read.unit
    cells = np.array([cell.strip() for cell in table.text(position).to_pylist()], object)
    words = sum(folded(cell) not in MISSING for cell in cells[blank])
    return (cells, "") if words > (~blank).sum() else (numbers, read.unit)
