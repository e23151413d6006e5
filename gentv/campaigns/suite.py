"""A suite between its table, in which rows may repeat, and the distinct tests that a campaign works on."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gentv.campaigns.summary.verdicts import cell
from gentv.data.runs import input_numbers
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.formats.tables import Table, read_table, typed_columns
from gentv.formats.tables.matching import input_positions
from gentv.formats.tables.writing import with_columns
from gentv.logic.evaluation import Columns

_NAME_COLUMNS = ("name", "test", "test_name", "test_id", "id", "scenario")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Suite:
    table: Table
    tests: Columns
    """The different ones."""
    test_of_row: list[int]

    def with_columns(self, columns: Mapping[str, np.ndarray]) -> Table:
        """`columns` have a text for each test."""
        added = {}
        for name, cells in columns.items():
            texts, codes = np.unique(cells, return_inverse=True)
            added[name] = texts.tolist(), codes[self.test_of_row]
        return with_columns(self.table, added)

    def names(self) -> list[str]:
        """A name for each row that is the same on every night: the suite's own, or else the test's inputs."""
        inputs = input_positions(self.table, list(self.tests)).values()
        own = next((at for at in map(self.table.find, _NAME_COLUMNS) if at is not None and at not in inputs), None)
        given = [""] * len(self.table) if own is None else self.table.text(own).to_pylist()
        names, seen = [], Counter[str]()
        for name, test in zip(given, self.test_of_row, strict=True):
            name = name.strip() or ", ".join(f"{key}={cell(values[test])}" for key, values in self.tests.items())
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        return names


def read_suite(table: Table, space: InputSpace) -> Suite:
    if not len(table):
        raise GenTVError(f"{table.source} has no tests. Give a row for each.")
    columns = typed_columns(table, space)
    for name, values in columns.items():
        if (unusable := values == "" if values.dtype == object else ~np.isfinite(values)).any():
            raise GenTVError(
                f"{table.source}, row {table.rows[unusable.argmax()]}: {name!r} has no value that the simulator could "
                "take. Fill it in, or remove the row."
            )
    for which, why in space.breaches(columns):
        if which.any():
            first = table.rows[which.argmax()]
            log.warning(f"In {which.sum():,} rows, first in row {first}, {why}. Such tests are never predicted.")
    numbers = input_numbers(columns)
    firsts = np.unique(numbers, return_index=True)[1]
    if repeats := len(table) - len(firsts):
        log.info(f"{repeats:,} rows repeat an earlier test, and will share its verdict.")
    return Suite(table, {name: values[firsts] for name, values in columns.items()}, numbers.tolist())


def as_suite(tests: Columns) -> Suite:
    """Of distinct tests that GenTV made."""
    table = read_table({name: [cell(each) for each in values.tolist()] for name, values in tests.items()})
    return Suite(table, tests, list(range(len(table))))
