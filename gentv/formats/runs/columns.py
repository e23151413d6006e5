"""A column of several tables as numbers or as categories, where no input space says which it is."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gentv.data.names import NO_CATEGORY, squeezed, tidy, words_of
from gentv.errors import GenTVError
from gentv.formats.readers.table import Table, cells_like
from gentv.formats.tables.codes import distinct_cells
from gentv.formats.tables.numbers import Quantities, number_column, read_quantities
from gentv.formats.units import FRACTION
from gentv.logic.arrays import is_blank

Places = Sequence[tuple[Table, int]]
"""Where a column stands in each table."""
_VERSION = re.compile(
    r"(\b(ver|rev|revision|build|sw|fw|firmware|software|release)|version)( (no|nr|number|id))?$|^version"
)
_LAST_ZERO = r"^\s*\d+\.[1-9]\d*0\s*$"
_MOST_LABELS = 50


@dataclass
class Column:
    files: list[np.ndarray]
    """Its values in each file."""
    is_category: bool = False
    unit: str = ""
    why_not_input: str | None = None
    """Why it seems to be no input."""
    fault: GenTVError | None = None
    """What is wrong with it, which matters only if it is one."""
    declared: Mapping[str, Any] | None = None
    """Of a list or a path."""


def inferred_column(places: Places, categorical: bool) -> tuple[Column, list[Any]]:
    """As numbers if most cells are, and else as categories; with its distinct values."""
    numbers = _in_one_unit(places)
    counted = sum(int((~np.isnan(read.values)).sum()) for read in numbers)
    words = sum(int(read.words.sum()) for read in numbers)
    is_number = counted > 0 and (not words or (counted >= words and not categorical))
    has_units, prefixed = any(read.in_cells for read in numbers), sum(read.prefixed for read in numbers)
    if is_number and ((has_units and (categorical or words)) or (prefixed and (categorical or 2 * prefixed > counted))):
        # `5 m`, `10 m` and `far` are three categories. So are `4G` and `5G`.
        is_number = not categorical and len(np.unique(np.concatenate([read.values for read in numbers]))) > 8
    if is_number and _VERSION.search(words_of(places[0][0].names[places[0][1]])):
        # Version 1.10 follows 1.9.
        is_number = not words and not any(cells_like(table.text(at), _LAST_ZERO).any() for table, at in places)
    if is_number and categorical:
        is_number = not any(_merges_codes(*place, read.values) for place, read in zip(places, numbers, strict=True))
    unit = next((read.unit for read in numbers if read.unit), "") if is_number else ""
    files = [read.values for read in numbers] if is_number else _categories(places)
    column = Column(files, categorical or not is_number, "" if unit == FRACTION else unit)
    try:
        for (table, position), read in zip(places, numbers, strict=True):
            table.check_calculated(position)
            if is_number:
                remedy = f"; if the column holds categories, add --categorical {table.names[position]!r}"
                number_column(table, position, remedy, read)
    except GenTVError as error:
        column.fault = error
    given = (values := np.concatenate(files))[~is_blank(values)]
    if is_number and not categorical and len(np.unique(given)) <= _MOST_LABELS:
        _warn_of_merged_labels(*places[0])
    return column, np.unique(given).tolist() if is_number else list(dict.fromkeys(given.tolist()))


def _in_one_unit(places: Places) -> list[Quantities]:
    """That of the first file that has one."""
    numbers = [read_quantities(*place) for place in places]
    unit = next((read.unit for read in numbers if read.unit), "")
    return [read if read.unit == unit else read_quantities(*at, unit) for at, read in zip(places, numbers, strict=True)]


def _merges_codes(table: Table, position: int, values: np.ndarray) -> bool:
    """As numbers, the versions 1.1 and 1.10 would be one category, and so would two codes of 17 digits or `inf`."""
    cells, rows = distinct_cells(table, position)
    given = ~np.isnan(values)
    if np.isinf(values).any():
        return True
    codes = {re.sub(r"\.0*$", "", tidy(cells[row]).replace(",", ".")) for row in np.unique(rows[given])}
    return len(codes) > len(np.unique(values[given]))


def _warn_of_merged_labels(table: Table, position: int) -> None:
    cells = {tidy(cell) for cell in distinct_cells(table, position)[0]}
    if twins := sorted(cell for cell in cells if re.fullmatch(r"\d+\.[1-9]0", cell) and cell[:-1] in cells):
        name = table.names[position]
        table.warn_once(
            f"{table.source}: {twins[0]} and {twins[0][:-1]} in {name!r} were read as one number. If they are labels, "
            f"such as versions, add --categorical {name!r}."
        )


def _categories(places: Places) -> list[np.ndarray]:
    """Spellings that differ in case or spacing are one category, under the commonest of them."""
    columns = [distinct_cells(*place) for place in places]
    counts: Counter[str] = Counter()
    for cells, rows in columns:
        for cell, count in zip(cells, np.bincount(rows, minlength=len(cells)).tolist(), strict=True):
            counts[tidy(cell)] += count
    spelling = {"true": "true", "false": "false"} | dict.fromkeys(NO_CATEGORY, "")
    for cell in sorted(counts, key=lambda cell: (-counts[cell], cell.swapcase())):
        spelling.setdefault(squeezed(cell), cell)
    return [np.array([spelling[squeezed(cell)] for cell in cells], dtype=object)[rows] for cells, rows in columns]
