"""Which of the first rows of a file names the columns."""

import re
from collections.abc import Sequence
from statistics import median_high

from gentv.errors import GenTVError

Row = Sequence[str]
SAMPLE_ROWS = 200
_NUMBER = re.compile(r"\s*[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?\s*")


def filled(row: Row) -> int:
    return sum(1 for cell in row if cell.strip())


def numbers_in(row: Row) -> int:
    return sum(1 for cell in row if _NUMBER.fullmatch(cell))


def is_remark(row: Row) -> bool:
    """A `# comment` line. A column may still be called `#`, and a header may be commented out, as NumPy's is."""
    return bool(row) and bool(re.match(r"\s*(#|//|%) ?\S", row[0]))


def find_header(rows: Sequence[Row]) -> int:
    """The position of the header among rows of which some are not empty. Titles and notes may stand above it."""
    used = [position for position, row in enumerate(rows) if filled(row)]
    usual = median_high(filled(rows[position]) for position in used)
    wide = [position for position in used if filled(rows[position]) > usual / 2]
    header = wide[0]
    for order, position in enumerate(wide[1:20], 1):
        row, above = rows[position], rows[header]
        if numbers_in(row):
            # Lines such as `seed, 7` stand apart from the table, or are narrower than it.
            if filled(row) >= usual and not any(
                p - q > 1 for q, p in zip(wide[order:20], wide[order + 1 :], strict=False)
            ):
                break
            continue
        below = [rows[each] for each in wide[order + 1 : order + 6]]
        names_numbers = any(
            cell.strip() and all(column < len(other) and numbers_in([other[column]]) for other in below)
            for column, cell in enumerate(row)
        )
        is_title = filled(above) < filled(row) or is_remark(above) or numbers_in(above) or any(map(_has_date, above))
        repeats = [cell.strip() for cell in row] == [cell.strip() for cell in above]
        if below and names_numbers and is_title and not repeats and _is_apart(rows, header, position):
            header = position
    return header


def _has_date(cell: str) -> bool:
    return bool(re.search(r"\d{4}-\d\d-\d\d|\d\d[./]\d\d[./]\d{4}", cell))


def _is_apart(rows: Sequence[Row], above: int, position: int) -> bool:
    """Rows between two candidates must not be a table of their own."""
    return sum(1 for row in rows[above + 1 : position] if numbers_in(row) and filled(row) >= filled(rows[position])) < 3


def check_header(header: Row, row: int, source: str) -> None:
    numbers = [cell.strip() for cell in header if numbers_in([cell])]
    counts_up = len(numbers) < filled(header) and numbers == [str(position) for position in range(len(numbers))]
    if len(numbers) >= filled(header) / 2 and not counts_up:
        raise GenTVError(f"{source} has no header: row {row} holds numbers. Add a first row that names the columns.")
