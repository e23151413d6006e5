"""Which of the first rows of a file names the columns."""

import re
from collections.abc import Sequence
from statistics import median_high

from gentv.errors import GenTVError

Row = Sequence[str]
SAMPLE_ROWS = 200
_NUMBER = re.compile(r"\s*[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?\s*")
# As in a line of settings above the table: `seed,7` or `exported,2024-05-01 12:00`.
_VALUE = re.compile(r"\s*[-+]?\d[-\d.,/:T ]*")


def filled(row: Row) -> int:
    return sum(1 for cell in row if cell.strip())


def numbers_in(row: Row) -> int:
    return sum(1 for cell in row if _NUMBER.fullmatch(cell))


def is_remark(row: Row) -> bool:
    """A `# comment` line. A column may still be called `#`, and a header may be commented out, as NumPy's is."""
    return bool(row) and bool(re.match(r"\s*((#|//|%) ?\S|```)", row[0]))


def find_header(rows: Sequence[Row]) -> int:
    """The position of the header among rows of which some are not empty. Titles and notes may stand above it."""
    used = [position for position, row in enumerate(rows) if filled(row)]
    usual = median_high(filled(rows[position]) for position in used)
    header, *later = [position for position in used if filled(rows[position]) > usual / 2]
    for order, position in enumerate(later[:20]):
        row, above = rows[position], rows[header]
        if numbers_in(above) == 0 and numbers_in(row) and filled(row) >= usual and not is_remark(row):
            break
        is_title = filled(above) < filled(row) or usual == 1 or is_remark(above) or _VALUE.fullmatch(above[-1])
        if is_title and not numbers_in(row) and _heads_numbers(row, [rows[p] for p in later[order + 1 : order + 6]]):
            header = position
    return header


def _heads_numbers(row: Row, below: Sequence[Row]) -> bool:
    return bool(below) and any(
        cell.strip() and all(numbers_in(other[column : column + 1]) for other in below)
        for column, cell in enumerate(row)
    )


def check_header(header: Row, row: int, source: str) -> None:
    numbers = [cell.strip() for cell in header if numbers_in([cell])]
    counts_up = len(numbers) < filled(header) and numbers == [str(position) for position in range(len(numbers))]
    if len(numbers) >= filled(header) / 2 and not counts_up:
        raise GenTVError(f"{source} has no header: row {row} holds numbers. Add a first row that names the columns.")
