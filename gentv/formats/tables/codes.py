"""Equal cells, or equal rows, as equal whole numbers. NumPy can then count and group them."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gentv.formats.readers.table import Table, as_text, is_empty
from gentv.logic.arrays import value_codes


def codes_of(column: pa.ChunkedArray, distinct: pa.Array | None = None) -> np.ndarray:
    """Equal cells get equal numbers, counted up in order of appearance."""
    column = as_text(column)
    codes = pc.index_in(column, pc.unique(column) if distinct is None else distinct)
    return codes.to_numpy(zero_copy_only=False).astype(np.intp)


def distinct_cells(table: Table, position: int) -> tuple[list[str], np.ndarray]:
    """The different cells of a column, and which of them each row has."""
    distinct = pc.unique(column := table.text(position))
    return distinct.to_pylist(), codes_of(column, distinct)


def filled_down(table: Table, position: int) -> np.ndarray:
    """A code for each row's value. A blank continues the value above it."""
    codes = codes_of(table.cells[position])
    return codes[np.maximum.accumulate(np.where(is_empty(table.cells[position]), 0, np.arange(len(codes))))]


def row_codes(columns: Sequence[np.ndarray], count: int) -> np.ndarray:
    """Equal rows get equal numbers, counted up in order of appearance. Two blanks are equal."""
    groups = np.zeros(count, np.int64)
    for values in columns:
        groups = np.unique(groups * count + value_codes(values), return_inverse=True)[1]
        if groups.max() == count - 1:
            break
    return np.argsort(np.argsort(first_rows(groups)))[groups]


def first_rows(codes: np.ndarray) -> np.ndarray:
    """For each code, the first row that has it."""
    return np.unique(codes, return_index=True)[1]


def determines(codes: np.ndarray, others: np.ndarray) -> bool:
    """Do rows with the same code agree in `others` too?"""
    seen = np.zeros(codes.max(initial=0) + 1, others.dtype)
    seen[codes] = others
    return bool((seen[codes] == others).all())
