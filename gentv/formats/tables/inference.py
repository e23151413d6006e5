"""The inputs and their types, worked out from tables of runs."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

import numpy as np

from gentv.data.names import NO_CATEGORY, find_name, folded, squeezed, tidy
from gentv.data.space import is_blank
from gentv.errors import GenTVError
from gentv.formats.tables.matching import distinct_cells
from gentv.formats.tables.numbers import number_column, read_numbers
from gentv.formats.tables.own_columns import own_positions, refuse_own
from gentv.formats.tables.roles import why_not_number, why_not_text
from gentv.formats.tables.table import Table, log
from gentv.formats.tables.verdicts import holds_verdicts

MAX_CATEGORIES = 1_000


@dataclass(frozen=True)
class Choices:
    """What the user said about the columns. An entry is a name, several with commas between, or a pattern with *."""

    inputs: Sequence[str] = ()
    ignore: Sequence[str] = ()
    categorical: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.inputs and self.ignore:
            raise GenTVError("both --inputs and --ignore were given. Give one.")


@dataclass
class Inferred:
    columns: dict[str, list[np.ndarray]] = field(default_factory=dict)
    """For each input, its values in each file."""
    categorical: set[str] = field(default_factory=set)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """The columns under each reason."""

    def leave_out(self, name: str, reason: str) -> None:
        self.columns.pop(name, None)
        self.left_out.setdefault(reason, []).append(name)


def infer_inputs(tables: Sequence[Table], judged: Sequence[int], failed: np.ndarray, choices: Choices) -> Inferred:
    """`judged` are the first table's columns that gave the verdicts; `failed` covers the rows of all tables."""
    first, result = tables[0], Inferred()
    named, ignored, categorical = (
        positions_of(first, each) for each in (choices.inputs, choices.ignore, choices.categorical)
    )
    if clash := [position for position in named if position in judged]:
        raise GenTVError(f"{first.names[clash[0]]!r} gives the verdict, so it is no input. Take it out of --inputs.")
    refuse_own(first, named, "an input")
    doubted, own = {}, own_positions(first)
    for position, name in enumerate(first.names):
        if position in judged:
            result.leave_out(name, "gives the verdict")
        elif position in own:
            result.leave_out(name, "written by GenTV")
        elif position in ignored or (named and position not in named):
            result.leave_out(name, "as asked")
        elif reason := _read_column(tables, position, failed, result, position in named, position in categorical):
            doubted[name] = reason
    # A table needs an input, so a lone column that only looks like an index is one.
    lone = [name for name in doubted if name in result.columns] if set(result.columns) <= set(doubted) else []
    for name, reason in doubted.items():
        if lone != [name]:
            result.leave_out(name, reason)
    for table in tables[1:] if not named else ():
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
            positions += find_name(name, table.names) or like or [table.position(name)]
    return positions


def _read_column(
    tables: Sequence[Table], position: int, failed: np.ndarray, result: Inferred, named: bool, categorical: bool
) -> str | None:
    """Add the column to `result` if it could be an input, and give the reason if it seems not to be one."""
    first, name = tables[0], tables[0].names[position]
    wanted = named or categorical
    namesakes = [place for place, other in enumerate(first.names) if other == name]
    found = [(table, position if table.names == first.names else table.find(name)) for table in tables]
    places = [(table, place) for table, place in found if place is not None]
    numbers = [read_numbers(*place) for place in places]
    counted, words = (
        sum(int(each.sum()) for each in side) for side in zip(*((~np.isnan(v), w) for v, w in numbers), strict=True)
    )
    is_number = counted > 0 and (not words or (counted >= words and not categorical))
    if is_number and categorical:
        is_number = not any(_merges_codes(*place, read.values) for place, read in zip(places, numbers, strict=True))
    files = [each.values for each in numbers] if is_number else _categories(places)
    values = np.concatenate(files)
    given = values[~is_blank(values)]
    distinct = np.unique(given).tolist() if is_number else list(dict.fromkeys(given.tolist()))
    if not counted + words:
        if named:
            raise GenTVError(f"the input {name!r} has no values. Take it out of --inputs.")
        return "empty"
    reason = None
    if not wanted:
        if len(distinct) == 1 and not (is_number and words):
            return "constant" if len(given) > 0.95 * len(values) else "one value or blank"
        if is_number:
            reason = why_not_number(name, files, failed) if len(values) == len(failed) else None
        elif why := why_not_text(name, distinct, max(int((each != "").sum()) for each in files)):
            return why
        if len(distinct) <= 20 and holds_verdicts(first, position):
            return "another verdict"
    if len(namesakes) > 1:
        raise GenTVError(
            f"{first.source}: columns {namesakes[0] + 1} and {namesakes[1] + 1} are both called {name!r}. "
            "Rename one, or --ignore them."
        )
    if len(places) < len(tables):
        lacking = next(table.source for table, place in found if place is None)
        raise GenTVError(f"{lacking} has no column {name!r}, which {first.source} has. Add it, or --ignore it.")
    if is_number and not reason:
        remedy = f"; if the column holds categories, add --categorical {name!r}"
        files = [
            number_column(*place, remedy) if read.words.any() or np.isinf(read.values).any() else read.values
            for place, read in zip(places, numbers, strict=True)
        ]
    elif is_number and (words or np.isinf(values).any()):
        return reason
    if categorical or not is_number:
        if len(distinct) > MAX_CATEGORIES:
            raise GenTVError(
                f"{name!r} has {len(distinct):,} categories, over the limit of {MAX_CATEGORIES:,}. Leave it out."
            )
        result.categorical.add(name)
    result.columns[name] = files
    return reason


def _merges_codes(table: Table, position: int, values: np.ndarray) -> bool:
    """As numbers, the versions 1.1 and 1.10 would be one category, and so would two codes of 17 digits."""
    cells, rows = distinct_cells(table, position)
    given = ~np.isnan(values)
    codes = {re.sub(r"\.0*$", "", tidy(cells[row]).replace(",", ".")) for row in np.unique(rows[given])}
    return len(codes) > len(np.unique(values[given]))


def _categories(places: Sequence[tuple[Table, int]]) -> list[np.ndarray]:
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
