"""A table with a row per run, whose traces are lists beside a list of times.

A short list from JSON, Parquet or a frame arrives as the columns `gap_0`, `gap_1`, …, and any other as a cell of text.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from gentv.data.names import find_name
from gentv.data.traces import OVER_TIME, TIME, UNIT
from gentv.formats.logs.one_run import Recording
from gentv.formats.readers.table import Table, cells_like, is_text
from gentv.formats.readers.traces.signals import TraceFormat
from gentv.formats.tables.clocks import find_clock, in_seconds
from gentv.formats.tables.outputs import output_column
from gentv.formats.units import split_unit

_ELEMENT = re.compile(r"""(["'])(.*?)\1|([^\s,;]+)""")
_NUMPY_SCALAR = re.compile(r"np\.\w+\((.*?)\)")
_TRUTHS = {"true": 1.0, "false": 0.0}


class ListColumn(NamedTuple):
    whole: int | None
    """The column that has lists as text."""
    elements: tuple[int, ...]
    """The columns that have one element each."""
    unit: str = ""

    @property
    def positions(self) -> tuple[int, ...]:
        return self.elements if self.whole is None else (self.whole, *self.elements)


def list_columns(table: Table, clock: str | None = None) -> dict[str, ListColumn]:
    """With the list of times under `time`; nothing if there is no such list."""
    whole, numbered = {}, defaultdict[str, dict[int, int]](dict)
    for position, name in enumerate(table.names):
        if found := re.fullmatch(r"(.+)_(\d{1,4})", name):
            numbered[found[1]][int(found[2])] = position
        elif is_text(column := table.cells[position]) and cells_like(column, r"^\s*\[").any():
            whole[name] = position
    elements = {
        name: tuple(places[index] for index in range(len(places)))
        for name, places in numbered.items()
        if sorted(places) == list(range(len(places)))
    }
    lists = {name: ListColumn(whole.get(name), elements.get(name, ())) for name in (*whole, *elements)}
    for name, each in lists.items():
        lists[name] = each._replace(unit=split_unit(name)[1] or table.unit(each.positions[0]))
    at = find_clock(list(lists), clock, [each.unit for each in lists.values()], counters=False)
    return {} if at is None else lists | {TIME: list(lists.values())[at]}


def find_list(name: str, lists: Mapping[str, ListColumn]) -> ListColumn | None:
    names = list(lists)
    found = find_name(name + OVER_TIME, names) if name + OVER_TIME in lists else find_name(name, names)
    bare = [UNIT.sub("", each) for each in names]
    found = found or find_name(name, bare)
    # A name in another unit finds a list that can be converted to it.
    found = found or [at for at in find_name(split_unit(name)[0], bare) if lists[names[at]].unit]
    return lists[names[found[0]]] if len(found) == 1 else None


def listed_traces(
    table: Table, lists: Mapping[str, ListColumn], as_text: Mapping[str, bool], given: TraceFormat
) -> Iterator[Recording]:
    """For each row, `time` and the signals in `as_text`."""
    titles = {each: name for name, each in reversed(list(lists.items()))}
    units = {name: each.unit for name in as_text if (each := find_list(name, lists))}
    signals = {name: _lists(table, each, as_text[name]) for name in as_text if (each := find_list(name, lists))}
    for time in _lists(table, lists[TIME], as_text=False):
        trace = {}
        for name, rows in signals.items():
            values = next(rows)
            blanks = np.full(max(0, len(time) - len(values)), "" if as_text[name] else np.nan, values.dtype)
            trace[name] = np.append(values, blanks)
        clock = in_seconds(
            titles[lists[TIME]], time, lists[TIME].unit, given.clock_unit, table.source, bool(given.clock)
        )
        yield Recording(trace | {TIME: clock.seconds}, clock, units)


def holds_text(table: Table, column: ListColumn) -> bool:
    """Has its first list words and no numbers?"""
    return not len(next(_lists(table, column, as_text=False))) and bool(len(next(_lists(table, column, as_text=True))))


def _lists(table: Table, column: ListColumn, as_text: bool) -> Iterator[np.ndarray]:
    """Without the blanks at their ends, which may only fill the columns of longer lists."""
    cells = [""] * len(table) if column.whole is None else table.text(column.whole).to_pylist()
    spread = np.column_stack(
        [output_column(table, at, as_text) for at in column.elements] or [np.empty((len(table), 0))]
    )
    for cell, row in zip(cells, spread, strict=True):
        values = _parsed(cell, as_text) if cell.strip() else row
        given = np.flatnonzero(values != "" if values.dtype == object else ~np.isnan(values))
        yield values[: given.max(initial=-1) + 1]


def _parsed(cell: str, as_text: bool) -> np.ndarray:
    """As JSON, Python, NumPy and MATLAB print a list. One that is torn, nested or abridged with `...` is empty."""
    found = re.fullmatch(r"\s*\[([^\[\]]*)\]\s*", _NUMPY_SCALAR.sub(r"\1", cell))
    words = [quoted or bare for _, quoted, bare in _ELEMENT.findall(found[1])] if found else []
    words = [] if "..." in words else words
    return np.array(words, object) if as_text else np.array([_number(word) for word in words], float)


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return _TRUTHS.get(word.lower(), np.nan)
