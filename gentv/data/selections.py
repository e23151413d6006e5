"""The tests that a system's file picks out, under `known_failures` and `must_run`."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gentv.data import fields
from gentv.data.space import InputSpace
from gentv.errors import GenTVError, about
from gentv.logic.arrays import Columns
from gentv.logic.conditions import Condition
from gentv.logic.parsing import parse

Names = Mapping[str, Sequence[int]]
"""The tests that have each name in a suite."""


@dataclass(frozen=True)
class Selection:
    """One entry. With both `tests` and `where`, it picks the named tests that meet the condition."""

    place: str
    """In the system's file, for messages."""
    tests: tuple[str, ...] | None = None
    where: Condition | None = None
    requirement: str | None = None
    """None for all."""
    reason: str = ""
    space: InputSpace = field(default_factory=lambda: InputSpace({}), compare=False, repr=False)
    """For the aggregates in `where`."""

    def picks(self, tests: Columns, names: Names) -> np.ndarray:
        mask = np.full(count := len(next(iter(tests.values()))), self.tests is None)
        mask[[test for name in self.tests or () for test in names.get(name, ())]] = True
        return mask if self.where is None else mask & self.space.holds(self.where, tests, count)


def reasons_for(known_failures: Sequence[Selection], requirement: str, tests: Columns, names: Names) -> np.ndarray:
    """For each test, the reason of the first entry that picks it, or ""."""
    reasons = np.full(len(next(iter(tests.values()))), "", object)
    for each in reversed(known_failures):
        if each.requirement in (None, requirement):
            reasons[each.picks(tests, names)] = each.reason
    return reasons


def read_must_run(given: Any, space: InputSpace) -> tuple[Selection, ...]:
    return _read(given, "must_run", space, ("tests", "where"), ())


def read_known_failures(given: Any, space: InputSpace, requirements: Collection[str]) -> tuple[Selection, ...]:
    entries = _read(given, "known_failures", space, ("tests", "where", "requirement", "reason"), requirements)
    for each in entries:
        if not each.reason.strip():
            raise GenTVError(f"{each.place} needs a `reason`, such as its ticket.")
    return entries


def _read(
    given: Any, key: str, space: InputSpace, keys: Collection[str], requirements: Collection[str]
) -> tuple[Selection, ...]:
    entries = enumerate(fields.sequence(given or [], key), 1)
    return tuple(_entry(each, f"entry {number} of {key}", space, keys, requirements) for number, each in entries)


def _entry(
    given: Any, place: str, space: InputSpace, keys: Collection[str], requirements: Collection[str]
) -> Selection:
    spec = fields.mapping(given, place, keys)
    if "tests" not in spec and "where" not in spec:
        raise GenTVError(f"{place} needs `tests`, a list of names, or `where`, a condition over the inputs.")
    tests = where = requirement = None
    with about(place):
        if "tests" in spec:
            # YAML reads 010 as 8 and 1.10 as 1.1, which would name another test.
            tests = tuple(fields.text(each, "a test's name") for each in fields.sequence(spec["tests"], "tests"))
        if "where" in spec:
            space.check(where := parse(fields.text(spec["where"], "where")))
        if "requirement" in spec:
            requirement = fields.choice(spec["requirement"], "requirement", requirements)
    reason = spec.get("reason")
    return Selection(place, tests, where, requirement, "" if reason is None else str(reason), space)
