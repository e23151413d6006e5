"""A table's output columns, put before a requirement."""

import numpy as np

from gentv.data.requirement import Judgements, Requirement
from gentv.formats.tables.matching import distinct_cells
from gentv.formats.tables.numbers import read_numbers, truth_values
from gentv.formats.tables.own_columns import refuse_own
from gentv.formats.tables.table import Table


def judge_table(table: Table, requirement: Requirement) -> Judgements:
    refuse_own(table, list(map(table.position, requirement.outputs)), "a verdict")
    columns = {name: output_column(table, table.position(name), bool(t)) for name, t in requirement.outputs.items()}
    return requirement.judge_each(columns, len(table))


def output_column(table: Table, position: int, as_text: bool) -> np.ndarray:
    """A word among numbers is an execution that measured nothing, not a bad file."""
    if as_text:
        cells, rows = distinct_cells(table, position)
        return np.array(cells, dtype=object)[rows]
    values, words = read_numbers(table, position)
    return np.where(words, truth_values(table, position), values) if words.any() else values
