"""The rows under a header, without what only lays them out: empty rows, comments, further headers and summaries."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gentv.data.names import squeezed
from gentv.errors import GenTVError
from gentv.formats.readers.grid import Grid, Row, filled, fitted, is_comment, numbers_in
from gentv.formats.readers.row_kinds import MAX_HEADER_ROWS, is_units_row, names_columns, quantities, unit_of
from gentv.formats.readers.table import HEADER_COLUMN, Format, Table, as_mask, cells_like, check_size, is_empty, log
from gentv.formats.tables.header import Layout, find_layout, shown
from gentv.formats.tables.listings import listed_run
from gentv.formats.tables.stacking import joined
from gentv.formats.tables.summaries import without_summaries
from gentv.formats.units import FRACTION, same_unit

Order = list[int | None]
"""For each column of the table, the column of the grid that holds it."""
_ROWS_TRIED = 20


def tables_of(grids: Iterator[Grid], given: Format) -> Iterator[Table]:
    """A table for each batch of one file, under the header that the first batch has."""
    first = next(grids)
    if given.header == HEADER_COLUMN:
        first, given = _transposed(reduce(Grid.followed_by, grids, first)), replace(given, header=None)
    if (run := listed_run(first, given)) is not None:
        yield run
        return
    layout = find_layout(first, given.header)
    first = first.between(len(layout.top))
    empty = _empty_table(first, layout, given)
    order: Order = list(range(len(empty.header)))
    heading: Row = empty.header
    for number, whole in enumerate(chain([first], grids)):
        grid, parts, start = _without_comments(_without_empty_rows(whole), layout, empty), [], 0
        for at in _further_headers(grid, layout):
            if at >= start:
                begin, end = _extent(grid, at, layout)
                parts.append(_arranged(grid.between(start, max(begin, start)), order, heading, empty))
                heading = grid.row(at)
                order, start = _order(heading, int(grid.rows[at]), layout, empty), end
                _check_units([grid.row(each) for each in range(begin, end) if each != at], order, grid.rows[at], empty)
        parts.append(_arranged(grid.between(start), order, heading, empty))
        # Each export may have summaries of its own.
        exports = [
            without_summaries(
                replace(empty, cells=part.columns, rows=part.rows),
                at_top=number == 0 or part is not parts[0],
                at_end=whole.is_last or part is not parts[-1],
                given=given,
            )
            for part in parts
        ]
        table = joined(exports)
        _warn_of_foreign_header(table, layout.numeric if len(table.header) == len(layout.header) else ())
        short = np.intersect1d(np.concatenate([part.rows[part.lengths < 0] for part in parts]), table.rows)
        if whole.delimiter == " " and 0 < len(short) == len(table):
            raise GenTVError(
                f"{table.source}: the header has more words ({shown(table.header)}) than any row has cells, so they "
                "cannot be matched. Put quotes round each name that has a space, and take out any word that is no name."
            )
        if len(short) and table.memo.setdefault("short", short[0]) == short[0]:
            log.warning(
                f"{table.source}: {len(short)}{'' if whole.is_last else ' or more'} row(s) are shorter than the "
                f"header, the first being row {short[0]}. Their last cells count as blank."
            )
        yield table


def _transposed(grid: Grid) -> Grid:
    check_size(grid.source, len(grid := _without_empty_rows(grid)))
    return Grid.of([column.to_pylist() for column in grid.columns], grid.source, grid.delimiter)


def _empty_table(grid: Grid, layout: Layout, given: Format) -> Table:
    header, aliases, units_row = layout.header, layout.aliases, layout.units_row
    if grid.delimiter and _has_row_labels(_without_empty_rows(grid), len(header)):
        header, aliases, units_row = ("", *header), ((), *aliases), ("", *units_row) if units_row else ()
    width = len(header) if grid.delimiter else max(len(header), len(grid.columns))
    units = [FRACTION if at in grid.percentages else unit_of(cell) for at, cell in enumerate(fitted(units_row, width))]
    below_header = int(grid.rows[0]) if len(grid) else len(layout.top) + 1
    return Table(
        *(grid.source, tuple(fitted(header, width)), (), np.arange(0), grid.delimiter, given.decimal),
        units=tuple(units),
        units_row=units_row,
        aliases=aliases,
        header_row=below_header - len(layout.top) + layout.position,
    )


def _has_row_labels(grid: Grid, width: int) -> bool:
    """R and pandas print row numbers under no header cell."""
    if not len(grid) or (grid.lengths != width + 1).any() or is_empty(grid.column(width)).any():
        return False
    labels = [cell.strip() for cell in grid.column(0).to_pylist()]
    return any(labels == [str(start + count) for count in range(len(labels))] for start in (0, 1))


def _without_empty_rows(grid: Grid) -> Grid:
    empty = np.ones(len(grid), bool)
    for column in grid.columns:
        if empty.any():
            empty[empty] = is_empty(column if empty.all() else column.filter(pa.array(empty)))
    return grid.take(~empty)


def _without_comments(grid: Grid, layout: Layout, table: Table) -> Grid:
    """A row as wide as the header is a comment only where a number should stand, since a name may start with #."""
    kept = np.ones(len(grid), bool)
    for at in np.flatnonzero(cells_like(grid.column(0), r"^\s*(#($|\D)|//|%|```|[;!*] )")).tolist():
        if is_comment(row := grid.row(at)) and not _is_header(row, layout):
            is_ragged = bool(grid.delimiter) and len(row) != len(table.header)
            kept[at] = not (is_ragged or 0 in layout.numeric or filled(row) == 1 < len(table.header))
            if not kept[at] and not is_ragged and numbers_in(row):
                table.warn_once(f"{grid.source}: rows that are commented out with {row[0].strip()[0]} were left out.")
    return grid.take(kept)


def _key(cell: str) -> str:
    return squeezed(cell.strip().removeprefix("# "))


def _is_header(row: Row, layout: Layout) -> bool:
    names = set(map(_key, layout.top[layout.position])) - {""}
    shared = len(names & set(map(_key, row)))
    # Some columns may have been renamed in between.
    return shared > max(len(names) / 2, 1) or (shared > 1 and bool(layout.numeric) and not quantities(row))


def _further_headers(grid: Grid, layout: Layout) -> list[int]:
    """Files that were joined each bring their header."""
    suspects = np.ones(len(grid), bool)
    for position in layout.numeric[:2]:
        if suspects.any():
            suspects &= ~cells_like(grid.column(position), r"^\s*[-+]?[\d.]*\d$")
    if not suspects.any():
        return []
    names, hits = set(map(_key, layout.top[layout.position])) - {""}, np.zeros(int(suspects.sum()), int)
    for column in grid.take(suspects).columns:
        spellings = [cell for cell in pc.unique(column).to_pylist() if _key(cell) in names]
        hits += as_mask(pc.is_in(column, pa.array(spellings, pa.string())))
    return [at for at in np.flatnonzero(suspects)[hits > 1].tolist() if _is_header(grid.row(at), layout)]


def _warn_of_foreign_header(table: Table, numeric: Sequence[int]) -> None:
    """With none of the first header's names, nothing shows whether the columns keep their order."""
    if len(numeric) < 2:
        return
    suspects = np.ones(len(table), bool)
    for position in numeric:
        if suspects.any():
            suspects &= cells_like(table.cells[position], r"^\s*\pL")
    for at in np.flatnonzero(suspects)[:_ROWS_TRIED].tolist():
        row = [column[at].as_py() for column in table.cells]
        if len(set(row)) == len(row) and not quantities(row) and names_columns(row, table.header, [], numeric):
            log.warning(
                f"{table.source}: row {table.rows[at]} looks like a second header with other names ({shown(row)}). The "
                "rows under it were read in the first header's order. If theirs differs, use the same names in both."
            )
            return


def _extent(grid: Grid, position: int, layout: Layout) -> tuple[int, int]:
    """A further header comes with its own titles, groups and units."""
    above, below = layout.top[: layout.position], layout.top[layout.position + 1 :]

    def is_like(row: Row, others: Sequence[Row]) -> bool:
        cells = set(map(_key, row)) - {""}
        # A line of settings such as `seed,7` comes back with another value.
        return any(cells == set(map(_key, other)) - {""} or _is_same_setting(row, other) for other in others)

    begin, end = position, position + 1
    while begin and (is_like(row := grid.row(begin - 1), above) or (filled(row) == 1 and not numbers_in(row))):
        begin -= 1
    while end < min(len(grid), position + MAX_HEADER_ROWS):
        if not is_like(row := grid.row(end), below) and not (layout.units_row and is_units_row(row)):
            break
        end += 1
    return begin, end


def _is_same_setting(row: Row, other: Row) -> bool:
    return filled(row) == filled(other) == 2 and row[0] == other[0] != ""


def _order(row: Row, number: int, layout: Layout, table: Table) -> Order:
    shift = len(table.aliases) - len(layout.aliases)
    wanted = list(map(_key, fitted([*[""] * shift, *layout.top[layout.position]], len(table.header))))
    keys = list(map(_key, fitted([*[""] * shift, *row], max(len(row) + shift, len(wanted)))))
    if keys[: len(wanted)] == wanted and not any(keys[len(wanted) :]):
        return list(range(len(wanted)))
    order: Order = []
    for position, key in enumerate(wanted):
        places = [at for at, other in enumerate(keys) if other == key]
        if key and len(places) > 1:
            # `v` and `V` are told apart by their case, if at all.
            places = [at for at in places if row[at - shift].strip() == table.header[position].strip()]
            if len(places) != 1:
                raise GenTVError(
                    f"{table.source}, row {number} is a second header in another order, and has "
                    f"{table.names[position]!r} twice. Save its rows as a file of their own."
                )
        order.append(next((at for at in places if at not in order), None))
    lacking = [name for name, key, at in zip(table.names, wanted, order, strict=True) if key and at is None]
    extra = [row[at - shift] for at, key in enumerate(keys) if key and at not in order]
    said = f"{table.source}: row {number} is a second header, and the rows under it were read by its names."
    if lacking or extra:
        said += f" It lacks {shown(lacking)}, which is blank there." if lacking else ""
        log.warning(said + (f" {shown(extra)} is new, and was left out." if extra else ""))
    else:
        log.info(said)
    return order


def _check_units(rows: Sequence[Row], order: Order, number: int, table: Table) -> None:
    for row in filter(is_units_row, rows if table.units_row else ()):
        for name, unit, at in zip(table.names, table.units, order, strict=True):
            if at is not None and at < len(row) and is_units_row([row[at]]) and not same_unit(unit, unit_of(row[at])):
                raise GenTVError(
                    f"{table.source}: from row {number} on, {name!r} is in {unit_of(row[at])} instead of "
                    f"{unit or 'no unit'}. Save those rows as a file of their own, and they will be converted."
                )


def _arranged(grid: Grid, order: Order, heading: Row, table: Table) -> Grid:
    """In the table's order. A row that is shorter than its header gets the length -1."""
    lengths = grid.lengths
    if grid.delimiter:
        width = max(len(heading), 1 + max((at for at in order if at is not None), default=0))
        for column in grid.columns[width:]:
            if (beyond := ~is_empty(column)).any():
                raise GenTVError(
                    f"{grid.source}, row {grid.rows[beyond][0]} has {lengths[beyond][0]} cells, but the header has "
                    f"{width} ({shown(heading)}). Put quotes round a cell that holds the delimiter, such as a number "
                    f"with a decimal comma.{table.header_hint}"
                )
        named = max((at + 1 for at, cell in enumerate(heading) if cell.strip()), default=0)
        lengths = np.where(lengths < named, -1, lengths)
    return replace(grid, columns=tuple(map(grid.column, order)), lengths=lengths)
