"""Tables with a row per requirement, in which a run is several rows."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from gentv.data.names import match_category, words_of
from gentv.errors import GenTVError, unknown
from gentv.formats.readers.table import Table
from gentv.formats.tables.codes import codes_of, distinct_cells, first_rows, row_codes

_REQUIREMENT = re.compile(
    r"((safety|test|checked) )?(requirement|req|check|criterion|criteria|property|assertion|rule|spec|specification"
    r"|kpi|metric|oracle|monitor|constraint|invariant|anforderung)s?( ?(id|name|no|nr))?"
)
MAX_REQUIREMENTS = 200
_SLACK = 0.05
"""The share of a column's cells that may differ between requirements before it counts as their own result."""


def requirement_positions(table: Table) -> list[int]:
    return [at for at, name in enumerate(table.names) if _REQUIREMENT.fullmatch(words_of(name))]


def only_requirement(tables: Sequence[Table], name: str) -> list[Table]:
    """The rows of one requirement, in the tables that have any."""
    if picked := [rows for table in tables if (rows := rows_of(table, name)) is not None]:
        return picked
    first = tables[0]
    if named := requirement_positions(first):
        raise GenTVError(f"{first.source}: {unknown('requirement', name, distinct_cells(first, named[0])[0])}")
    raise GenTVError(
        f"--requirement picks one of a system's requirements, or of those in a column, and no column of {first.source} "
        f"holds {name!r}. Add --system FILE, or correct the name."
    )


def has_requirement(tables: Sequence[Table], name: str | None) -> bool:
    """Is there a column of requirements with this one in it?"""
    return name is not None and any(requirement_positions(t) and rows_of(t, name) is not None for t in tables)


def rows_of(table: Table, name: str) -> Table | None:
    """Where no column is called a requirement, a word is looked for in all of them."""
    for position in requirement_positions(table) or range(len(table.names) if re.search(r"[^\W\d]", name) else 0):
        cells, rows = distinct_cells(table, position)
        if len(cells) <= MAX_REQUIREMENTS and any(wanted := [match_category(cell, [name]) == name for cell in cells]):
            return table.take(np.array(wanted)[rows])
    return None


def runs_across(table: Table, files: np.ndarray, position: int, judged: Collection[int]) -> np.ndarray | None:
    """The number of each row's run, if the runs have a row for each value of the column at `position`."""
    names, kinds = distinct_cells(table, position)
    if not 1 < len(names) <= min(MAX_REQUIREMENTS, len(table) / 2):
        return None
    columns = [codes_of(table.cells[at]) for at in range(len(table.names)) if at != position and at not in judged]
    shared = [codes for codes in columns if _is_shared(codes, kinds)]
    tests = row_codes([*shared, *([files] if _is_shared(files, kinds) else [])], len(table))
    # A test's second row for one requirement belongs to its second run.
    pairs = row_codes([tests, kinds], len(table))
    # A label that is merely spread over the rows does not stand equally often with each test.
    sizes, owners = np.bincount(pairs), tests[first_rows(pairs)]
    if (sizes != (np.bincount(owners, sizes) / np.bincount(owners))[owners]).mean() > 4 * _SLACK or tests.max() < 2:
        return None
    order = np.argsort(pairs, kind="stable")
    repeats = (np.arange(len(table)) - np.searchsorted(pairs[order], pairs[order]))[np.argsort(order)]
    runs = row_codes([tests, repeats], len(table))
    return runs if runs.max() + 1 <= len(table) / 1.5 else None


def _is_shared(codes: np.ndarray, kinds: np.ndarray) -> bool:
    """An input takes the same values under each requirement, but for the tests that lack one. A result does not."""
    sizes = np.bincount(kinds)
    fullest = np.bincount(codes[kinds == sizes.argmax()], minlength=codes.max() + 1)
    surplus = sum(
        np.maximum(np.bincount(codes[kinds == kind], minlength=len(fullest)) - fullest, 0).sum()
        for kind in range(len(sizes))
    )
    return bool(surplus <= (_SLACK + 1 - sizes.min() / sizes.max()) / 2 * (len(codes) - sizes.max()))
