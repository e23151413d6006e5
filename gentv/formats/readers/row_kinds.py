"""What a row near the top of a grid looks like: names, groups, units, prose or a run."""

import re
from collections import Counter
from collections.abc import Sequence
from statistics import median_high

from gentv.data.names import MISSING, folded, tidy
from gentv.errors import GenTVError
from gentv.formats.readers.grid import Row, filled, is_comment, numbers_in
from gentv.formats.readers.table import HEADER_COLUMN
from gentv.formats.units import is_unit

MAX_HEADER_ROWS = 3
SAMPLE_ROWS = 200
"""How many rows, comments aside, show what a table looks like."""
MAX_LEADING_ROWS = 5_000
"""How far down a table may start, under comments and empty rows."""
# As in a line of settings above the table: `seed,7` or `exported,2024-05-01 12:00`.
_VALUE = re.compile(r"\s*[-+]?\d[-\d.,/:T ]*")
_QUANTITY = re.compile(r"\s*(np\.\w+\()?[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?\)?\s*(?P<unit>\S*)\s*")
_TYPE = re.compile(r"u?int(eger|\d*)|float\d*|double|real|number|numeric|str(ing)?|text|bool(ean)?|in(put)?|out(put)?")
# Anything in brackets, or a ratio in another script, such as км/ч.
_ANY_UNIT = re.compile(r"[\[(].*[])]|[^\x00-\x7f]{1,3}/[^\x00-\x7f]{1,3}")
_NOTE = re.compile(r"[A-Z][A-Za-z ]{1,20}:(?!\d).*", re.DOTALL)
_DASH = re.compile(r"[-–—]{1,2}|[\[(] ?[-–—1]? ?[])]")
_NO_UNIT = ("", "-", "–", "—", "--", "1", "n/a", "unit", "units", "einheit", "#")
_NO_NAME = (*MISSING, "-", "?", "true", "false", "inf", "-inf", "infinity", "error", "timeout", "skipped")


def header_rows(given: int | str | None) -> list[int]:
    if given in (None, HEADER_COLUMN):
        return []
    found = re.fullmatch(r"([0-9]{1,7})(?:[-,:]([0-9]{1,7}))?", str(given).strip())
    rows = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
    if not rows or rows[0] < 1 or len(rows) > MAX_HEADER_ROWS:
        raise GenTVError(f"--header is {given!r}. Give a row from 1 on, or up to {MAX_HEADER_ROWS} rows, as in 3-4.")
    return list(rows)


def find_header(rows: Sequence[Row]) -> int:
    """The position of a row of the header, among rows of which some are not empty. Titles may stand above it."""
    used = [position for position, row in enumerate(rows) if filled(row)]
    usual = median_high([filled(rows[at]) for at in used if not is_comment(rows[at])] or [filled(rows[used[-1]])])
    wide = [position for position in used if filled(rows[position]) > usual / 2]
    # Of the comments above a table, only the last can be its header.
    first = next((order for order, at in enumerate(wide) if not is_comment(rows[at])), 0)
    header, *later = wide[max(first - 1, 0) :]
    for order, position in enumerate(later[:SAMPLE_ROWS]):
        row, above = rows[position], rows[header]
        if numbers_in(above) == 0 and numbers_in(row) and filled(row) >= usual and not is_comment(row):
            break
        # A second export may have more columns than the first, which is no title to it.
        if not is_comment(above) and order > 1 and len(_keys(row) & _keys(above)) > max(filled(above) / 2, 1):
            break
        is_marked = is_comment(above) or above[0].strip() == "#"
        is_lone = usual == 1 and not is_units_row(row)
        is_title = filled(above) < filled(row) or is_lone or is_marked or _VALUE.fullmatch(above[-1])
        below = [rows[at] for at in later[order + 1 : order + 9] if not is_comment(rows[at])]
        if is_title and not quantities(row) and (heads_numbers(row, below) or heads_words(row, below)):
            header = position
    return header


def _keys(row: Row) -> set[str]:
    return set(map(folded, row)) - {""}


def is_units_row(row: Row) -> bool:
    cells = [cell for cell in row if folded(_unbracketed(cell)) not in _NO_UNIT]
    known = [cell for cell in cells if is_unit(_unbracketed(cell)) or _ANY_UNIT.fullmatch(tidy(cell))]
    return bool(known) and len(known) >= len(cells) / 2 and not quantities(cells)


def unit_of(cell: str) -> str:
    """What a cell in a row of units says."""
    return "" if folded(unit := _unbracketed(re.sub(r"^\s*Units?:", "", cell))) in _NO_UNIT else unit


def notes_among(rows: Sequence[Row]) -> dict[int, Row]:
    """The rows under the names in which each cell has a label, as Simulink writes `Type: double` and `Unit: m/s`."""
    notes: dict[int, Row] = {}
    follows_names = False
    last = max((at for at, row in enumerate(rows) if ":" in "".join(row)), default=-1)
    for at, row in enumerate(rows[: last + 1]):
        labelled = sum(bool(_NOTE.fullmatch(cell.strip())) for cell in row)
        # The first column is the time, which has no note but its unit or type. A run's first cell has its name.
        is_run = quantities(row) or not re.fullmatch(r"\s*((Units?|Type): ?\S*\s*)?", "".join(row[:1]))
        if follows_names and labelled >= filled(row) / 2 and not is_run:
            notes |= {at: row} if labelled else {}
        else:
            follows_names = filled(row) > 1 and not (quantities(row) or is_prose(row) or is_comment(row))
            # Above names that have labels themselves, such as `Ego: speed`, stands at most a title or a row of groups.
            follows_names &= all(cell.strip() for cell in row[: filled(row)]) and _is_as_wide(
                row, rows[at + 1 : at + 3]
            )
    return notes if any(map(quantities, rows)) else {}


def _is_as_wide(row: Row, others: Sequence[Row]) -> bool:
    return not any(filled(other[filled(row) :]) for other in others)


def gives_units(row: Row, numeric: Sequence[int]) -> bool:
    """Over the other columns, such a row may say anything."""
    own = [row[at] for at in numeric if at < len(row)]
    # Quantities without a dimension may have nothing but dashes.
    has_none = bool(own) and all(_DASH.fullmatch(cell.strip()) for cell in own) and not any(map(unit_of, row))
    return has_none or (is_units_row(own) and not quantities(_but_ones(row)))


def _but_ones(row: Row) -> Row:
    return [cell for cell in row if cell.strip() != "1"]


def are_titles_of(upper: Row, lower: Row) -> bool:
    """`Ego` or `Ego speed` over `speed`; but not `speed` over `how fast` or `float`."""
    titled = [sum(" " in tidy(cell) or tidy(cell)[:1].isupper() for cell in row) for row in (upper, lower)]
    is_plain = not any(" " in tidy(cell) or _TYPE.fullmatch(folded(cell)) for cell in lower)
    return is_plain and titled[0] > titled[1]


def is_prose(row: Row) -> bool:
    """As in `Project: brakes, Author: QA`."""
    return sum(bool(re.search(r"\w: |=", cell)) for cell in row) >= filled(row) / 2


def _unbracketed(cell: str) -> str:
    return re.sub(r"^[\[(]\s*(.*?)\s*[])]$", r"\1", tidy(cell).removeprefix("# "))


def quantities(row: Row) -> int:
    """Numbers, with or without a unit."""
    return sum(1 for cell in row if (found := _QUANTITY.fullmatch(cell)) and is_unit(found["unit"] or "m"))


def heads_numbers(row: Row, below: Sequence[Row]) -> bool:
    """The rest of a header may lie between a row and its numbers."""
    skipped = next((at for at, other in enumerate(below[:MAX_HEADER_ROWS]) if quantities(other)), 0)
    body = below[skipped : skipped + 5]
    return bool(body) and any(
        cell.strip() and folded(cell) not in _NO_NAME and all(quantities(other[at : at + 1]) for other in body)
        for at, cell in enumerate(row)
    )


def heads_words(row: Row, below: Sequence[Row]) -> bool:
    """Above categories alone, a name is the one cell of its column that does not recur."""
    columns = [[other[at].strip() for other in below if at < len(other)] for at in range(len(row))]
    return len(below) >= 8 and all(
        cell.strip() and cell.strip() not in column and len(set(column)) <= len(below) / 2 + 1
        for cell, column in zip(row, columns, strict=True)
    )


def numeric_columns(rows: Sequence[Row]) -> tuple[int, ...]:
    body = [row for row in rows if not is_comment(row) and quantities(row)][:30]
    numbers = Counter(at for row in body for at, cell in enumerate(row) if quantities([cell]))
    given = Counter(at for row in body for at, cell in enumerate(row) if folded(cell) not in _NO_NAME)
    return tuple(at for at in sorted(numbers) if numbers[at] > given[at] / 2)


def names_columns(row: Row, above: Row, below: Sequence[Row], numeric: Sequence[int]) -> bool:
    """Is this one more row of the header? A run has numbers, or categories that other runs have too."""
    words = [at for at, cell in enumerate(row) if folded(cell) not in _NO_NAME]
    runs = [other for other in below if not _is_repeat(other, row)]
    over_numbers = [at for at in numeric if at in words]
    names_all, lacks_names = len(over_numbers) == len(numeric) > 1, not is_complete(above, numeric)
    recurs = any(other[at] == row[at] for other in runs for at in words if at < len(other))
    if quantities(row) or (recurs and not (names_all and lacks_names)):
        return False
    # The other columns' names stand a row higher.
    is_unnamed = bool(words) and not filled(above[words[-1] : words[-1] + 1])
    if is_unnamed and numeric and not filled([row[at] for at in numeric if at < len(row)]):
        return True
    return names_all or (lacks_names and (bool(over_numbers) if numeric else heads_words(row, below[:20])))


def _is_repeat(other: Row, row: Row) -> bool:
    return all(not cell or cell == again for cell, again in zip(row, other, strict=False))


def is_complete(row: Row, numeric: Sequence[int]) -> bool:
    """Does it give each column a name of its own? The first may be an index without one."""
    names = [tidy(cell) for cell in row]
    while names and not names[-1] and len(names) - 1 not in numeric:
        names.pop()
    return all(names[1:]) and len(set(names)) == len(names) and len(row) > max(numeric, default=0)
