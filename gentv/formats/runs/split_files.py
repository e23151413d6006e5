"""Files that each hold some of the runs' columns, such as inputs.csv and outputs.csv, joined on the runs' id."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gentv.data.names import find_name, tidy
from gentv.errors import GenTVError
from gentv.formats.readers.table import Table, check_size, log
from gentv.formats.runs.roles import names_runs
from gentv.formats.runs.row_rule import RowRule
from gentv.formats.runs.verdicts import VerdictRule
from gentv.formats.tables.codes import distinct_cells, filled_down
from gentv.formats.tables.numbers import with_clear_marks


def joined_on_id(tables: Sequence[Table], rule: VerdictRule, rows: RowRule) -> Sequence[Table]:
    """The tables that give the verdict, each with the columns of those that do not."""
    if len({table.names for table in tables}) < 2:
        return tables
    needed = rule.columns
    held = [{name for name in needed if find_name(name, t.names) or t.find(name) is not None} for t in tables]
    # Of files that hold as much of it, the longest may be a log, to whose rows the others' are added.
    most = max(zip(held, tables, strict=True), key=lambda each: (len(each[0]), len(each[1])))[0]
    judged = [table for table, own in zip(tables, held, strict=True) if own == most]
    others = [table for table, own in zip(tables, held, strict=True) if own != most]
    for other in reversed(others):
        shared = [name for name in other.names if find_name(name, judged[0].names)]
        told = [other.names[at] for at in rows.id_positions(other)] if rows.run_id else []
        ids = told or [name for name in shared if names_runs(name)]
        own = len(other.names) - len(shared)
        # With the same inputs and one other column, it may be a rerun in which the verdict has another name.
        if not own or not ids or (not told and own == 1 and len(shared) > len(ids)):
            if own:
                log.warning(
                    f"{other.source} has other columns than {judged[0].source}. If they are of the same runs, "
                    "--run-id COL joins the files on an id that both have."
                )
            return tables
        judged = [_joined(table, other, ids) for table in judged]
        log.info(f"{other.source} was joined to {judged[0].source} on {', '.join(ids)}.")
    return judged


def _joined(table: Table, other: Table, ids: list[str]) -> Table:
    keys, wanted = _keys(other, ids), _keys(table, ids)
    row_of = {key: row for row, key in enumerate(keys)}
    if len(row_of) < len(keys):
        row = next(row for row, key in enumerate(keys) if row_of[key] != row)
        raise GenTVError(
            f"{other.row_place(row)}: {', '.join(ids)} {', '.join(keys[row])} stands twice, so the file cannot be "
            f"joined to {table.source}. Name the columns that tell its rows apart with --run-id."
        )
    if lacking := [row for row, key in enumerate(wanted) if key not in row_of]:
        row = lacking[0]
        raise GenTVError(
            f"{table.row_place(row)}: {other.source} has no {', '.join(ids)} {', '.join(wanted[row])}. Add it."
        )
    if unused := len(row_of.keys() - set(wanted)):
        log.warning(f"{unused:,} run(s) of {other.source} have no row in {table.source}, and so no verdict.")
    picked = np.array([row_of[key] for key in wanted])
    new = [at for at, name in enumerate(other.names) if not find_name(name, table.names)]
    for name in (name for at, name in enumerate(other.names) if at not in new and name not in ids):
        if list(map(_keys(other, [name]).__getitem__, picked.tolist())) != _keys(table, [name]):
            raise GenTVError(f"{other.source} and {table.source} differ in {name!r} for the same run. Rename one.")
    check_size(table.source, len(new) + len(table.names))
    table, other = with_clear_marks([table, other])
    return replace(
        table,
        header=(*(other.names[at] for at in new), *table.header),
        cells=(*(other.cells[at].take(picked) for at in new), *table.cells),
        units=(*map(other.unit, new), *table.units),
        aliases=(*[()] * len(new), *table.aliases),
        units_row=(),
        memo={},
    )


def _keys(table: Table, names: Sequence[str]) -> list[tuple[str, ...]]:
    """`007` and `7.0` are the run 7."""
    columns = []
    for position in map(table.position, names):
        cells = distinct_cells(table, position)[0]
        spelt = np.array([re.sub(r"^0*(\d+)(\.0*|(\.\d*[1-9])0*)?$", r"\1\3", tidy(cell)) for cell in cells], object)
        columns.append(spelt[filled_down(table, position)].tolist())
    return list(zip(*columns, strict=True))
