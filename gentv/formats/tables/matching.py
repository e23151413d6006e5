"""A table's columns and categories, matched to an input space whatever their order, case or spacing."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gentv.data.aggregates import Compound
from gentv.data.lists import UNKNOWN, ListDomain
from gentv.data.names import as_number, find_name, folded, match_category, tidy
from gentv.data.space import InputSpace, finite
from gentv.errors import GenTVError
from gentv.formats.readers.table import Table, abridged, is_text
from gentv.formats.tables.codes import distinct_cells
from gentv.formats.tables.json_cells import list_column
from gentv.formats.tables.list_elements import with_elements_for, with_lists_for
from gentv.formats.tables.numbers import number_column, read_quantities
from gentv.formats.units import FRACTION, split_unit
from gentv.logic.arrays import Columns, is_blank
from gentv.logic.conditions import Condition, compare, count_of

_LARGEST_FRACTION = 10
"""An input without a unit that reaches further counts percent, if it is given percentages."""


def typed_columns(table: Table, space: InputSpace, needed: Collection[str] | None = None) -> dict[str, np.ndarray]:
    """The inputs of `space` that the table has, ready for conditions. Those `needed` (by default all) must be there."""
    return dict(each_typed_column(table, space, space.names if needed is None else needed))


def each_typed_column(table: Table, space: InputSpace, needed: Collection[str]) -> Iterator[tuple[str, np.ndarray]]:
    """One at a time, to save memory. An input's default fills its blank cells, and stands in for its whole column.

    An input is blank where its `when` is false, whatever its cell holds. It needs no column if no test has it.
    """
    table = with_lists_for(with_elements_for(table, space.names), space)
    positions, rows = input_positions(table, space.names), len(table)
    conditional = [name for name in space.whens if name in positions or name in needed]
    needed = {*needed, *space.reads(space.whens[name] for name in conditional)}
    given = {*positions, *space.defaults}
    _refuse_absent(table, [name for name in space.names if name in needed - given and name not in space.whens])
    if absent := [name for name in space.defaults if name not in positions]:
        table.warn_once(f"{table.source} has no column for {abridged(absent, 5)}, so every test takes the default.")
    deciding = set(space.reads(space.whens.values()))
    known: dict[str, np.ndarray] = {}

    def typed(name: str) -> np.ndarray:
        if name in known:
            return known[name]
        has, dtype = np.ones(rows, bool), space.inputs[name].dtype
        if when := space.whens.get(name):
            has = space.holds(when, {each: typed(each) for each in space.reads([when])}, rows)
        values: np.ndarray = np.full(rows, "" if dtype is object else np.nan, dtype)
        if name in positions:
            values = typed_column(_only_in(table, positions[name], has), positions[name], space, name)
        if name in space.defaults:
            values = np.where(is_blank(values) & has, np.array([space.defaults[name]], dtype), values)
        _refuse_absent(table, [name] if name not in given and has.any() else [])
        return known.setdefault(name, values) if name in deciding else values

    for name in space.names:
        if name in positions or name in needed or (name in space.defaults and name not in space.whens):
            yield name, typed(name)


def _refuse_absent(table: Table, names: Sequence[str]) -> None:
    if names:
        raise GenTVError(
            f"{table.source} has no column for the input {', '.join(map(repr, names))}. "
            f"Add or rename one. Its columns: {abridged(table.names, 30) or 'none'}.{table.hint_for(names[0])}"
        )


def _only_in(table: Table, position: int, kept: np.ndarray) -> Table:
    """With one column's other cells blank."""
    if kept.all():
        return table
    cells = list(table.cells)
    cells[position] = pc.if_else(pa.array(kept), cells[position], "" if is_text(cells[position]) else None)
    return replace(table, cells=tuple(cells))


def check_runnable(table: Table, space: InputSpace, columns: Columns) -> None:
    """Refuse the first row of a suite that no simulator could be given."""
    for name, lacking in space.gaps(columns):
        if lacking.any():
            since = f", which it needs since {space.whens[name]}" if name in space.whens else ""
            raise GenTVError(
                f"{table.source}, row {table.rows[lacking.argmax()]}: {name!r} has no value that the simulator could "
                f"take{since}. Fill it in, or remove the row."
            )
        domain = space.inputs[name]
        for field, each in domain.fields.items() if isinstance(domain, ListDomain) else ():
            if each.is_text and (odd := space.holds(_has_unknown(name, field), columns)).any():
                raise GenTVError(
                    f"{table.source}, row {table.rows[odd.argmax()]}, column {name!r}: an element's {field!r} is none "
                    f"of {abridged(map(str, each.values), 12)}. Correct it, or add it to that field's `values`."
                )


def _has_unknown(source: str, field: str) -> Condition:
    return compare(count_of(source, compare(field, "==", UNKNOWN)), ">", 0)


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
    if isinstance(domain, Compound):
        return list_column(table, position, domain)
    if domain.is_text:
        spellings, codes = distinct_cells(table, position)
        if domain.kind == "text":
            return np.array(spellings, dtype=object)[codes]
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
