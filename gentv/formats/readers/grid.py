"""Cells of text in their rows and columns, before it is known which row is the header."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from gentv.formats.readers.table import blank_column, check_size, end_to_end, text_columns

Row = Sequence[str]
_NUMBER = re.compile(r"\s*[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?\s*")
# Neither `#12` nor a spreadsheet's `#N/A` is a comment.
_COMMENT = re.compile(r"\s*(#(?!\d+\s*$|[A-Z/0]+[!?]|N/A|NOT CALC)|//|%|```|[;!*] )\s*\S|\s*```")


@dataclass(frozen=True, eq=False)
class Grid:
    """A sheet, or a batch of the lines of a text."""

    source: str
    columns: tuple[pa.ChunkedArray, ...]
    rows: np.ndarray
    """The number that the user's editor shows for each row."""
    lengths: np.ndarray
    """How many cells each row had before it was filled up."""
    delimiter: str = ""
    """None in a sheet, where every cell has its place and a short row hides nothing."""
    percentages: Collection[int] = ()
    """The columns whose numbers are shown as percentages."""
    is_last: bool = True

    @classmethod
    def of(cls, rows: Sequence[Row], source: str, delimiter: str = "", first_row: int = 1) -> Grid:
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        check_size(source, width := int(lengths.max(initial=1)), len(rows))
        columns = text_columns([fitted(row, width) for row in rows], width)
        return cls(source, columns, np.arange(len(rows)) + first_row, lengths, delimiter)

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, position: int | None) -> pa.ChunkedArray:
        return blank_column(len(self)) if position is None or position >= len(self.columns) else self.columns[position]

    def row(self, index: int) -> Row:
        return [column[index].as_py() for column in self.columns[: self.lengths[index]]]

    def as_rows(self) -> list[Row]:
        rows = zip(*(column.to_pylist() for column in self.columns), strict=True)
        return [row[:length] for row, length in zip(rows, self.lengths.tolist(), strict=True)]

    def between(self, start: int, stop: int | None = None) -> Grid:
        part = slice(min(start, len(self)), stop)
        columns = tuple(column[part] for column in self.columns)
        return replace(self, columns=columns, rows=self.rows[part], lengths=self.lengths[part])

    def take(self, kept: np.ndarray) -> Grid:
        if kept.all():
            return self
        columns = tuple(column.filter(pa.array(kept)) for column in self.columns)
        return replace(self, columns=columns, rows=self.rows[kept], lengths=self.lengths[kept])

    def followed_by(self, other: Grid) -> Grid:
        width = max(len(self.columns), len(other.columns))
        columns = tuple(end_to_end([self.column(at), other.column(at)]) for at in range(width))
        rows, lengths = np.r_[self.rows, other.rows], np.r_[self.lengths, other.lengths]
        return replace(self, columns=columns, rows=rows, lengths=lengths)


def fitted(row: Row, width: int) -> Row:
    return row if len(row) == width else [*row[:width], *[""] * (width - len(row))]


def filled(row: Row) -> int:
    return sum(1 for cell in row if cell.strip())


def numbers_in(row: Row) -> int:
    return sum(1 for cell in row if _NUMBER.fullmatch(cell))


def is_comment(row: Row) -> bool:
    """A column may still be called `#`, and a header may be commented out, as NumPy's is."""
    return bool(row) and (bool(_COMMENT.match(row[0])) or (row[0].strip() == "#" and filled(row) == 1))
