"""A table's columns and categories, matched to an input space whatever their order, case or spacing."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from gentv.data.names import as_number, find_name, folded, match_category, tidy
from gentv.data.space import InputSpace, finite
from gentv.errors import GenTVError
from gentv.formats.readers.table import Table, abridged
from gentv.formats.tables.codes import distinct_cells
from gentv.formats.tables.list_elements import with_elements_for
from gentv.formats.tables.numbers import number_column, read_quantities
from gentv.formats.units import FRACTION, split_unit
from gentv.logic.arrays import is_blank

_LARGEST_FRACTION = 10
"""An input without a unit that reaches further counts percent, if it is given percentages."""


def typed_columns(table: Table, space: InputSpace, needed: Collection[str] | None = None) -> dict[str, np.ndarray]:
    """The inputs of `space` that the table has, ready for conditions. Those `needed` (by default all) must be there."""
    return dict(each_typed_column(table, space, space.names if needed is None else needed))


def each_typed_column(table: Table, space: InputSpace, needed: Collection[str]) -> Iterator[tuple[str, np.ndarray]]:
    """One at a time, to save memory. An input's default fills its blank cells, and stands in for its whole column."""
    table = with_elements_for(table, space.names)
    positions = input_positions(table, space.names)
    if absent := [name for name in needed if name not in positions and name not in space.defaults]:
        raise GenTVError(
            f"{table.source} has no column for the input {', '.join(map(repr, absent))}. "
            f"Add or rename one. Its columns: {abridged(table.names, 30) or 'none'}.{table.hint_for(absent[0])}"
        )
    if absent := [name for name in space.defaults if name not in positions]:
        table.warn_once(f"{table.source} has no column for {abridged(absent, 5)}, so every test takes the default.")
    for name, domain in space.inputs.items():
        values = typed_column(table, positions[name], space, name) if name in positions else None
        if name in space.defaults:
            filled = np.full(len(table), space.defaults[name], object if domain.is_text else float)
            values = filled if values is None else np.where(is_blank(values), filled, values)
        if values is not None:
            yield name, values


def input_positions(table: Table, names: Sequence[str]) -> dict[str, int]:
    """A column serves the one input that it is closest to, so that `v` is never also read as `V`."""
    found = {name: position for name in names if (position := _find_input(table, name)) is not None}
    for name, position in list(found.items()):
        closest = [names[each] for each in find_name(table.names[position], names)]
        rivals = [other for other, at in found.items() if at == position]
        if closest != [name] and (closest or len(rivals) > 1):
            del found[name]
    return found


def _find_input(table: Table, name: str) -> int | None:
    """`speed [km/h]` also finds `speed [m/s]`, whose numbers are then converted."""
    position, (bare, unit) = table.find(name), split_unit(name)
    return table.find(bare) if position is None and unit and bare else position


def typed_column(table: Table, position: int, space: InputSpace, name: str) -> np.ndarray:
    """In the input's unit. An infinity stays one only where it lies outside the input's range."""
    domain = space.inputs[name]
    table.check_calculated(position)
    if domain.is_text:
        spellings, codes = distinct_cells(table, position)
        known: Sequence[str] = domain.values  # type: ignore[assignment]
        meant = [tidy(cell) if (found := match_category(cell, known)) is None else found for cell in spellings]
        return np.array(meant, dtype=object)[codes]
    if domain.kind == "category":
        read = read_quantities(table, position)
        # Among numeric codes a word is one more unseen category, as infinity is.
        return np.where(read.words, np.inf, read.values)
    # A unit in the input's own name is the input's, in whatever words its declaration has it.
    unit = split_unit(name)[1] or space.unit(name)
    counts_percent = max(domain.high, -domain.low) > _LARGEST_FRACTION
    read = read_quantities(table, position, unit, "%" if counts_percent else FRACTION)
    if not unit and (read.unit == "%" or (read.in_cells and read.unit not in ("s", FRACTION))):
        table.warn_once(
            f"{table.source}: {name!r} was read in {read.unit}, though its own unit is not recorded. If that is "
            "another, give the input a `unit` in the validator's or the system's file."
        )
    return finite(number_column(table, position, read=read), domain)


def rows_where(table: Table, where: Mapping[str, Collection[str]]) -> Table:
    """Those in which each of these columns has one of its values, however it is spelt."""
    for name, values in where.items():
        cells, rows = distinct_cells(table, table.position(name))
        wanted = set(map(_comparable, values))
        table = table.take(np.array([_comparable(cell) in wanted for cell in cells], bool)[rows])
    return table


def _comparable(cell: str) -> str | float:
    return folded(cell) if (number := as_number(cell)) is None else number
