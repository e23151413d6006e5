"""A table's output columns, put before a requirement."""

from collections.abc import Mapping

import numpy as np

from gentv.data.requirement import ERROR, PASS, Judgements, Requirement
from gentv.data.traces import CUT_SHORT
from gentv.errors import GenTVError
from gentv.formats.readers.table import Table, log
from gentv.formats.tables.codes import distinct_cells
from gentv.formats.tables.numbers import read_quantities, with_truths
from gentv.formats.tables.own_columns import refuse_own


def judge_table(table: Table, requirement: Requirement, units: Mapping[str, str] | None = None) -> Judgements:
    """An output is read in its column's own unit, unless `units` has another."""
    refuse_own(table, list(map(table.position, requirement.outputs)), "a verdict")
    columns = {
        name: output_column(table, table.position(name), bool(texts), (units or {}).get(name, ""))
        for name, texts in requirement.outputs.items()
    }
    codes, margins = requirement.judge_each(columns, len(table))
    if CUT_SHORT in table.names:
        # A campaign marks such runs. Their values can show a failure, but not that none would have followed.
        unfinished = (codes == PASS) & (output_column(table, table.names.index(CUT_SHORT), as_text=True) != "")
        codes, margins = np.where(unfinished, ERROR, codes), np.where(unfinished, np.nan, margins)
    return Judgements(codes, margins)


def output_unit(table: Table, position: int, name: str) -> str:
    """The unit in which a formula means the output `name`, by its column's name or cells; or ""."""
    read = read_quantities(table, position)
    if scales := " and in ".join(each or "no unit" for each in read.scales):
        raise GenTVError(
            f"{table.source}: {name!r} has numbers in {scales}, so it is open which unit --passes-if means. "
            f"Put that unit in the column's name, as in '{name} [V]'."
        )
    if read.doubt:
        log.warning(f"{table.source}: {name!r} {read.doubt}. A unit in its name, as in '{name} [V]', settles it.")
    return read.unit


def output_column(table: Table, position: int, as_text: bool, unit: str = "") -> np.ndarray:
    """A word among numbers is an execution that measured nothing, not a bad file."""
    table.check_calculated(position)
    if as_text:
        cells, rows = distinct_cells(table, position)
        return np.array(cells, dtype=object)[rows]
    return with_truths(table, position, read_quantities(table, position, unit))
