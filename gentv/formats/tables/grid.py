"""Rows of text, as a sheet or an irregular file gives them, to a table."""

from collections.abc import Sequence

import numpy as np

from gentv.errors import GenTVError
from gentv.formats.tables.header import SAMPLE_ROWS, Row, check_header, filled, find_header, is_remark
from gentv.formats.tables.table import Table, check_width, log, text_columns


def table_of_rows(rows: Sequence[Row], source: str, delimiter: str = "") -> Table:
    """Without a delimiter the rows are a sheet's, where every cell has its place and a short row hides nothing."""
    used = [position for position, row in enumerate(rows) if any(map(str.strip, row))]
    if not used:
        raise GenTVError(f"{source} is empty. Give a table with a header and a row per test.")
    start = used[0] + find_header(rows[used[0] : used[0] + SAMPLE_ROWS])
    header = list(rows[start])
    body = [position for position in used if position > start]
    if delimiter:
        body = [p for p in body if not (is_remark(rows[p]) and len(rows[p]) != len(header))]
        if (
            body
            and all(len(rows[p]) == len(header) + 1 and rows[p][-1].strip() for p in body)
            and _are_labels(rows, body)
        ):
            header.insert(0, "")
    width = len(header) if delimiter else max(len(rows[position]) for position in (start, *body))
    check_width(source, width)
    check_header(header, start + 1, source)
    if delimiter:
        _check_lengths(rows, body, header, source)
    cells = text_columns([_fitted(rows[position], width) for position in body], width)
    return Table(source, tuple(_fitted(header, width)), cells, np.array(body, dtype=np.int64) + 1, delimiter)


def _are_labels(rows: Sequence[Row], body: list[int]) -> bool:
    """R and pandas print row numbers under no header cell."""
    first = [rows[position][0].strip() for position in body]
    return any(first == [str(start + count) for count in range(len(first))] for start in (0, 1))


def _check_lengths(rows: Sequence[Row], body: list[int], header: Row, source: str) -> None:
    named = max(position for position, cell in enumerate(header) if cell.strip()) + 1
    for position in body:
        if filled(rows[position][len(header) :]):
            raise GenTVError(
                f"{source}, row {position + 1} has {len(rows[position])} cells, but the header has {len(header)}. "
                "Put quotes round a cell that holds the delimiter, such as a number with a decimal comma."
            )
    if short := [position + 1 for position in body if len(rows[position]) < named]:
        log.warning(
            "%s: %d row(s) are shorter than the header, the first being row %d. Their last cells count as blank.",
            *(source, len(short), short[0]),
        )


def _fitted(row: Row, width: int) -> Row:
    return row if len(row) == width else [*row[:width], *[""] * (width - len(row))]
