"""CSV, TSV and space-padded text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from gentv.errors import GenTVError
from gentv.formats.tables.grid import table_of_rows
from gentv.formats.tables.header import SAMPLE_ROWS, check_header, filled, find_header, is_remark, numbers_in
from gentv.formats.tables.padded import padded_rows
from gentv.formats.tables.table import Table, arrow_reader, check_width

# A comma comes last, since it is also a decimal mark between the others.
_DELIMITERS = "\t;|,"
_PIECES = re.compile(r"[\t;|,]|\s{2,}|(?<=\d) (?=-?\d)")
_END = "\ue000"


def read_delimited(data: bytes, source: str) -> Table:
    """`data` is UTF-8."""
    csv.field_size_limit(max(csv.field_size_limit(), min(len(data) + 8, 2**31 - 1)))
    declared = re.match(rb'"?sep=([^\w\r\n"])"?[,;]*\r?\n', data[:64], re.IGNORECASE)
    head = _head(data)
    if not any(line.strip() for line in head) and not data.strip():
        raise GenTVError(f"{source} is empty. Give a table with a header and a row per test.")
    delimiter = declared[1].decode("latin-1") if declared else _delimiter(head)
    if delimiter is None:
        lines = [line.rstrip("\r\n") for line in _lines(data)]
        if (padded := padded_rows(lines)) is not None:
            return table_of_rows(padded, source, " ")
        # One column, in which a comma can only be a decimal mark.
        delimiter = "\t"
    sample = list(_rows(head, delimiter))
    if any(map(filled, sample)) and (table := _read_regular(data, source, delimiter, sample)):
        return table
    return table_of_rows(_closed_rows(data, source, delimiter), source, delimiter)


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")


def _head(data: bytes) -> list[str]:
    """The first lines; fewer where they are long, so that a file that is far too wide is refused quickly."""
    head, size = [], 0
    for line in islice(_lines(data), SAMPLE_ROWS):
        head.append(line)
        if (size := size + len(line)) > 1 << 20 and len(head) > 3:
            break
    return head


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """Spaces after a delimiter are kept, unless they would hide a quote."""
    lines = list(lines)
    cells = (cell for row in csv.reader(lines[:SAMPLE_ROWS], delimiter=delimiter) for cell in row)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=any(re.match(' +"', cell) for cell in cells))


def _closed_rows(data: bytes, source: str, delimiter: str) -> list[list[str]]:
    *rows, last = _rows([*_lines(data), _END], delimiter)
    if last != [_END]:
        raise GenTVError(f'{source}, row {len(rows) + 1}: a quote (") is never closed. Close or remove it.')
    return rows


def _delimiter(head: list[str]) -> str | None:
    """The first that parts nearly every row from a header down; failing that, the one that comes closest."""
    doubtful = {}
    for delimiter in _DELIMITERS:
        rows = [row for row in _rows(head, delimiter) if filled(row) and not (is_remark(row) and len(row) == 1)]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            continue
        width = widths.most_common(1)[0][0]
        first = next(position for position, row in enumerate(rows) if len(row) >= width)
        parted = sum(len(row) > 1 for row in rows[first:])
        # A mark that leaves the header whole lies inside the cells: in a list, or as a decimal comma.
        top = rows[first : first + 10]
        if first and len(rows[first - 1]) == 1 and all(numbers_in(_PIECES.split(delimiter.join(r))) for r in top):
            continue
        if parted >= 0.9 * (len(rows) - first) and parted >= min(2, len(rows)):
            return delimiter
        doubtful[delimiter] = parted / len(rows)
    best = max(doubtful, key=doubtful.__getitem__, default=None)
    return best if best and doubtful[best] > 0.5 else None


def _read_regular(data: bytes, source: str, delimiter: str, sample: list[list[str]]) -> Table | None:
    """The quick way, for a file whose rows all have the header's width; None for any other."""
    start = find_header(sample)
    header = sample[start]
    check_width(source, len(header))
    if b'"' in data and (data.count(b'"') % 2 or f'{delimiter} "'.encode() in data):
        return None
    check_header(header, start + 1, source)
    reader = csv.reader(lines := _Counted(_lines(data)), delimiter=delimiter)
    next(islice(reader, start, None))
    names = [str(position) for position in range(len(header))]
    try:
        body = pyarrow.csv.read_csv(
            arrow_reader(data, lines.size),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 22),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=b'"' in data, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return Table(source, tuple(header), tuple(body.columns), np.arange(len(body)) + start + 2, delimiter)


class _Counted:
    """Lines that know how many bytes they have handed out."""

    def __init__(self, lines: Iterator[str]) -> None:
        self.lines, self.size = lines, 0

    def __iter__(self) -> Iterator[str]:
        for line in self.lines:
            self.size += len(line.encode())
            yield line
