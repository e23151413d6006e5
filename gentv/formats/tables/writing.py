"""A user's table written back, with columns added.

CSV gives every cell back as it was. In a workbook, text is stored as text, so that nothing can run as a formula.
"""

import re
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gentv.errors import GenTVError
from gentv.files import PathLike, replacing
from gentv.formats.readers.grid import Row, fitted
from gentv.formats.readers.table import Table, as_text
from gentv.formats.tables.stacking import joined

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", "")
_BATCH_ROWS = 1 << 15
_HELD_BYTES = 1 << 24
_SHEET_ROWS, _CELL_LENGTH = 1 << 20, 32_767
_FORMULA = r"^\s*([=@]|[-+].*[(|!])"
# A number that a spreadsheet gives back as it was: 007 and a 20-digit id are text.
_SAFE_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?")


def with_columns(table: Table, added: Mapping[str, tuple[Sequence[str], np.ndarray]]) -> Table:
    """Each new column is (its distinct texts, a position among them per row). A column of the same name is kept."""
    header = list(table.header)
    for position, name in enumerate(table.names):
        if name in added:
            while header[position].strip() in added or header.count(header[position]) > 1:
                header[position] = f"previous_{header[position].strip()}"
            table.warn_once(f"{table.source} has a column {name!r} already; it comes back as {header[position]!r}.")
    cells = [pa.DictionaryArray.from_arrays(codes, pa.array(texts, pa.string())) for texts, codes in added.values()]
    return replace(table, header=(*header, *added), cells=(*table.cells, *(pa.chunked_array([c]) for c in cells)))


def check_suffix(path: PathLike) -> None:
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise GenTVError(f"cannot write a table as {Path(path).suffix}. End {path} in .csv, .tsv or .xlsx.")


def write_table(table: Table | Iterable[Table], path: PathLike) -> None:
    """A table, or its batches one after another. If anything fails, the file stays as it was."""
    check_suffix(path)
    suffix = Path(path).suffix.lower()
    with replacing(path) as scratch, scratch.open("wb") as stream:
        if suffix == ".xlsx":
            _write_workbook(_within_a_sheet(table), stream)
        else:
            write_csv(table, stream, "\t" if suffix == ".tsv" else ",")


def print_csv(table: Table | Iterable[Table], stream: BinaryIO) -> None:
    """All or nothing: half a list of tests to run would pass for the whole. A long result waits in a temporary file."""
    with tempfile.SpooledTemporaryFile(_HELD_BYTES) as held:
        write_csv(table, cast(BinaryIO, held))
        held.seek(0)
        shutil.copyfileobj(held, stream)


def write_csv(table: Table | Iterable[Table], stream: BinaryIO, delimiter: str = ",") -> None:
    formula = None
    for number, part in enumerate(_parts(table)):
        top = [[pa.array([cell]) for cell in row] for row in _top(part)] if number == 0 else []
        body = (
            [as_text(column[start : start + _BATCH_ROWS]).combine_chunks() for column in part.cells]
            for start in range(0, len(part), _BATCH_ROWS)
        )
        for columns in chain(top, body):
            if (found := _write_rows(columns, stream, delimiter)) and not formula:
                part.warn_once(
                    f"{part.source} holds text that a spreadsheet would run as a formula, such as {found[:40]!r}. CSV "
                    "gives it back unchanged; to open the result in a spreadsheet, write it with -o FILE.xlsx, where "
                    "it stays text."
                )
                formula = found


def _parts(table: Table | Iterable[Table]) -> Iterable[Table]:
    return [table] if isinstance(table, Table) else table


def _top(table: Table) -> list[Row]:
    """A row of units is given back, or the numbers would mean something else the next time they are read."""
    return [table.header, *([fitted(table.units_row, len(table.header))] if table.units_row else [])]


def _within_a_sheet(table: Table | Iterable[Table]) -> Table:
    parts, rows = [], 0
    for part in _parts(table):
        parts.append(replace(part, cells=tuple(map(as_text, part.cells))))
        longest = max((pc.max(pc.utf8_length(column)).as_py() or 0 for column in parts[-1].cells), default=0)
        if (rows := rows + len(part)) + len(_top(part)) > _SHEET_ROWS or longest > _CELL_LENGTH:
            raise GenTVError(
                f"a sheet holds under {_SHEET_ROWS:,} rows and {_CELL_LENGTH:,} characters in a cell. "
                "Write a .csv file."
            )
    return joined(parts)


def _write_rows(columns: list[pa.Array], stream: BinaryIO, delimiter: str) -> str | None:
    """Returns a cell that looks like a formula, if there is one."""
    formula, quoted = None, []
    for column in columns:
        # Searching a column's bytes as a whole is far quicker than searching cell by cell, and mostly finds nothing.
        content = _content(column)
        if any(sign in content for sign in (b"=", b"@", b"(", b"|", b"!")):
            found = column.filter(pc.match_substring_regex(column, _FORMULA))
            formula = formula or (found[0].as_py() if len(found) else None)
        if b"\0" in content:
            # With it, the file would be taken for binary data.
            column = pc.replace_substring(column, "\0", "\ufffd")
        if any(sign in content for sign in (delimiter.encode(), b'"', b"\n", b"\r")):
            in_quotes = pc.binary_join_element_wise('"', pc.replace_substring(column, '"', '""'), '"', "")
            column = pc.if_else(pc.match_substring_regex(column, f'[{delimiter}"\\r\\n]'), in_quotes, column)
        quoted.append(column)
    quoted[-1] = pc.binary_join_element_wise(quoted[-1], "\n", "")
    stream.write(_content(pc.binary_join_element_wise(*quoted, delimiter)))
    return formula


def _content(column: pa.Array) -> bytes:
    """The bytes of all cells, end to end."""
    _, offsets, data = column.buffers()
    ends = np.frombuffer(offsets, np.int32)[[column.offset, column.offset + len(column)]]
    return b"" if data is None else data[int(ends[0]) : int(ends[1])].to_pybytes()


def _write_workbook(table: Table, stream: BinaryIO) -> None:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet("tests")
    sheet.freeze_panes = "A2"

    def cell(text: str, may_be_number: bool = True) -> Any:
        if not text:
            return None
        written = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
        # As text, a number keeps all its digits; openpyxl would round a float to 16.
        written.data_type = "n" if may_be_number and _SAFE_NUMBER.fullmatch(text) else "s"
        return written

    for names in _top(table):
        sheet.append([cell(name, False) for name in names])
    for start in range(0, len(table), _BATCH_ROWS):
        for row in zip(*(column[start : start + _BATCH_ROWS].to_pylist() for column in table.cells), strict=True):
            sheet.append([cell(text) for text in row])
    workbook.save(stream)
