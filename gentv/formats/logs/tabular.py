"""A table with a row for each time step, or with one row of lists, as a trace."""

from typing import Any

import numpy as np

from gentv.data.names import MISSING, folded
from gentv.data.traces import TIME
from gentv.errors import GenTVError
from gentv.formats.logs.clocks import find_clock, per_second
from gentv.formats.logs.list_cells import holds_text, list_columns, listed_traces
from gentv.formats.tables import Table
from gentv.formats.tables.numbers import read_quantities
from gentv.formats.tables.outputs import output_column

# Measurement tools put units, and sometimes a description or a type, in rows below the names.
MAX_UNIT_ROWS = 3


def trace_of_table(table: Table, time: str | None = None) -> dict[str, Any]:
    """`time` names the column of times, where it has no usual name."""
    if len(table) == 1 and (lists := list_columns(table)):
        listed = {position for each in lists.values() for position in each.positions}
        singles = {name: _signal(table, at).tolist()[0] for at, name in enumerate(table.names) if at not in listed}
        return singles | next(
            listed_traces(table, lists, {name: holds_text(table, each) for name, each in lists.items()})
        )
    clock = find_clock(table.names, time, table.source)
    top = table.text(clock)[:MAX_UNIT_ROWS].to_pylist()
    labels = next((row for row, cell in enumerate(top) if any(map(str.isdigit, cell))), len(top))
    table = table.take(np.arange(len(table)) >= labels)
    if not len(table):
        raise GenTVError(f"{table.source} has no samples. A trace needs a row for each time step.")
    outputs = {TIME: seconds_of(table, clock, min(top[:labels], key=lambda cell: len(cell) or 99, default=""))}
    for position, name in enumerate(table.names):
        if position != clock:
            # Of two signals with one name, neither may stand for both.
            rivals = [table.cells[at] for at, other in enumerate(table.names) if other == name]
            is_clear = name != TIME and all(each is rivals[0] or each.equals(rivals[0]) for each in rivals)
            outputs[name if is_clear else f"{name} {position + 1}"] = _signal(table, position)
    return outputs


def seconds_of(table: Table, position: int, unit: str = "") -> np.ndarray:
    """`unit` is that of a column which states none."""
    first = table.text(position)[0].as_py()
    if ":" in first:
        seconds = _since_start(table.text(position).to_pylist())
    else:
        table.check_calculated(position)
        read = read_quantities(table, position)
        seconds = read.values / per_second(table.names[position], read.unit or unit, table.source, read.values[0])
    if not (finite := np.isfinite(seconds)).all():
        row = int(finite.argmin())
        cell = table.text(position)[row].as_py()
        raise GenTVError(f"{table.place(position, row)}: {cell!r} is no time. Give each row one, or remove the row.")
    return seconds


def _since_start(cells: list[str]) -> np.ndarray:
    """Dates with times, or times of day, which may pass midnight."""
    import pandas as pd

    texts = pd.Series(cells).str.strip().str.replace(",", ".")
    if "-" in cells[0]:
        times = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
    else:
        times = pd.to_timedelta(texts, errors="coerce")
        times += pd.Timedelta(days=1) * (times.diff() < -pd.Timedelta(hours=12)).cumsum()
    return (times - times[0]).dt.total_seconds().to_numpy(float)


def _signal(table: Table, position: int) -> np.ndarray:
    """Text if it holds more words than numbers. Among numbers, a word is a gap."""
    numbers = output_column(table, position, as_text=False)
    if not (blank := np.isnan(numbers)).any():
        return numbers
    cells = np.array([cell.strip() for cell in table.text(position).to_pylist()], object)
    words = sum(folded(cell) not in MISSING for cell in cells[blank])
    return cells if words > (~blank).sum() else numbers
