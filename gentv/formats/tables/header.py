"""Which of a grid's first rows name the columns, which give their units, and where the runs begin."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from gentv.data.names import tidy
from gentv.errors import GenTVError
from gentv.formats.readers.grid import Grid, Row, filled, fitted, is_comment, numbers_in
from gentv.formats.readers.row_kinds import (
    MAX_HEADER_ROWS,
    MAX_LEADING_ROWS,
    SAMPLE_ROWS,
    are_titles_of,
    find_header,
    gives_units,
    header_rows,
    is_complete,
    is_prose,
    is_units_row,
    names_columns,
    notes_among,
    numeric_columns,
    quantities,
)
from gentv.formats.readers.table import TRANSPOSED, abridged, log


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
    if not named and len(rows) >= MAX_LEADING_ROWS and all(is_comment(row) or not filled(row) for row in rows):
        raise GenTVError(
            f"{grid.source} starts with over {MAX_LEADING_ROWS:,} lines of comments, the limit. "
            "Name the row of the header with --header N."
        )
    if named and not (named[0] >= 0 and named[-1] < len(rows) and any(filled(rows[at]) for at in named)):
        raise GenTVError(f"{grid.source}: --header is {given}, where there is nothing. Count rows as an editor does.")
    notes = notes_among(rows)
    top, rows = rows, [[] if at in notes else row for at, row in enumerate(rows)]
    start = named[0] if named else find_header(rows)
    numeric = numeric_columns(rows[(named[-1] if named else start) + 1 :])
    block = named if len(named) > 1 else _block(rows, start, numeric, only_units=bool(named))
    width = max(len(rows[at]) for at in block)
    lines = {at: list(fitted(rows[at], width)) for at in block}
    # A cell that is merged down the header stands in each of its rows.
    own = {
        at: [c if at == block[0] or c != lines[block[0]][i] else "" for i, c in enumerate(lines[at])] for at in block
    }
    units = next((at for at in reversed(block) if len(block) > 1 and gives_units(own[at], numeric)), None)
    complete = [at for at in block if is_complete(lines[at], numeric)]
    if len(block) == 2 and complete == [units] and not any("/" in cell or "[" in cell for cell in lines[complete[0]]):
        # Under groups, `m`, `h` and `t` are names.
        units = None
    naming = [at for at in block if at != units]
    upper = (at for at in naming[:-1] if at in complete and filled(rows[at + 1]) and not is_prose(lines[at]))
    position = next(upper, naming[-1])
    if naming[-1] in complete and are_titles_of(lines[position], lines[naming[-1]]):
        position = naming[-1]
    header, aliases = _names(lines[position], [lines[at] for at in naming if at != position])
    if not named:
        _check_header(header, int(grid.rows[position]), grid.source, rows[position:])
    if grid.delimiter and (bare := re.fullmatch(r"#\s*(?!of )(\S.*)", header[0])):
        # NumPy writes its header as a comment, but `# cars` may be a name.
        is_commented = len(numeric) == filled(header) or (block[0] > 0 and is_comment(rows[block[0] - 1]))
        header[0], other = (bare[1], header[0]) if is_commented else (header[0], bare[1])
        aliases[0] += (other,)
    # An earlier export may have another delimiter.
    above = [re.split("[\t;|,]", row[0]) if len(row) == 1 else row for row in rows[: block[0]] if not is_comment(row)]
    skipped = [row for row in above if quantities(row) > max(len(numeric) / 2, 1)]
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
    end = block[-1] + 1
    for at in (at for at in notes if at >= end and not any(map(filled, rows[end:at]))):
        stated = [cell if cell.lstrip().startswith("Unit") else "" for cell in fitted(notes[at], width)]
        units_row = tuple(map(max, stated, fitted(units_row, width))) if any(stated) else units_row
        end = at + 1
    return Layout(tuple(header), tuple(aliases), units_row, top[:end], position, numeric)


def _sample(grid: Grid, least: int) -> list[Row]:
    rows: list[Row] = []
    while len(rows) < min(len(grid), least + MAX_LEADING_ROWS):
        rows += grid.between(len(rows), len(rows) + SAMPLE_ROWS).as_rows()
        if sum(1 for row in rows[least:] if filled(row) and not is_comment(row)) > SAMPLE_ROWS / 2:
            break
    return rows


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
            not gives_units(row, numeric)
            and not is_merged
            and (only_units or is_comment(row) or not names_columns(row, above, below, numeric))
        ):
            break
        block.append(at)
    while not only_units and len(block) < MAX_HEADER_ROWS and (at := block[0] - 1) >= 0:
        row, lower = list(rows[at]), rows[block[0]]
        lacks_names = len(block) == 1 and is_units_row(lower) and len(row) >= len(lower) and not is_units_row(row)
        if quantities(row) or (is_comment(row) and not lacks_names) or len(row) > len(lower) + 1:
            break
        # A line such as `[data]` opens a section.
        is_section = len(row) == 1 < len(lower)
        if len({cell for cell in row if cell.strip()}) < 2 and (is_section or not is_units_row(row)):
            break
        # A title in two cells, or a comment, would outrank the names. Only groups, units and missing names are added.
        if is_complete(row, numeric) and not is_units_row(row) and not lacks_names:
            break
        if row[0].strip() == "#" and not lacks_names:
            break
        block.insert(0, at)
    return block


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


def _check_header(header: Row, row: int, source: str, rows: Sequence[Row]) -> None:
    numbers = [cell.strip() for cell in header if numbers_in([cell])]
    counts_up = len(numbers) < filled(header) and numbers == [str(position) for position in range(len(numbers))]
    if len(numbers) >= filled(header) / 2 and not counts_up:
        # pandas leaves the corner blank, above the labels.
        labels = [each[0].strip() for each in rows if filled(each)][not header[0].strip() :]
        raise GenTVError(
            f"{source} has no header: row {row} holds numbers ({shown(header)}). "
            "Add a first row that names the columns, or point to it with --header N."
            + TRANSPOSED
            * (len(labels) > 1 and all(each[:1].isalpha() for each in labels))
        )


def shown(row: Row) -> str:
    return abridged((tidy(cell)[:30] for cell in row), 6)
