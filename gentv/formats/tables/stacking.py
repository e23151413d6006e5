"""Several tables as one."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gentv.data.names import find_name
from gentv.errors import GenTVError
from gentv.formats.readers.table import Table, blank_column, check_size, end_to_end
from gentv.formats.tables.numbers import with_clear_marks
from gentv.formats.units import FRACTION, converted, split_unit


def joined(batches: Sequence[Table]) -> Table:
    """The batches of one file."""
    cells = tuple(map(end_to_end, zip(*(batch.cells for batch in batches), strict=True)))
    return replace(batches[0], cells=cells, rows=np.concatenate([batch.rows for batch in batches]))


def stacked(tables: Sequence[Table], source: str) -> Table:
    """Columns are matched by name, the first table's keep their places, and one that a table lacks is blank there."""
    if len(tables) == 1:
        return tables[0]
    tables = with_clear_marks(tables)
    names: list[str] = []
    places: dict[tuple[str, ...], dict[int, int]] = {}
    for table in tables:
        if table.names not in places:
            places[table.names] = _placed(table.names, names)
            check_size(source, len(names))
    cells, units = [], []
    for position in range(len(names)):
        found = [(table, places[table.names].get(position)) for table in tables]
        stated = dict.fromkeys(table.unit(at) for table, at in found if at is not None)
        units.append(next(filter(None, stated), ""))
        parts = [blank_column(len(t)) if at is None else _cells(t, at, with_unit=len(stated) > 1) for t, at in found]
        cells.append(pa.chunked_array([end_to_end(parts).combine_chunks()]) if len(parts) > 100 else end_to_end(parts))
    first = tables[0]
    return Table(
        *(source, (*first.header, *names[len(first.header) :]), tuple(cells)),
        *(np.concatenate([table.rows for table in tables]), first.delimiter, first.decimal),
        units=tuple(units),
        aliases=first.aliases,
        origins=np.concatenate([np.full(len(t), t.source, object) if t.origins is None else t.origins for t in tables]),
        verdict=first.verdict,
        settings=first.settings,
        given=first.given,
    )


def merged_by_folder(tables: Sequence[Table]) -> list[Table]:
    """Where each run has a folder with, say, params.json and result.json, its files make one row."""
    folders: dict[Path, list[Table]] = defaultdict(list)
    for table in tables:
        folders[Path(table.source).parent].append(table)
    files = Counter(Path(table.source).name for table in tables)
    differ = all(len({table.names for table in each}) == len(each) for each in folders.values())
    if len(files) < 2 or min(files.values()) < 2 or not differ or any(len(table) != 1 for table in tables):
        return list(tables)
    return [_side_by_side(with_clear_marks(each), str(folder)) for folder, each in folders.items()]


def with_constants(table: Table, constants: Mapping[str, str]) -> Table:
    """A column for each of those that the table lacks."""
    new = {name: value for name, value in constants.items() if not find_name(name, table.names)}
    cells = (pa.chunked_array([pa.repeat(pa.scalar(value, pa.string()), len(table))]) for value in new.values())
    return replace(table, header=(*table.header, *new), cells=(*table.cells, *cells)) if new else table


def _side_by_side(tables: Sequence[Table], source: str) -> Table:
    columns: dict[str, tuple[pa.ChunkedArray, str]] = {}
    for table in tables:
        for at, name in enumerate(table.names):
            differs = name in columns and not columns[name][0].equals(table.cells[at])
            columns[f"{Path(table.source).stem}.{name}" if differs else name] = table.cells[at], table.unit(at)
    cells, units = zip(*columns.values(), strict=True)
    first = tables[0]
    return Table(source, tuple(columns), cells, np.array([1]), first.delimiter, first.decimal, units, given=first.given)


def _placed(own: Sequence[str], names: list[str]) -> dict[int, int]:
    """For each of `names` that a table has, its position there. Its new names are added."""
    places: dict[int, int] = {}
    known = list(names)
    for position, name in enumerate(own):
        found = find_name(name, known) or _in_another_unit(name, known)
        free = [at for at in found if at not in places and (known[at] == name or known[at] not in own)]
        places[free[0] if free else len(names)] = position
        names += [] if free else [name]
    return places


def _in_another_unit(name: str, known: Sequence[str]) -> list[int]:
    """`speed [m/s]` continues the column `speed [km/h]`."""
    (bare, unit), others = split_unit(name), list(map(split_unit, known))
    found = find_name(bare, [each for each, _ in others]) if unit else []
    return [at for at in found if others[at][1] and converted(np.empty(0), unit, others[at][1]) is not None]


def _cells(table: Table, position: int, with_unit: bool) -> pa.ChunkedArray:
    """Where the tables differ in a column's unit, each number takes its own along."""
    if not with_unit or not (unit := table.unit(position)):
        return table.cells[position]
    if unit == FRACTION:
        raise GenTVError(
            f"{table.source} shows {table.names[position]!r} as percentages, and another file does not. "
            "Format the column alike in all of them."
        )
    text = table.text(position)
    if pc.any(pc.starts_with(text, "[")).as_py():
        raise GenTVError(
            f"{table.source} has the lists {table.names[position]!r} in another unit than another file. Use one."
        )
    is_bare = pc.match_substring_regex(text, r"^\s*[-+]?[\d.,]+([eE][-+]?\d+)?\s*$")
    return pc.if_else(is_bare, pc.binary_join_element_wise(text, unit, " "), text)
