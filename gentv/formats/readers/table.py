"""A user's table with its cells as they were written, before any column has a type."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gentv.data.names import find_name, tidy
from gentv.errors import GenTVError, unknown
from gentv.formats.units import split_unit

MAX_COLUMNS = 2_000
MAX_CELLS = 30_000_000
"""For the formats whose cells pass through Python's objects one by one, which takes some 2 GB at this size."""
NOT_CALCULATED = "#NOT CALCULATED"
"""What stands in a workbook's cell whose formula has no saved value."""

HEADER_COLUMN = "column"
"""As the header, it says that the table is transposed."""
TRANSPOSED = " The table seems to be transposed, with a run in each column. Turn it, or add --header column."

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Format:
    """What a file may leave open. None means: work it out from the file."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    """A sheet of a workbook, a table of a database, or the key or variable that holds the runs."""
    header: int | str | None = None
    """The row of the header, counted from 1, or its rows, as in "3-4"; or HEADER_COLUMN."""
    summary_rows: str | None = None
    """`keep` if rows that look like a Mean or a Total are runs; by default `drop`."""
    suffix: str | None = None
    """Whether the letter of `250m` is an SI `prefix` or a `unit`."""
    delimiter: str | None = None
    """What parts the cells of a text: one character, `tab` or `space`."""

    @property
    def separator(self) -> str | None:
        """The delimiter as a character."""
        character = {"tab": "\t", "space": " "}.get(self.delimiter or "", self.delimiter)
        if character is not None and not re.fullmatch(r'[^"\r\n\0]', str(character)):
            raise GenTVError(f"{self.delimiter!r} cannot be the delimiter. Give one character, `tab` or `space`.")
        return character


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
    units: tuple[str, ...] = ()
    """For the first columns, the unit that a row of units or the cells' type gives."""
    units_row: tuple[str, ...] = ()
    """That row as it was written."""
    aliases: tuple[tuple[str, ...], ...] = ()
    """For the first columns, what else the rows of the header call them."""
    header_row: int | None = None
    """Where the header was found, if it had to be looked for."""
    origins: np.ndarray | None = None
    """The file of each row, where the table was made of several."""
    verdict: str | None = None
    """The column of verdicts, where the format itself has one."""
    settings: tuple[str, ...] = ()
    """The columns that the format itself shows to be parameters."""
    given: Format = Format()
    """What the user said of the file."""
    memo: dict[Any, Any] = field(default_factory=dict, repr=False)
    """What was found out or said about the file, shared by all its parts and batches."""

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
        if not found:
            found = [position for position, others in enumerate(self._other_names) if find_name(name, others)]
        return found[0] if len(found) == 1 else None

    def position(self, name: str) -> int:
        if (position := self.find(name)) is None:
            raise GenTVError(f"{self.source}: {unknown('column', name, self.names)}{self.hint_for(name)}")
        return position

    def hint_for(self, name: str) -> str:
        """For the end of a message that says that there is no column `name`."""
        labels = [cell for column in self.cells[:2] for cell in as_text(column[:MAX_COLUMNS]).to_pylist()]
        return TRANSPOSED if find_name(name, [split_unit(each)[0] for each in labels] + labels) else self.header_hint

    @property
    def header_hint(self) -> str:
        """For the end of a message that may come of a wrong header."""
        if self.delimiter and len(self.header) == 1:
            return " The file was read as one column; --delimiter says what parts its cells."
        return f" Row {self.header_row} was taken for the header; --header N names another." if self.header_row else ""

    def text(self, position: int) -> pa.ChunkedArray:
        return as_text(self.cells[position])

    def unit(self, position: int) -> str:
        """The unit of the column's bare numbers, or ""."""
        return (self.units[position] if position < len(self.units) else "") or split_unit(self.names[position])[1]

    def aliases_of(self, position: int) -> tuple[str, ...]:
        return self.aliases[position] if position < len(self.aliases) else ()

    def take(self, kept: np.ndarray) -> Table:
        """The rows picked by a mask."""
        if kept.all():
            return self
        mask, origins = pa.array(kept), None if self.origins is None else self.origins[kept]
        return replace(self, cells=tuple(c.filter(mask) for c in self.cells), rows=self.rows[kept], origins=origins)

    def place(self, position: int, index: int) -> str:
        """Names a cell in a message."""
        return f"{self.row_place(index)}, column {self.names[position]!r}"

    def row_place(self, index: int) -> str:
        return f"{self.source if self.origins is None else self.origins[index]}, row {self.rows[index]}"

    def check_calculated(self, position: int) -> None:
        column = self.cells[position]
        if not self.delimiter and is_text(column) and (first := pc.index(column, NOT_CALCULATED).as_py()) >= 0:
            raise GenTVError(
                f"{self.place(position, first)} holds a formula that was never calculated. "
                "Open the workbook in a spreadsheet and save it, or write values instead of formulas."
            )

    def warn_once(self, message: str) -> None:
        if message not in self.memo:
            self.memo[message] = True
            log.warning("%s", message)

    @cached_property
    def _other_names(self) -> list[tuple[str, ...]]:
        """`speed` also finds `speed [km/h]`."""
        return [(split_unit(name)[0], *self.aliases_of(at)) for at, name in enumerate(self.names)]


def is_text(column: pa.ChunkedArray) -> bool:
    return bool(pa.types.is_string(column.type))


def as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return column if is_text(column) else column.cast(pa.string()).fill_null("")


def as_mask(flags: pa.ChunkedArray) -> np.ndarray:
    return flags.fill_null(False).to_numpy(zero_copy_only=False).astype(bool)


def cells_like(column: pa.ChunkedArray, pattern: str) -> np.ndarray:
    """Which cells have a match for the regular expression."""
    return as_mask(pc.match_substring_regex(column, pattern))


def is_empty(column: pa.ChunkedArray) -> np.ndarray:
    return as_mask(pc.equal(pc.utf8_trim(as_text(column), " \t\xa0\ufeff\x1a"), ""))


def blank_column(rows: int) -> pa.ChunkedArray:
    return pa.chunked_array([pa.repeat(pa.scalar("", pa.string()), rows)])


def end_to_end(columns: Sequence[pa.ChunkedArray]) -> pa.ChunkedArray:
    if len({column.type for column in columns}) > 1:
        columns = [as_text(column) for column in columns]
    return pa.chunked_array([chunk for column in columns for chunk in column.chunks], columns[0].type)


def text_columns(rows: Sequence[Sequence[str]], width: int) -> tuple[pa.ChunkedArray, ...]:
    """Rows of equal width, turned into columns."""
    columns = zip(*rows, strict=True) if rows else [()] * width
    return tuple(pa.chunked_array([pa.array(column, pa.string())]) for column in columns)


def arrow_reader(data: bytes) -> pa.BufferReader:
    """An Arrow thread that lets go of Python's memory while Python exits aborts the process, so Arrow gets a copy."""
    copy = pa.BufferOutputStream()
    copy.write(data)
    return pa.BufferReader(copy.getvalue())


def check_size(source: str, width: int, rows: int = 0) -> None:
    if width > MAX_COLUMNS:
        raise GenTVError(
            f"{source} has {width:,} columns, over the limit of {MAX_COLUMNS:,}. "
            "Keep the inputs and the verdict only, with a row for each run."
        )
    if width * rows > MAX_CELLS:
        raise GenTVError(
            f"{source} spans over {MAX_CELLS:,} cells, the limit for its format. Save the table as CSV or Parquet."
        )


def pick_part(source: str, kind: str, names: Sequence[str], wanted: str | None) -> str:
    """One of a file's sheets, tables or variables: the one that is wanted, or else the first."""
    if wanted is not None:
        if not (found := find_name(wanted, names)):
            raise GenTVError(f"{source}: {unknown(kind, wanted, names)}")
        return names[found[0]]
    if len(names) > 1:
        others = abridged(map(repr, names[1:]), 9)
        log.warning("%s: only the %s %r was read, not %s. --sheet picks another.", source, kind, names[0], others)
    return names[0]


def abridged(texts: Iterable[str], most: int, separator: str = ", ") -> str:
    """The start of a list, for a message."""
    first = list(islice(texts, most + 1))
    return separator.join([*first[:most], "…"] if len(first) > most else first)
