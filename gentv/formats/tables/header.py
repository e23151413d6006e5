"""Which of a grid's first rows name the columns, which give their units, and where the runs begin."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_high

from gentv.data.names import MISSING, folded, tidy
from gentv.errors import GenTVError
from gentv.formats.tables.grid import Grid, Row, filled, fitted, is_comment, numbers_in
from gentv.formats.tables.table import log
from gentv.formats.units import is_unit

SAMPLE_ROWS = 200
"""How many rows, comments aside, show what a table looks like."""
MAX_LEADING_ROWS = 5_000
"""How far down a table may start, under comments and empty rows."""
MAX_HEADER_ROWS = 3
# As in a line of settings above the table: `seed,7` or `exported,2024-05-01 12:00`.
_VALUE = re.compile(r"\s*[-+]?\d[-\d.,/:T ]*")
_QUANTITY = re.compile(r"\s*(np\.\w+\()?[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?\)?\s*(?P<unit>\S*)\s*")
_TYPE = re.compile(r"u?int(eger|\d*)|float\d*|double|real|number|numeric|str(ing)?|text|bool(ean)?|in(put)?|out(put)?")
_NO_UNIT = ("", "-", "–", "—", "--", "1", "n/a", "unit", "units", "einheit", "#")
_NO_NAME = (*MISSING, "-", "?", "true", "false", "inf", "-inf", "infinity", "error", "timeout", "skipped")


@dataclass(frozen=True)
class Layout:
    header: tuple[str, ...]
    aliases: tuple[tuple[str, ...], ...]
    units_row: tuple[str, ...]
    top: Sequence[Row]
    """All rows above the runs."""
    position: int
    """Which of them has most of the names."""
    numeric: tuple[int, ...]
    """The columns that hold numbers."""


def find_layout(grid: Grid, given: int | str | None) -> Layout:
    """`given` is the user's word on the rows of the header."""
    named = [row - int(grid.rows[0]) for row in header_rows(given)] if len(grid) else []
    rows = _sample(grid, max(named, default=0))
    if not any(map(filled, rows)):
        raise GenTVError(f"{grid.source} is empty. Give a table with a header and a row per test.")
    if named and not (named[0] >= 0 and named[-1] < len(rows) and any(filled(rows[at]) for at in named)):
        raise GenTVError(f"{grid.source}: --header is {given}, where there is nothing. Count rows as an editor does.")
    start = named[0] if named else find_header(rows)
    numeric = _numeric_columns(rows[(named[-1] if named else start) + 1 :])
    block = named if len(named) > 1 else _block(rows, start, numeric, only_units=bool(named))
    width = max(len(rows[at]) for at in block)
    lines = {at: list(fitted(rows[at], width)) for at in block}
    # A cell that is merged down the header stands in each of its rows.
    own = {
        at: [c if at == block[0] or c != lines[block[0]][i] else "" for i, c in enumerate(lines[at])] for at in block
    }
    units = next((at for at in reversed(block) if len(block) > 1 and _gives_units(own[at], numeric)), None)
    complete = [at for at in block if _is_complete(lines[at], numeric)]
    if len(block) == 2 and complete == [units] and not any("/" in cell or "[" in cell for cell in lines[complete[0]]):
        # Under groups, `m`, `h` and `t` are names.
        units = None
    naming = [at for at in block if at != units]
    upper = (at for at in naming[:-1] if at in complete and filled(rows[at + 1]) and not _is_prose(lines[at]))
    position = next(upper, naming[-1])
    if naming[-1] in complete and _are_titles_of(lines[position], lines[naming[-1]]):
        position = naming[-1]
    header, aliases = _names(lines[position], [lines[at] for at in naming if at != position])
    if not named:
        _check_header(header, int(grid.rows[position]), grid.source)
    if grid.delimiter and (bare := re.fullmatch(r"#\s*(?!of )(\S.*)", header[0])):
        # NumPy writes its header as a comment, but `# cars` may be a name.
        is_commented = len(numeric) == filled(header) or (block[0] > 0 and is_comment(rows[block[0] - 1]))
        header[0], other = (bare[1], header[0]) if is_commented else (header[0], bare[1])
        aliases[0] += (other,)
    skipped = [row for row in rows[: block[0]] if not is_comment(row) and _quantities(row) > max(len(numeric) / 2, 1)]
    if len(skipped) > MAX_HEADER_ROWS and not named:
        log.warning(
            f"{grid.source}: row {grid.rows[position]} was taken for the header ({shown(header)}), and {len(skipped)} "
            "rows of numbers above it were left out. --header N names another row."
        )
    if len(block) > 1:
        log.info(
            f"{grid.source}: rows {grid.rows[block[0]]} to {grid.rows[block[-1]]} are the header ({shown(header)})."
        )
    units_row = () if units is None else tuple(own[units])
    return Layout(tuple(header), tuple(aliases), units_row, rows[: block[-1] + 1], position, numeric)


def header_rows(given: int | str | None) -> list[int]:
    if given is None:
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
        is_title = filled(above) < filled(row) or usual == 1 or is_marked or _VALUE.fullmatch(above[-1])
        below = [rows[at] for at in later[order + 1 : order + 9] if not is_comment(rows[at])]
        if is_title and not _quantities(row) and (_heads_numbers(row, below) or _heads_words(row, below)):
            header = position
    return header


def is_units_row(row: Row) -> bool:
    cells = [cell for cell in row if folded(_unbracketed(cell)) not in _NO_UNIT]
    known = [cell for cell in cells if is_unit(_unbracketed(cell)) or re.fullmatch(r"[\[(].*[])]", tidy(cell))]
    return bool(known) and len(known) >= len(cells) / 2 and not _quantities(cells)


def unit_of(cell: str) -> str:
    """What a cell in a row of units says."""
    return "" if folded(unit := _unbracketed(cell)) in _NO_UNIT else unit


def _keys(row: Row) -> set[str]:
    return set(map(folded, row)) - {""}


def _gives_units(row: Row, numeric: Sequence[int]) -> bool:
    """Over the other columns, such a row may say anything."""
    return is_units_row([row[at] for at in numeric if at < len(row)]) and not _quantities(_but_ones(row))


def _but_ones(row: Row) -> Row:
    return [cell for cell in row if cell.strip() != "1"]


def _are_titles_of(upper: Row, lower: Row) -> bool:
    """`Ego` or `Ego speed` over `speed`; but not `speed` over `how fast` or `float`."""
    titled = [sum(" " in tidy(cell) or tidy(cell)[:1].isupper() for cell in row) for row in (upper, lower)]
    is_plain = not any(" " in tidy(cell) or _TYPE.fullmatch(folded(cell)) for cell in lower)
    return is_plain and titled[0] > titled[1]


def _is_prose(row: Row) -> bool:
    """As in `Project: brakes, Author: QA`."""
    return sum(bool(re.search(r"\w: |=", cell)) for cell in row) >= filled(row) / 2


def _unbracketed(cell: str) -> str:
    return re.sub(r"^[\[(]\s*(.*?)\s*[])]$", r"\1", tidy(cell).removeprefix("# "))


def _sample(grid: Grid, least: int) -> list[Row]:
    rows: list[Row] = []
    while len(rows) < min(len(grid), least + MAX_LEADING_ROWS):
        rows += grid.between(len(rows), len(rows) + SAMPLE_ROWS).as_rows()
        if sum(1 for row in rows[least:] if filled(row) and not is_comment(row)) > SAMPLE_ROWS / 2:
            break
    return rows


def _quantities(row: Row) -> int:
    """Numbers, with or without a unit."""
    return sum(1 for cell in row if (found := _QUANTITY.fullmatch(cell)) and is_unit(found["unit"] or "m"))


def _heads_numbers(row: Row, below: Sequence[Row]) -> bool:
    """The rest of a header may lie between a row and its numbers."""
    skipped = next((at for at, other in enumerate(below[:MAX_HEADER_ROWS]) if _quantities(other)), 0)
    body = below[skipped : skipped + 5]
    return bool(body) and any(
        cell.strip() and folded(cell) not in _NO_NAME and all(_quantities(other[at : at + 1]) for other in body)
        for at, cell in enumerate(row)
    )


def _heads_words(row: Row, below: Sequence[Row]) -> bool:
    """Above categories alone, a name is the one cell of its column that does not recur."""
    columns = [[other[at].strip() for other in below if at < len(other)] for at in range(len(row))]
    return len(below) >= 8 and all(
        cell.strip() and cell.strip() not in column and len(set(column)) <= len(below) / 2 + 1
        for cell, column in zip(row, columns, strict=True)
    )


def _numeric_columns(rows: Sequence[Row]) -> tuple[int, ...]:
    body = [row for row in rows if not is_comment(row) and _quantities(row)][:30]
    numbers = Counter(at for row in body for at, cell in enumerate(row) if _quantities([cell]))
    given = Counter(at for row in body for at, cell in enumerate(row) if folded(cell) not in _NO_NAME)
    return tuple(at for at in sorted(numbers) if numbers[at] > given[at] / 2)


def _block(rows: Sequence[Row], start: int, numeric: Sequence[int], only_units: bool) -> list[int]:
    """The rows of the header: `start`, those under it that are no runs, and groups or units right above it."""
    block = [start]
    body = [at for at in range(start + 1, len(rows)) if filled(rows[at])]
    for order, at in enumerate(body[:MAX_HEADER_ROWS]):
        above, below = rows[block[-1]], [rows[each] for each in body[order + 1 :]]
        row = ["" if column < len(above) and cell == above[column] else cell for column, cell in enumerate(rows[at])]
        is_merged = (
            bool(numeric)
            and filled(row)
            and all(list(rows[at][i : i + 1]) == list(above[i : i + 1]) != [""] for i in numeric)
        )
        if (
            not _gives_units(row, numeric)
            and not is_merged
            and (only_units or is_comment(row) or not _names_columns(row, above, below, numeric))
        ):
            break
        block.append(at)
    while not only_units and len(block) < MAX_HEADER_ROWS and (at := block[0] - 1) >= 0:
        row, lower = list(rows[at]), rows[block[0]]
        lacks_names = len(block) == 1 and is_units_row(lower) and len(row) >= len(lower) and not is_units_row(row)
        if _quantities(row) or (is_comment(row) and not lacks_names) or len(row) > len(lower) + 1:
            break
        if len({cell for cell in row if cell.strip()}) < 2 and not is_units_row(row):
            break
        # A title in two cells, or a comment, would outrank the names. Only groups, units and missing names are added.
        if _is_complete(row, numeric) and not is_units_row(row) and not lacks_names:
            break
        if row[0].strip() == "#" and not lacks_names:
            break
        block.insert(0, at)
    return block


def _names_columns(row: Row, above: Row, below: Sequence[Row], numeric: Sequence[int]) -> bool:
    """Is this one more row of the header? A run has numbers, or categories that other runs have too."""
    words = [at for at, cell in enumerate(row) if folded(cell) not in _NO_NAME]
    runs = [other for other in below if not _is_repeat(other, row)]
    over_numbers = [at for at in numeric if at in words]
    names_all, lacks_names = len(over_numbers) == len(numeric) > 1, not _is_complete(above, numeric)
    recurs = any(other[at] == row[at] for other in runs for at in words if at < len(other))
    if _quantities(row) or (recurs and not (names_all and lacks_names)):
        return False
    # The other columns' names stand a row higher.
    is_unnamed = bool(words) and not filled(above[words[-1] : words[-1] + 1])
    if is_unnamed and numeric and not filled([row[at] for at in numeric if at < len(row)]):
        return True
    return names_all or (lacks_names and (bool(over_numbers) if numeric else _heads_words(row, below[:20])))


def _is_repeat(other: Row, row: Row) -> bool:
    return all(not cell or cell == again for cell, again in zip(row, other, strict=False))


def _is_complete(row: Row, numeric: Sequence[int]) -> bool:
    """Does it give each column a name of its own? The first may be an index without one."""
    names = [tidy(cell) for cell in row]
    while names and not names[-1] and len(names) - 1 not in numeric:
        names.pop()
    return all(names[1:]) and len(set(names)) == len(names) and len(row) > max(numeric, default=0)


def _names(lowest: list[str], others: list[list[str]]) -> tuple[list[str], list[tuple[str, ...]]]:
    """A name that is missing comes from another row, and one that stands twice takes its group's before it."""
    header = [
        next((cell for cell in cells if cell.strip()), cells[0]) for cells in zip(lowest, *others[::-1], strict=True)
    ]
    aliases: list[tuple[str, ...]] = [() for _ in header]
    for row in reversed(others):
        counts = Counter(map(tidy, header))
        group = ""
        for at, cell in enumerate(row):
            group = tidy(cell) or group
            if group and (name := tidy(header[at])) and group != name:
                aliases[at] += (f"{group} {name}", *filter(None, [tidy(row[at])]))
                header[at] = f"{group}.{name}" if counts[name] > 1 else header[at]
    return header, aliases


def _check_header(header: Row, row: int, source: str) -> None:
    numbers = [cell.strip() for cell in header if numbers_in([cell])]
    counts_up = len(numbers) < filled(header) and numbers == [str(position) for position in range(len(numbers))]
    if len(numbers) >= filled(header) / 2 and not counts_up:
        raise GenTVError(
            f"{source} has no header: row {row} holds numbers ({shown(header)}). "
            "Add a first row that names the columns, or point to it with --header N."
        )


def shown(row: Row) -> str:
    return ", ".join(tidy(cell)[:30] for cell in row[:6]) + (", …" if len(row) > 6 else "")
