"""The inputs and their types, worked out from tables of runs."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

import numpy as np

from gentv.data.names import find_name, folded, squeezed, tidy
from gentv.errors import GenTVError
from gentv.formats.readers.table import NOT_CALCULATED, Table, log
from gentv.formats.runs.columns import Column, inferred_column
from gentv.formats.runs.roles import (
    INDEX,
    MAX_CATEGORIES,
    MAX_INFERRED_CATEGORIES,
    are_many,
    is_id_name,
    names_runs,
    role_of_index,
    why_not_number,
    why_not_text,
)
from gentv.formats.runs.rows import Executions
from gentv.formats.runs.structure import inferred_list
from gentv.formats.runs.verdicts import holds_verdicts
from gentv.formats.tables.own_columns import own_positions, refuse_own
from gentv.logic.arrays import is_blank


@dataclass(frozen=True)
class Choices:
    """What the user said about the columns. An entry is a name, several with commas between, or a pattern with *."""

    inputs: Sequence[str] = ()
    ignore: Sequence[str] = ()
    categorical: Sequence[str] = ()
    not_inputs: Sequence[str] = ()
    """Those among `ignore` that the source itself shows to be no inputs."""

    def __post_init__(self) -> None:
        if self.inputs and self.ignore:
            raise GenTVError("both --inputs and --ignore were given. Give one.")


@dataclass
class Inferred:
    inputs: dict[str, Column] = field(default_factory=dict)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """The columns under each reason."""

    @property
    def columns(self) -> dict[str, list[np.ndarray]]:
        return {name: column.files for name, column in self.inputs.items()}

    def leave_out(self, name: str, reason: str) -> None:
        self.inputs.pop(name, None)
        self.left_out.setdefault(reason, []).append(name)


def infer_inputs(runs: Executions, failed: np.ndarray, choices: Choices) -> Inferred:
    """`failed` covers the rows of all tables, each of which has a verdict."""
    first, judged, result = runs.tables[0], runs.verdicts[0].positions, Inferred()
    named, ignored, categorical = (
        positions_of(first, each) for each in (choices.inputs, choices.ignore, choices.categorical)
    )
    if not runs.verdicts[0].is_column and set(judged) - set(named):
        # As in `latency < deadline`, a condition may name an input.
        judged = tuple(position for position in judged if position not in named)
    if clash := [position for position in named if position in judged]:
        raise GenTVError(f"{first.names[clash[0]]!r} gives the verdict, so it is no input. Take it out of --inputs.")
    refuse_own(first, named, "an input")
    own, read = own_positions(first), {}
    for position, name in enumerate(first.names):
        if position in judged:
            result.leave_out(name, "gives the verdict")
        elif position in own:
            result.leave_out(name, "written by GenTV")
        elif position in ignored or (named and position not in named):
            result.leave_out(name, "no input of the system" if name in choices.not_inputs else "as asked")
        elif name in runs.changing and position not in named + categorical:
            result.leave_out(name, "changes within a run")
        else:
            read[position] = _read_column(runs, position, failed, position in named, position in categorical)
    _settle_indexes({first.names[position]: column for position, column in read.items()}, failed)
    for position, column in read.items():
        if column.why_not_input:
            result.leave_out(first.names[position], column.why_not_input)
        elif column.fault:
            raise column.fault
        else:
            result.inputs[first.names[position]] = column
    for table in runs.tables[1:] if not named else ():
        if extra := [name for name in table.names if squeezed(name) not in map(squeezed, first.names)]:
            log.warning(
                "%s has columns that %s lacks; they are left out: %s.", table.source, first.source, ", ".join(extra)
            )
    return result


def positions_of(table: Table, entries: Sequence[str]) -> list[int]:
    positions = []
    for entry in entries:
        listed = [entry] if find_name(entry, table.names) else next(csv.reader([tidy(entry)], skipinitialspace=True))
        for name in filter(str.strip, listed):
            pattern = folded(name).replace("[", "[[]").replace("?", "[?]")
            like = [position for position, other in enumerate(table.names) if fnmatchcase(folded(other), pattern)]
            elements = [at for at, other in enumerate(table.names) if re.fullmatch(rf"{re.escape(name)}_\d+", other)]
            positions += find_name(name, table.names) or like or elements or [table.position(name)]
    return positions


def _settle_indexes(columns: Mapping[str, Column], failed: np.ndarray) -> None:
    """Values outrank names, so what looks like an index is held against the verdicts and the other inputs."""
    inputs = {
        name: np.concatenate(each.files) for name, each in columns.items() if not each.why_not_input and not each.fault
    }
    suspects = {
        name: each for name, each in columns.items() if each.why_not_input in (INDEX, "timestamp") and not each.fault
    }
    numbers = [name for name, each in suspects.items() if not each.is_category]
    numbers = [name for name in numbers if not names_runs(name)] or numbers
    for name, column in suspects.items():
        role = role_of_index(name, column.files, inputs, failed) if column.why_not_input == INDEX else None
        if role in ("category", "number"):
            column.why_not_input, column.is_category = None, role == "category"
        elif role == "order":
            column.why_not_input = "an index, though the verdict changes along it"
    # A table needs an input, so a lone column of numbers that only looks like an index is one.
    if len(numbers) == 1 and all(each.why_not_input for each in columns.values()):
        columns[numbers[0]].why_not_input = None


def _read_column(runs: Executions, position: int, failed: np.ndarray, named: bool, categorical: bool) -> Column:
    first, name = runs.tables[0], runs.tables[0].names[position]
    judged = runs.verdicts[0]
    found = [(table, position if table.names == first.names else table.find(name)) for table in runs.tables]
    places = [(table, place) for table, place in found if place is not None]
    if len(places) == len(found) and not categorical and (listed := inferred_list(places)):
        # A few lists that recur, such as three routes, are categories.
        given = [cell for cell in listed.files[0].tolist() if cell != ""]
        if are_many(len(set(given)), len(given)):
            return listed
    column, distinct = inferred_column(places, categorical)
    values = np.concatenate(column.files)
    if distinct == [NOT_CALCULATED] and not named:
        column.why_not_input = "formulas that were never calculated"
    elif not distinct:
        if named:
            raise GenTVError(f"the input {name!r} has no values. Take it out of --inputs.")
        column.why_not_input = "empty"
    elif named or categorical:
        pass
    elif len(distinct) == 1 and not column.fault:
        column.why_not_input = "constant" if is_blank(values).mean() < 0.05 else "one value or blank"
    elif len(distinct) <= 20 and holds_verdicts(first, position, judged.positions * judged.is_column):
        column.why_not_input = "another verdict"
    elif values.dtype == object:
        column.why_not_input = why_not_text(name, distinct, max(int((each != "").sum()) for each in column.files))
    elif len(values) == len(failed) and name not in first.settings:
        column.why_not_input = why_not_number(name, column.files, failed)
        # Between the ids 3 and 5 there is no 4 to interpolate.
        are_ids = is_id_name(name) and len(distinct) <= MAX_INFERRED_CATEGORIES and all(v % 1 == 0 for v in distinct)
        column.is_category = are_ids and not column.why_not_input
    if len(namesakes := [place + 1 for place, other in enumerate(first.names) if other == name]) > 1:
        column.fault = GenTVError(
            f"{first.source}: columns {namesakes[0]} and {namesakes[1]} are both called {name!r}. "
            f"Rename one, or --ignore them.{first.header_hint}"
        )
    elif lacking := [table.source for table, place in found if place is None]:
        column.fault = GenTVError(
            f"{lacking[0]} has no column {name!r}, which {first.source} has. Add it, or --ignore it."
        )
    elif column.is_category and len(distinct) > MAX_CATEGORIES:
        column.fault = GenTVError(
            f"{name!r} has {len(distinct):,} categories, over the limit of {MAX_CATEGORIES:,}. Leave it out."
        )
    return column
