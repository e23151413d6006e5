"""A user's table with its cells as they were written, before any column has a type."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gentv.data.names import find_name, tidy
from gentv.errors import GenTVError, unknown

MAX_COLUMNS = 2_000
_TOTAL = re.compile(r"(grand )?totals?:?|sum(me)?:?|gesamt:?|average:?|mean:?", re.IGNORECASE)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Format:
    """What a file may leave open. None means: work it out from the file."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None


@dataclass(frozen=True, eq=False)
class Table:
    source: str
    """What messages call it."""
    header: tuple[str, ...]
    cells: tuple[pa.ChunkedArray, ...]
    """A column per header cell: text without nulls, or numbers where the source had types."""
    rows: np.ndarray
    """The number that the user's editor shows for each row."""
    delimiter: str = ""
    decimal: str | None = None
    """The decimal mark, where the user named it."""

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The header without stray spaces. A column without a name is called by its position."""
        return tuple(tidy(cell) or f"column {position + 1}" for position, cell in enumerate(self.header))

    def find(self, name: str) -> int | None:
        """The position of the column that `name` means, whatever its case or spacing."""
        found = find_name(name, self.names)
        if len(found) > 1:
            places = " and ".join(f"{position + 1} ({self.names[position]!r})" for position in found[:2])
            raise GenTVError(f"{self.source}: {name!r} could be either of columns {places}. Rename one.")
        return found[0] if found else None

    def position(self, name: str) -> int:
        if (position := self.find(name)) is None:
            raise GenTVError(f"{self.source}: {unknown('column', name, self.names)}")
        return position

    def text(self, position: int) -> pa.ChunkedArray:
        return as_text(self.cells[position])

    def take(self, kept: np.ndarray) -> Table:
        """The rows picked by a mask."""
        if kept.all():
            return self
        mask = pa.array(kept)
        return replace(self, cells=tuple(column.filter(mask) for column in self.cells), rows=self.rows[kept])

    def place(self, position: int, index: int) -> str:
        """Names a cell in a message."""
        return f"{self.source}, row {self.rows[index]}, column {self.names[position]!r}"


def is_text(column: pa.ChunkedArray) -> bool:
    return bool(pa.types.is_string(column.type))


def as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return column if is_text(column) else column.cast(pa.string()).fill_null("")


def as_mask(flags: pa.ChunkedArray) -> np.ndarray:
    return flags.fill_null(False).to_numpy(zero_copy_only=False).astype(bool)


def text_columns(rows: Sequence[Sequence[str]], width: int) -> tuple[pa.ChunkedArray, ...]:
    """Rows of equal width, turned into columns."""
    columns = zip(*rows, strict=True) if rows else [()] * width
    return tuple(pa.chunked_array([pa.array(column, pa.string())]) for column in columns)


def arrow_reader(data: bytes, start: int = 0) -> pa.BufferReader:
    """An Arrow thread that lets go of Python's memory while Python exits aborts the process, so Arrow gets a copy.

    A large file is not worth doubling: the work on it outlasts those threads by far.
    """
    if len(data) > 1 << 25:
        return pa.BufferReader(pa.py_buffer(data)[start:])
    copy = pa.BufferOutputStream()
    copy.write(data[start:])
    return pa.BufferReader(copy.getvalue())


def check_width(source: str, width: int) -> None:
    if width > MAX_COLUMNS:
        raise GenTVError(
            f"{source} has {width:,} columns, over the limit of {MAX_COLUMNS:,}. Keep the inputs and the verdict only."
        )


def without_padding(table: Table) -> Table:
    """Drop what only lays a table out: empty rows, repeats of the header, and empty columns without a name."""
    kept = [i for i, name in enumerate(table.header) if name.strip() or not _equal(table.text(i), "").all()]
    table = replace(table, header=tuple(table.header[i] for i in kept), cells=tuple(table.cells[i] for i in kept))
    padding = _rows_like(table, [""] * len(kept))
    if len(kept) > 1:
        padding |= _rows_like(table, [name.strip() for name in table.header])
    return _without_total(table.take(~padding))


def _without_total(table: Table) -> Table:
    """A last row of sums would pass for a test. A category called "total" is not alone among numbers or ids."""
    if len(table) < 3 or not table.cells or not _TOTAL.fullmatch(label := table.text(0)[-1].as_py().strip()):
        return table
    if not as_mask(pc.match_substring_regex(table.text(0)[:-1], r"\d")).all():
        return table
    log.warning("%s: row %d, %r, sums the others up and was left out.", table.source, table.rows[-1], label)
    return table.take(np.arange(len(table)) < len(table) - 1)


def _rows_like(table: Table, wanted: Sequence[str]) -> np.ndarray:
    alike = np.ones(len(table), bool)
    for position, cell in enumerate(wanted):
        if alike.any():
            alike[alike] = _equal(as_text(table.cells[position].filter(pa.array(alike))), cell)
    return alike


def _equal(column: pa.ChunkedArray, cell: str) -> np.ndarray:
    return as_mask(pc.equal(pc.utf8_trim(column, " \t\xa0\ufeff\x1a"), cell))
