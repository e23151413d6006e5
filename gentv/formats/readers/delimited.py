"""CSV, TSV and space-padded text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from gentv.errors import GenTVError
from gentv.formats.readers import decoding
from gentv.formats.readers.grid import Grid, filled, is_comment, numbers_in
from gentv.formats.readers.padded import padded_rows
from gentv.formats.readers.row_kinds import MAX_LEADING_ROWS, SAMPLE_ROWS, header_rows
from gentv.formats.readers.table import Format, arrow_reader, check_size

MAX_ROW_BYTES = 50_000_000
"""A longer row is a quote that was never closed, and is refused before it has swallowed the file."""
# A comma comes last, since it is also a decimal mark between the others.
_DELIMITERS = "\t;|,"
_PIECES = re.compile(r"[\t;|,]|\s{2,}|(?<=\d) (?=-?\d)")
_END = "\ue000"


def delimited_grids(blocks: Iterator[bytes], source: str, given: Format) -> Iterator[Grid]:
    """`blocks` are UTF-8, and may end anywhere. Only space-padded text is read whole."""
    csv.field_size_limit(max(csv.field_size_limit(), 2 * MAX_ROW_BYTES))
    data, skipped = next(blocks, b""), min(header_rows(given.header), default=1) - 1
    blocks = chain([data], blocks)
    declared = re.match(rb'"?sep=([^\w\r\n"])"?[,;]*\r?\n', data[:64], re.IGNORECASE)
    head = _head(data, skipped)
    delimiter = given.separator or (declared[1].decode("latin-1") if declared else _delimiter(head[skipped:]))
    if delimiter is None or given.separator == " ":
        if padded_rows([line.rstrip("\r\n") for line in head], skipped or None) is not None:
            lines = [line.rstrip("\r\n") for line in _lines(b"".join(blocks))]
            if (rows := padded_rows(lines, skipped or None)) is not None:
                yield Grid.of(rows, source, " ")
                return
            blocks = iter(["\n".join(lines).encode()])
        # Without a delimiter there is one column, in which a comma can only be a decimal mark.
        delimiter = delimiter or "\t"
    row = 1
    for batch, is_last in _batches(blocks, delimiter):
        # Titles and comments make the top of a file irregular; the rest can mostly be read the quick way.
        batch = _with_plain_comments(batch, delimiter) if row == 1 else batch
        cut = _end_of_rows(batch[: len("".join(head).encode())], delimiter) if row == 1 else 0
        grid = _grid(batch[:cut] or batch, source, delimiter, row, quickly=not cut)
        if 0 < cut < len(batch):
            grid = grid.followed_by(_grid(batch[cut:], source, delimiter, row + len(grid), quickly=True))
        row += len(grid)
        yield replace(grid, is_last=is_last)


def _with_plain_comments(data: bytes, delimiter: str) -> bytes:
    """A lone quote in a leading comment opens no cell, and NumPy's header may have spaces among rows of commas."""
    if not (top := re.match(rb"((?:#.*\n)++)(.*)", data)):
        return data
    comments = [line.replace(b'"', b"'") if line.count(b'"') % 2 else line for line in top[1].splitlines(keepends=True)]
    first, names = top[2].decode("utf-8", "replace").split(delimiter), comments[-1].lstrip(b"#").split()
    if len(names) == len(first) == numbers_in(first) > 1 and delimiter.encode() not in comments[-1]:
        comments[-1] = delimiter.encode().join(names) + b"\n"
    return b"".join(comments) + data[top.end(1) :]


def _batches(blocks: Iterator[bytes], delimiter: str) -> Iterator[tuple[bytes, bool]]:
    """Whole rows. The last batch is never a small remnant, so that a block of summaries stays together."""
    data = next(blocks)
    for block in blocks:
        if len(block) >= decoding.BLOCK_BYTES / 8 and (end := _end_of_rows(data, delimiter)):
            yield data[:end], False
            data = data[end:]
        elif len(data) > MAX_ROW_BYTES:
            break
        data += block
    yield data, True


def _end_of_rows(data: bytes, delimiter: str) -> int:
    """Where the last whole row ends. A line break inside quotes ends none."""
    if b'"' not in data:
        return max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
    inside = rb"[^\r\n " + re.escape(delimiter.encode()) + rb"]"
    quoted, stray = rb'(?<!%b)"(?:[^"]++|"")*+"' % inside, rb'(?<=%b)"' % inside
    row, end = re.compile(rb'(?:[^"\r\n]++|%b|%b)*+(?:\r?\n|\r(?!\Z))' % (quoted, stray)), 0
    while found := row.match(data, end):
        end = found.end()
    return end


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")


def _head(data: bytes, skipped: int) -> list[str]:
    """The first lines; fewer where they are long, so that a file that is far too wide is refused quickly."""
    head, size, counted = [], 0, -skipped
    for line in islice(_lines(data), skipped + MAX_LEADING_ROWS):
        head.append(line)
        size, counted = size + len(line), counted + (bool(line.strip()) and not is_comment([line]))
        if counted >= SAMPLE_ROWS or (size > 1 << 20 and counted > 3):
            break
    return head


def _grid(data: bytes, source: str, delimiter: str, first_row: int, *, quickly: bool) -> Grid:
    if len(data) > MAX_ROW_BYTES:
        raise GenTVError(
            f"{source}, row {first_row} is over the limit of {MAX_ROW_BYTES / 1e6:.0f} MB for a row. "
            'Is a quote (") never closed?'
        )
    if quickly and (columns := _regular_columns(data, source, delimiter)):
        count = len(columns[0])
        return Grid(source, columns, np.arange(count) + first_row, np.full(count, len(columns)), delimiter)
    *rows, last = _rows([*_lines(data), _END], delimiter)
    if last != [_END]:
        raise GenTVError(f'{source}, row {first_row + len(rows)}: a quote (") is never closed. Close or remove it.')
    return Grid.of(rows, source, delimiter, first_row)


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """Spaces after a delimiter are kept, unless they would hide a quote."""
    lines = list(lines)
    cells = (cell for row in csv.reader(lines[:SAMPLE_ROWS], delimiter=delimiter) for cell in row)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=any(re.match(' +"', cell) for cell in cells))


def _delimiter(head: list[str]) -> str | None:
    """The first that parts nearly every row from a header down; failing that, the one that comes closest."""
    doubtful = {}
    for delimiter in (each for each in _DELIMITERS if any(each in line for line in head)):
        rows = [row for row in _rows(head, delimiter) if filled(row) and not (is_comment(row) and len(row) == 1)]
        # Comments may hold any mark, so they count only where there is little else.
        rows = plain if len(plain := [row for row in rows if not is_comment(row)]) > 2 else rows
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


def _regular_columns(data: bytes, source: str, delimiter: str) -> tuple[pa.ChunkedArray, ...]:
    """The quick way, for rows that all have one width; no columns for any others."""
    has_quotes = b'"' in data
    if has_quotes and (data.count(b'"') % 2 or f'{delimiter} "'.encode() in data):
        return ()
    names = [str(position) for position, _ in enumerate(next(csv.reader(_lines(data), delimiter=delimiter), []))]
    check_size(source, len(names))
    if not names or not delimiter.isascii():
        return ()
    try:
        table = pyarrow.csv.read_csv(
            arrow_reader(data),
            pyarrow.csv.ReadOptions(column_names=names, block_size=len(data) + 1, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=has_quotes, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return ()
    return tuple(table.columns)
