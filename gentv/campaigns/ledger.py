"""What a campaign knows: the suite, and what came of the tests executed so far."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from gentv.data.requirement import Judgement
from gentv.data.runs import Runs, mean_margins
from gentv.data.space import InputSpace
from gentv.logic.arrays import Columns

Limit = Literal["budget", "time", "maxfail", "interrupt"]


@dataclass(frozen=True, slots=True)
class Execution:
    judgements: Mapping[str, Judgement]
    """By requirement."""
    seconds: float = 0.0
    outputs: Mapping[str, object] = field(default_factory=dict)
    """Single values only."""
    from_journal: bool = False
    seed: int | None = None
    """The one that the simulator got."""

    @property
    def error(self) -> str:
        """Of the first requirement that has no verdict."""
        return next((each.error for each in self.judgements.values() if each.verdict == "error"), "")


class Stopped(Exception):
    """A limit ends the campaign. What was executed until then stands."""

    def __init__(self, limit: Limit) -> None:
        self.limit = limit


Execute = Callable[[Sequence[int], int], Iterable[tuple[int, Execution]]]
"""Executes the tests in these rows of the suite, as the rerun of this number (0 for a first execution).

It yields each row with its execution, in the order given, and may end early by raising `Stopped`. It may yield an
earlier first execution again, if that has been judged anew.
"""


class Ledger:
    def __init__(
        self,
        space: InputSpace,
        columns: Columns,
        requirements: Sequence[str],
        execute: Execute,
        budget: int | None = None,
        maxfail: int | None = None,
    ) -> None:
        self.space, self.columns, self.requirements = space, columns, tuple(requirements)
        self._execute, self._budget, self.maxfail = execute, budget, maxfail
        self.inside = space.contains(columns)
        self.pending = np.ones(len(self.inside), bool)
        self.deferred = np.zeros(len(self), bool)
        """The tests that are likely to err. They are executed last, and never predicted."""
        self.judged = {name: np.zeros(len(self), bool) for name in requirements}
        self.failed = {name: np.zeros(len(self), bool) for name in requirements}
        self.margins = {name: np.full(len(self), np.nan) for name in requirements}
        self.executions: dict[int, Execution] = {}
        """Each test's first, in the order of execution."""
        self.reruns: dict[int, list[Execution]] = {}
        self.reasons: dict[int, str] = {}
        self.spent = 0
        self._counted_failures: int | None = None

    def __len__(self) -> int:
        return len(self.inside)

    @property
    def left(self) -> float:
        """Of the budget."""
        return math.inf if self._budget is None else self._budget - self.spent

    @property
    def failing(self) -> np.ndarray:
        """The tests that failed any requirement."""
        return np.any(list(self.failed.values()), axis=0)

    @property
    def erred(self) -> np.ndarray:
        """The executed tests that lack a verdict."""
        return ~self.pending & ~np.all(list(self.judged.values()), axis=0)

    def add(self, tests: Columns) -> np.ndarray:
        """Append tests that were made on the way, and give their rows. `columns` grows in place, as others hold it."""
        assert isinstance(self.columns, dict)
        first, inside = len(self), self.space.contains(tests)
        self.columns.update({name: np.append(values, tests[name]) for name, values in self.columns.items()})
        self.inside, self.pending = np.append(self.inside, inside), np.append(self.pending, np.ones_like(inside))
        self.deferred = np.append(self.deferred, np.zeros_like(inside))
        for table, blank in ((self.judged, False), (self.failed, False), (self.margins, np.nan)):
            table.update({name: np.append(values, np.full(len(inside), blank)) for name, values in table.items()})
        return np.arange(first, len(self))

    def execute(self, rows: np.ndarray, reason: str) -> None:
        """Execute tests for the first time. Raises `Stopped` at a limit."""
        for row, execution in self._within_budget(rows, 0):
            self.spent += row not in self.executions
            self.record(row, execution, self.reasons.get(row, reason))
            self._stop_at_maxfail()

    def count_only(self, failures: int) -> None:
        """From now on `maxfail` is compared with this number, not with all failures. Raises `Stopped` if it is met."""
        self._counted_failures = failures
        self._stop_at_maxfail()

    def _stop_at_maxfail(self) -> None:
        counted = self._counted_failures
        if self.maxfail and (self.failing.sum() if counted is None else counted) >= self.maxfail:
            raise Stopped("maxfail")

    def rerun(self, rows: np.ndarray) -> None:
        """Execute each of these tests once more, with another seed."""
        numbers = np.array([len(self.reruns.get(row, ())) + 1 for row in rows.tolist()], int)
        for number in dict.fromkeys(numbers.tolist()):
            for row, execution in self._within_budget(rows[numbers == number], number):
                self.spent += 1
                self.reruns.setdefault(row, []).append(execution)

    def _within_budget(self, rows: np.ndarray, rerun: int) -> Iterator[tuple[int, Execution]]:
        allowed = rows[: int(min(max(self.left, 0), len(rows)))]
        if len(allowed):
            yield from self._execute(allowed.tolist(), rerun)
        if len(allowed) < len(rows):
            raise Stopped("budget")

    def record(self, row: int, execution: Execution, reason: str) -> None:
        for name, (verdict, margin, _) in execution.judgements.items():
            self.judged[name][row], self.failed[name][row] = verdict != "error", verdict == "fail"
            self.margins[name][row] = margin
        self.executions[row], self.reasons[row] = execution, reason
        self.pending[row] = False

    def waiting(self) -> np.ndarray:
        """The rows that are still to be executed, and that a model can speak of."""
        return np.flatnonzero(self.pending & self.inside & ~self.deferred)

    def known(self, requirement: str) -> np.ndarray:
        """The rows that have a verdict and lie in the input space."""
        return np.flatnonzero(self.judged[requirement] & self.inside)

    def runs(self, requirement: str) -> Runs:
        rows = self.known(requirement)
        margin = mean_margins(np.arange(len(rows)), self.margins[requirement][rows])
        fails = self.failed[requirement][rows].astype(np.int64)
        untried = self.at(waiting) if len(waiting := self.waiting()) else None
        return Runs(self.space, self.at(rows), 1 - fails, fails, margin, selected=True, untried=untried)

    def at(self, rows: np.ndarray) -> Columns:
        return {name: values[rows] for name, values in self.columns.items()}

    def contradicts(self, requirement: str, said: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Which of these executed tests gave the opposite of the verdicts `said` for them."""
        return self.judged[requirement][rows] & (said == np.where(self.failed[requirement][rows], "pass", "fail"))
