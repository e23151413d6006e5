"""A table's columns and categories, matched to an input space whatever their order, case or spacing."""

from collections.abc import Collection, Sequence

import numpy as np
import pyarrow.compute as pc

from gentv.data.names import find_name, match_category, tidy
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.formats.tables.numbers import number_column, read_numbers
from gentv.formats.tables.table import Table
from gentv.logic.domains import Domain


def typed_columns(table: Table, space: InputSpace, needed: Collection[str] | None = None) -> dict[str, np.ndarray]:
    """The inputs of `space` that the table has, ready for conditions. Those `needed` (by default all) must be there."""
    positions = needed_positions(table, space, space.names if needed is None else needed)
    return {name: typed_column(table, position, space.inputs[name]) for name, position in positions.items()}


def needed_positions(table: Table, space: InputSpace, needed: Collection[str]) -> dict[str, int]:
    positions = input_positions(table, space.names)
    if absent := [name for name in needed if name not in positions]:
        present = ", ".join(table.names[:30]) + (", …" if len(table.names) > 30 else "")
        raise GenTVError(
            f"{table.source} has no column for the input {', '.join(map(repr, absent))}. "
            f"Add or rename one. Its columns: {present or 'none'}."
        )
    return positions


def input_positions(table: Table, names: Sequence[str]) -> dict[str, int]:
    """A column serves the one input that it is closest to, so that `v` is never also read as `V`."""
    found = {name: position for name in names if (position := table.find(name)) is not None}
    for name, position in list(found.items()):
        closest = [names[each] for each in find_name(table.names[position], names)]
        if closest != [name]:
            del found[name]
    return found


def typed_column(table: Table, position: int, domain: Domain) -> np.ndarray:
    if domain.is_text:
        spellings, codes = distinct_cells(table, position)
        known: Sequence[str] = domain.values  # type: ignore[assignment]
        meant = [tidy(cell) if (found := match_category(cell, known)) is None else found for cell in spellings]
        return np.array(meant, dtype=object)[codes]
    if domain.kind == "category":
        values, words = read_numbers(table, position)
        # Among numeric codes a word is one more unseen category, as infinity is.
        return np.where(words, np.inf, values)
    return number_column(table, position, infinite=True)


def distinct_cells(table: Table, position: int) -> tuple[list[str], np.ndarray]:
    """The different cells of a column, and which of them each row has."""
    column = table.text(position)
    distinct = pc.unique(column)
    return distinct.to_pylist(), pc.index_in(column, distinct).to_numpy(zero_copy_only=False).astype(np.intp)
