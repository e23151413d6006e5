"""A suite between its table, in which rows may repeat, and the distinct tests that a campaign works on."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from gentv.campaigns.matching import SEED, identities
from gentv.data.names import words_of
from gentv.data.runs import input_numbers
from gentv.data.sampling import taken
from gentv.data.selections import Names, Selection
from gentv.data.space import InputSpace
from gentv.errors import GenTVError, unknown
from gentv.formats.readers.table import abridged, as_mask
from gentv.formats.tables import Table, read_table, typed_columns
from gentv.formats.tables.matching import check_runnable, input_positions
from gentv.formats.tables.own_columns import own_positions
from gentv.formats.tables.seeds import read_seeds, seed_position
from gentv.formats.tables.writing import with_columns
from gentv.logic.arrays import Columns

_NAME_COLUMNS = ("name", "test", "test_name", "test_id", "id", "scenario")
_OF_A_RUN = re.compile(r"(previous |gentv )*((verdict|margin|output)( .*)?|result|seed|(re)?run|repeat|repetition)")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Suite:
    table: Table
    tests: Columns
    """The different ones."""
    test_of_row: list[int]
    space: InputSpace
    seeds: np.ndarray
    """For each test the suite's own, or -1."""
    ignored: Sequence[int] = ()
    """The positions of the columns that are neither inputs nor seeds."""

    @cached_property
    def identities(self) -> Columns:
        return identities(self.space, self.tests, self.seeds)

    def undeclared(self, outputs: Collection[str]) -> dict[str, int]:
        """The columns that no simulator gets, with how many rows differ in each from the test that they repeat.

        Results of earlier runs are left out.
        """
        firsts, found = self._first_rows[self.test_of_row], {}
        own, outputs = {self._name_position, *own_positions(self.table)}, set(map(words_of, outputs))
        for at in self.ignored:
            if at in own or (words := words_of(self.table.names[at])) in outputs or _OF_A_RUN.fullmatch(words):
                continue
            cells = self.table.text(at)
            found[self.table.names[at]] = int(as_mask(pc.not_equal(cells, cells.take(firsts))).sum())
        return found

    @property
    def rows_of_tests(self) -> np.ndarray:
        """How many rows each test has."""
        return np.bincount(self.test_of_row)

    def with_columns(self, columns: Mapping[str, np.ndarray]) -> Table:
        """`columns` have a text for each test."""
        added = {}
        for name, cells in columns.items():
            texts, codes = np.unique(cells, return_inverse=True)
            added[name] = texts.tolist(), codes[self.test_of_row]
        return with_columns(self.table, added)

    @cached_property
    def _name_position(self) -> int | None:
        inputs = input_positions(self.table, list(self.tests)).values()
        return next((at for at in map(self.table.find, _NAME_COLUMNS) if at is not None and at not in inputs), None)

    @cached_property
    def _own_names(self) -> list[str] | None:
        return None if self._name_position is None else self.table.text(self._name_position).to_pylist()

    @property
    def has_names(self) -> bool:
        return self._own_names is not None

    @cached_property
    def ids(self) -> list[str]:
        """What each row is called in reports and by `gentv run`: the suite's own name, or else `row N`."""
        return self._named(lambda row: f"row {row + 1}")

    def lasting_names(self) -> list[str]:
        """The same on every night, however the suite is ordered: the suite's own name, or else the test's inputs."""

        def by_inputs(row: int) -> str:
            cells = ((key, cell(each[self.test_of_row[row]])) for key, each in self.identities.items())
            return ", ".join(f"{key or 'seed'}={text}" for key, text in cells if text and (key, text) != (SEED, "-1"))

        return self._named(by_inputs)

    @cached_property
    def names(self) -> Names:
        """Only the suite's own, as a row's number changes when the suite grows."""
        found: dict[str, list[int]] = {}
        for name, test in zip(self._own_names or (), self.test_of_row, strict=False):
            found.setdefault(name.strip(), []).append(test)
        return found

    def picked_by(self, entries: Sequence[Selection]) -> np.ndarray:
        nothing = np.zeros(len(self.rows_of_tests), bool)
        return np.any([nothing, *(each.picks(self.tests, self.names) for each in entries)], axis=0)

    def warn_of_unmatched(self, entries: Sequence[Selection]) -> None:
        for each in entries:
            if absent := [name for name in each.tests or () if name not in self.names]:
                why = "" if self.has_names else " The suite has no column of names, and rows' numbers do not count."
                log.warning(f"No test is named {abridged(list(map(repr, absent)), 5)}, as {each.place} has it.{why}")
            elif not self.picked_by([each]).any():
                log.warning(f"No test matches {each.place}.")

    def id_of(self, test: int) -> str:
        return self.ids[self._first_rows[test]]

    @cached_property
    def _first_rows(self) -> np.ndarray:
        return np.unique(self.test_of_row, return_index=True)[1]

    def find(self, name: str) -> int:
        """The number of the test that has this name, or that stands in row N."""
        for names in (self.ids, self.lasting_names()):
            if name in names:
                return self.test_of_row[names.index(name)]
        if (number := name.removeprefix("row ")).isdecimal() and 1 <= int(number) <= len(self.table):
            return self.test_of_row[int(number) - 1]
        raise unknown("test", name, self.ids)

    def _named(self, otherwise: Callable[[int], str]) -> list[str]:
        names, seen = [], Counter[str]()
        for row, given in enumerate(self._own_names or [""] * len(self.table)):
            # No command line can hold a NUL.
            seen[name := (given.strip() or otherwise(row)).replace("\0", "\ufffd")] += 1
            names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        return names


def read_suite(table: Table, space: InputSpace) -> Suite:
    if not len(table):
        raise GenTVError(f"{table.source} has no tests. Give a row for each.")
    columns = typed_columns(table, space)
    check_runnable(table, space, columns)
    for which, why in space.breaches(columns):
        if which.any():
            first = table.rows[which.argmax()]
            log.warning(f"In {which.sum():,} rows, first in row {first}, {why}. Such tests are never predicted.")
    inputs = input_positions(table, space.names)
    seeds_at = seed_position(table, inputs.values())
    seeds = np.full(len(table), -1) if seeds_at is None else read_seeds(table, seeds_at)
    numbers = input_numbers(columns | {SEED: seeds})
    firsts = np.unique(numbers, return_index=True)[1]
    if repeats := len(table) - len(firsts):
        log.info(f"{repeats:,} rows repeat an earlier test, and will share its verdict.")
    # A list may stand in a column for each element, and a signal in one column.
    spread = (
        *(each.name for each in space.signals),
        *(n for n, d in space.inputs.items() if d.is_list and n not in inputs),
    )
    read = {seeds_at, *inputs.values()}
    ignored = [at for at, name in enumerate(table.names) if at not in read and not name.startswith(spread)]
    return Suite(table, taken(columns, firsts), numbers.tolist(), space, seeds[firsts], ignored)


def as_suite(tests: Columns, space: InputSpace) -> Suite:
    """Of distinct tests that GenTV made."""
    table = read_table(
        {name: [cell(each) for each in values.tolist()] for name, values in space.as_cells(tests).items()}
    )
    return Suite(table, tests, list(range(len(table))), space, np.full(len(table), -1))


def cell(value: object) -> str:
    """A number keeps every digit."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return "" if value is None or value != value else str(value)
