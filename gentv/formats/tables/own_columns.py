"""The columns that GenTV itself adds to a table. They are never inputs, and its predictions are never runs."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from gentv.data.names import folded
from gentv.errors import GenTVError
from gentv.formats.readers.table import Table, log
from gentv.formats.tables.codes import distinct_cells

_NOT_EXECUTED = {"predicted", "pending"}
_MARKERS = {"source": {"executed", *_NOT_EXECUTED}, "prediction": {"pass", "fail", "inconclusive"}}
_CHANGES = {"new failure", "still failing", "fixed", "flaky"}


def stem_of(name: str) -> str:
    """A column's name before GenTV needed that name for one of its own."""
    return re.sub(r"^(previous_)+", "", folded(name))


def with_users_names(table: Table) -> Table:
    """An input that had to give up its name, such as `source`, takes it back from GenTV's column."""
    own, header = own_positions(table), list(table.header)
    for at, name in enumerate(table.names):
        taker = next((each for each in own if table.names[each] == stem_of(name)), None)
        if taker is not None and at not in own and name.startswith("previous_") and header[taker] == stem_of(name):
            header[at], header[taker] = header[taker], header[at]
    return table if header == list(table.header) else replace(table, header=tuple(header))


def own_positions(table: Table) -> list[int]:
    """A user's `risk` or `source` is told from ours by its values, and by standing before the columns that we add."""
    stems = [stem_of(name) for name in table.names]
    markers = [at for at, stem in enumerate(stems) if stem in _MARKERS and _is_marker(table, at, stem)]
    if not markers:
        return []
    return [
        at
        for at, stem in enumerate(stems)
        if at in markers
        or stem == "reason"
        or (stem == "risk" and at > markers[0])
        or (stem == "change" and _values(table, at) <= _CHANGES)
    ]


def executed_only(table: Table) -> Table:
    """Without the rows of a campaign's table that no simulator has run."""
    if (position := _marker(table, "source")) is None:
        return table
    cells, rows = distinct_cells(table, position)
    skipped = np.array([folded(cell) in _NOT_EXECUTED for cell in cells], bool)[rows]
    if skipped.all():
        raise GenTVError(f"{table.source} holds only tests that were predicted or are pending. Give executed runs.")
    if skipped.any():
        log.warning(
            f"{table.source}: set aside {skipped.sum():,} row(s) whose `source` is predicted or pending, "
            "since they were never executed."
        )
    return table.take(~skipped)


def was_selected(table: Table) -> bool:
    """Did GenTV choose these tests: in a campaign, or with `check --only` or `check --rank`?"""
    prediction = _marker(table, "prediction")
    said = set() if prediction is None else _values(table, prediction)
    filtered = bool(said) and ("pass" not in said or said == {"pass"})
    ranked = any(folded(table.names[position]) == "risk" for position in own_positions(table))
    return filtered or ranked or _marker(table, "source") is not None


def refuse_own(table: Table, positions: tuple[int, ...] | list[int], role: str) -> None:
    if own := sorted(set(positions) & set(own_positions(table))):
        raise GenTVError(
            f"{table.source}: {table.names[own[0]]!r} was written by GenTV, so it cannot be {role}. Use the columns "
            "of tests that were executed. If the column is your own, rename it."
        )


def _marker(table: Table, stem: str) -> int | None:
    named = [at for at, name in enumerate(table.names) if stem_of(name) == stem]
    named.sort(key=lambda at: folded(table.names[at]) != stem)
    return next((at for at in named if _is_marker(table, at, stem)), None)


def _is_marker(table: Table, position: int, stem: str) -> bool:
    values = _values(table, position)
    # Runs of another origin may have been added to a campaign's table.
    was_extended = stem == "source" and "executed" in values and bool(values & _NOT_EXECUTED)
    return was_extended or (bool(values) and values <= _MARKERS[stem])


def _values(table: Table, position: int) -> set[str]:
    return set(map(folded, pc.unique(table.text(position)).to_pylist())) - {""}
