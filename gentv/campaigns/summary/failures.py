"""A campaign's failures as a person goes through them: in groups, with the few to look at first."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np

from gentv.campaigns.result import CampaignResult
from gentv.campaigns.summary.groups import extent, grouped, intricacy, shared
from gentv.campaigns.summary.verdicts import remarks
from gentv.data.adaptive_random import random_tests
from gentv.data.flattening import flat_columns
from gentv.data.sampling import taken
from gentv.logic.arrays import Columns
from gentv.logic.conditions import TRUE

Command = Callable[[str], str]
"""From a test's name to the command that executes it again."""
Shrink = Callable[[str, str], str]
"""From a test's name and a requirement to the command that shrinks it."""
_FIRST_TO_LOOK_AT, _SMALLEST_GROUP, _MOST_GROUPS = 5, 3, 8
_USUAL_TESTS = 1000


class Failures:
    def __init__(
        self, result: CampaignResult, name_of: Callable[[int], str], command: Command, shrink: Shrink | None = None
    ) -> None:
        self._result, self._ledger, self.name_of, self._command = result, result.ledger, name_of, command
        self._shrink = shrink
        self._searched = result.is_search
        """A search turns away from the failures that it has found, so even a single one stands for a region."""

    @cached_property
    def _usual(self) -> dict[str, Columns]:
        """By requirement. A search's own tests crowd round its failures, and would hide what sets those apart."""
        ledger = self._ledger
        tests = random_tests(ledger.space, _USUAL_TESTS, 0) if self._searched else ledger.columns
        flat = flat_columns(ledger.flat, tests) if self._searched else ledger.flat_columns
        return {
            name: flat if each == TRUE else taken(flat, ledger.space.holds(each, tests))
            for name, each in ledger.applies_if.items()
        }

    @cached_property
    def parts(self) -> dict[str, list[tuple[str | None, np.ndarray]]]:
        """By requirement: where each group lies, and its rows in order. The failures in no group come last, as None."""
        ledger, found = self._ledger, {}
        for name in ledger.requirements:
            groups = grouped(ledger, name)
            groups = [each for each in groups[:_MOST_GROUPS] if len(each) >= _SMALLEST_GROUP or self._searched]
            others = np.setdiff1d(np.flatnonzero(ledger.failed[name]), np.concatenate([[], *groups]))
            parts = [
                *((extent(ledger.flat, ledger.flat_at(each), self._usual[name]), each) for each in groups),
                (None, others),
            ]
            found[name] = [(where, self._in_order(name, rows)) for where, rows in parts if len(rows)]
        return found

    def groups(self, requirement: str) -> list[dict[str, Any]]:
        ledger, is_new = self._ledger, self._urgency(requirement) == 0
        return [
            {
                "where": where,
                "failures": len(rows),
                "new": int(is_new[rows].sum()),
                "all_have": shared(ledger.flat, ledger.flat_at(rows), self._usual[requirement]),
                "all_new_have": shared(ledger.flat, ledger.flat_at(rows[is_new[rows]]), self._usual[requirement]),
                "example": self.name_of(rows[0]),
            }
            for where, rows in self.parts[requirement]
        ]

    def closest(self, requirement: str) -> dict[str, Any] | None:
        """The test that came closest, if none failed and their margins differ."""
        margins = self._ledger.margins[requirement][rows := self._ledger.known(requirement)]
        margins = np.where(np.isfinite(margins), margins, np.inf)
        if self._ledger.failed[requirement].any() or len(np.unique(margins)) < 2:
            return None
        return self.described(requirement, int(rows[margins.argmin()]))

    def first_to_look_at(self) -> list[dict[str, Any]]:
        """The groups take turns. With a baseline, the new failures, or else those that may be new."""
        for urgency in (0, 1) if self._result.baseline else (2,):
            chosen: dict[int, str] = {}
            rankings = [
                [(row, name) for row in rows[self._urgency(name)[rows] == urgency].tolist()]
                for name, parts in self.parts.items()
                for _, rows in parts
            ]
            rankings += [
                [(row, name) for row in np.flatnonzero((self._urgency(name) == urgency) & ~failed).tolist()]
                for name, failed in self._ledger.failed.items()
                if self._result.baseline
            ]
            for row, name in filter(None, chain(*zip_longest(*rankings))):
                chosen.setdefault(row, name)
            if chosen:
                return [self.described(name, row) for row, name in islice(chosen.items(), _FIRST_TO_LOOK_AT)]
        return []

    def shrink_command(self, test: dict[str, Any]) -> str | None:
        """For a test as `described` gives it. An error is no failure to shrink."""
        return self._shrink(test["test"], test["requirement"]) if self._shrink and test["verdict"] != "error" else None

    def described(self, requirement: str, row: int) -> dict[str, Any]:
        execution, comparison = self._ledger.executions[row], self._result.comparisons.get(requirement)
        margin, error = execution.judgements[requirement].margin, execution.judgements[requirement].error
        return {
            "test": self.name_of(row),
            "requirement": requirement,
            "verdict": execution.judgements[requirement].verdict,
            "also_fails": [name for name, failed in self._ledger.failed.items() if failed[row] and name != requirement],
            "change": str(comparison.changes[row]) if comparison else "",
            "margin": float(f"{margin:.4g}") if math.isfinite(margin) else None,
            "seed": execution.seed,
            "inputs": self._ledger.space.as_test(self._ledger.columns, row),
            "remarks": [*filter(None, [error]), *remarks(self._result, row, requirement)],
            "command": self._command(self.name_of(row)),
        }

    def _urgency(self, requirement: str) -> np.ndarray:
        """0 for a new failure, 1 for one that may be new, 3 for a known failure, and 2 for any other."""
        others = np.where(self._ledger.expected_to_fail[requirement], 3, 2)
        if (found := self._result.comparisons.get(requirement)) is None:
            return others
        in_doubt = self._result.requirements[requirement].doubts | ((found.changes == "flaky") & found.is_red)
        return np.select([found.changes == "new failure", in_doubt], [0, 1], others)

    def _in_order(self, requirement: str, rows: np.ndarray) -> np.ndarray:
        """The most urgent first, then the least expected, the steadiest, a search's simplest and the worst margin."""
        comparison = self._result.comparisons.get(requirement)
        expected = np.nan_to_num(comparison.chances[rows]).round(1) if comparison else np.zeros(len(rows))
        ledger = self._ledger
        again = [sum(e.judgements[requirement].verdict == "pass" for e in ledger.reruns.get(r, ())) for r in rows]
        margins = np.nan_to_num(ledger.margins[requirement][rows])
        simple = intricacy(ledger.flat, ledger.flat_at(rows)) if self._searched else np.zeros(len(rows))
        return rows[np.lexsort((margins, simple, np.array(again), expected, self._urgency(requirement)[rows]))]
