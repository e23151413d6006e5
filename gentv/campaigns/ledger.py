"""What a campaign knows: the suite, and what came of the tests executed so far."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, Literal, Self

import numpy as np

from gentv.data.flattening import flat_columns, flat_space, with_texts_of
from gentv.data.requirement import Judgement
from gentv.data.runs import Runs, mean_margins
from gentv.data.selections import Names, Selection, reasons_for
from gentv.data.space import InputSpace
from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.execution.records import Job
from gentv.logic.arrays import Columns
from gentv.logic.conditions import TRUE, Condition

Reason = Literal[
    "must run", "failed last", "added", "known failure", "first", "spread", "outside", "unsure", "undecided", "likely",
    "simple", "search", "boundary", "baseline", "longest waiting", "like an error", "erring", "audit", "few left",
    "all", "journal", "reproduce", "simplify", "measure", "pair",
]  # fmt: skip
"""Why a test was executed. summary.json has these words."""
NO_ROWS = np.empty(0, np.intp)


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


class Ledger:
    """As strategies and reports see it, with nothing that changes it. The arrays have an entry per test."""

    space: InputSpace
    columns: Columns
    flat: InputSpace
    """The space as a model sees it that chooses no aggregates of its own."""
    flat_columns: Columns
    requirements: tuple[str, ...]
    applies_if: Mapping[str, Condition]
    applies: Mapping[str, np.ndarray]
    budget: int | None
    seeds: np.ndarray
    """Each test's first seed where it was given one, and otherwise -1."""
    inside: np.ndarray
    pending: np.ndarray
    """The tests that have no result yet."""
    unstarted: np.ndarray
    """Those of them that are not running either."""
    deferred: np.ndarray
    """The tests that are likely to end in an error. They are executed last, and never predicted."""
    known_failures: Mapping[str, np.ndarray]
    """By requirement, the reason that the system's file gives for each test's failure, or ""."""
    expected_to_fail: Mapping[str, np.ndarray]
    """Where there is such a reason."""
    named_in_known_failures: np.ndarray
    judged: Mapping[str, np.ndarray]
    failed: Mapping[str, np.ndarray]
    margins: Mapping[str, np.ndarray]
    executions: Mapping[int, Execution]
    """Each test's first, in the order of execution."""
    reasons: Mapping[int, Reason]
    reruns: Mapping[int, tuple[Execution, ...]]
    spent: int
    """The executions that have ended or are running."""

    def __len__(self) -> int:
        return len(self.inside)

    @property
    def left(self) -> float:
        """Of the budget."""
        return math.inf if self.budget is None else self.budget - self.spent

    @property
    def failing(self) -> np.ndarray:
        """The tests that failed any requirement."""
        return np.any(list(self.failed.values()), axis=0)

    @property
    def failing_unexpectedly(self) -> np.ndarray:
        return np.any([failed & ~self.expected_to_fail[name] for name, failed in self.failed.items()], axis=0)

    @property
    def erred(self) -> np.ndarray:
        """The executed tests that lack a verdict."""
        return np.any([self.unjudged(name) for name in self.requirements], axis=0)

    def unjudged(self, requirement: str) -> np.ndarray:
        """The executed tests that it applies to, and has no verdict on."""
        return ~self.pending & self.applies[requirement] & ~self.judged[requirement]

    def found(self, requirement: str) -> int:
        """Its failures so far. Known ones are left out, or they would make room under the cap for missing others."""
        return int((self.failed[requirement] & ~self.expected_to_fail[requirement]).sum())

    def waiting(self, requirement: str | None = None) -> np.ndarray:
        """The rows that are still to be executed, and that a model can speak of, for all requirements or one."""
        applies = True if requirement is None else self.applies[requirement]
        return np.flatnonzero(self.unstarted & self.inside & ~self.deferred & applies)

    def known(self, requirement: str) -> np.ndarray:
        """The rows that have a verdict and lie in the input space."""
        return np.flatnonzero(self.judged[requirement] & self.inside)

    def runs(self, requirement: str) -> Runs:
        rows = self.known(requirement)
        margin = mean_margins(np.arange(len(rows)), self.margins[requirement][rows])
        fails = self.failed[requirement][rows].astype(np.int64)
        untried = self.at(waiting) if len(waiting := self.waiting(requirement)) else None
        space = self.flat.declared or self.space
        return Runs(space, self.at(rows), 1 - fails, fails, margin, selected=True, untried=untried)

    def at(self, rows: np.ndarray) -> Columns:
        return {name: values[rows] for name, values in self.columns.items()}

    def flat_at(self, rows: np.ndarray) -> Columns:
        return {name: values[rows] for name, values in self.flat_columns.items()}

    def job(self, row: int, rerun: int = 0, series: str = "") -> Job:
        return Job.of(self.space, self.space.as_test(self.columns, row), rerun, series, int(self.seeds[row]))

    def contradicts(self, requirement: str, said: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Which of these executed tests gave the opposite of the verdicts `said` for them."""
        return self.judged[requirement][rows] & (said == np.where(self.failed[requirement][rows], "pass", "fail"))

    def frozen(self) -> "Ledger":
        """A copy whose arrays and mappings refuse to be changed."""
        copy = Ledger()
        vars(copy).update({name: read_only(getattr(self, name)) for name in Ledger.__annotations__})
        return copy


def read_only(value: Any) -> Any:
    if isinstance(value, dict):
        return MappingProxyType({key: read_only(each) for key, each in value.items()})
    if isinstance(value, np.ndarray):
        (value := value.copy()).flags.writeable = False
    return value


class WritableLedger(Ledger):
    """For the loop. `names` gives the rows of the tests that the `known_failures` name."""

    executions: dict[int, Execution]
    reasons: dict[int, Reason]
    reruns: dict[int, tuple[Execution, ...]]

    def __init__(
        self,
        space: InputSpace,
        columns: Columns,
        requirements: Sequence[str],
        budget: int | None = None,
        known_failures: Sequence[Selection] = (),
        names: Names | None = None,
        seeds: np.ndarray | None = None,
        applies_if: Mapping[str, Condition] | None = None,
    ) -> None:
        self.flat = flat_space(with_texts_of(space, columns))
        if not self.flat.inputs:
            raise GenTVError("the only inputs are texts that tests do not share. Declare one as a category.")
        self.applies_if = dict.fromkeys(requirements, TRUE) | dict(applies_if or {})
        self.space, self.requirements, self.budget = space, tuple(requirements), budget
        self._entries, self._names = known_failures, names or {}
        self.columns = {name: values[:0] for name, values in columns.items()}
        self.inside, self.pending, self.unstarted, self.deferred = np.zeros((4, 0), bool)
        self.judged, self.failed, self.margins = (
            {name: np.zeros(0, kind) for name in requirements} for kind in (bool, bool, float)
        )
        self.executions, self.reasons, self.reruns, self.spent = {}, {}, {}, 0
        self.seeds = np.zeros(0, np.int64)
        self.add(columns, seeds)

    @classmethod
    def of(
        cls,
        system: System,
        tests: Columns,
        budget: int | None = None,
        names: Names | None = None,
        seeds: np.ndarray | None = None,
    ) -> Self:
        applies_if = {each.name: each.applies_if for each in system.requirements}
        return cls(system.space, tests, list(applies_if), budget, system.known_failures, names, seeds, applies_if)

    def add(self, tests: Columns, seeds: np.ndarray | None = None) -> np.ndarray:
        """Append tests, and give their rows."""
        first, inside = len(self), self.space.contains(tests)

        def longer(values: np.ndarray, blank: float) -> np.ndarray:
            return np.append(values, np.full(len(inside), blank))

        self.columns = {name: np.append(values, tests[name]) for name, values in self.columns.items()}
        self.flat_columns = flat_columns(self.flat, self.columns)
        self.inside, self.deferred = np.append(self.inside, inside), longer(self.deferred, False)
        self.seeds = longer(self.seeds, -1) if seeds is None else np.append(self.seeds, seeds)
        self.pending, self.unstarted = longer(self.pending, True), longer(self.unstarted, True)
        self.judged, self.failed, self.margins = (
            {name: longer(values, blank) for name, values in table.items()}
            for table, blank in ((self.judged, False), (self.failed, False), (self.margins, np.nan))
        )
        self.applies = {name: self.space.holds(each, self.columns, len(self)) for name, each in self.applies_if.items()}
        self.known_failures = {
            name: reasons_for(self._entries, name, self.columns, self._names) for name in self.requirements
        }
        self.expected_to_fail = {
            name: (reasons != "") & self.applies[name] for name, reasons in self.known_failures.items()
        }
        named = [each.picks(self.columns, self._names) for each in self._entries if each.tests]
        self.named_in_known_failures = np.any([np.zeros(len(self), bool), *named], axis=0)
        return np.arange(first, len(self))

    def defer(self, mask: np.ndarray) -> None:
        self.deferred = mask.copy()

    def start(self, rows: np.ndarray, is_rerun: bool) -> None:
        self.spent += len(rows)
        self.unstarted[rows] &= is_rerun

    def abandon(self) -> None:
        """The executions that were started and have no result will not get one."""
        self.unstarted = self.pending.copy()
        self.spent = len(self.executions) + sum(map(len, self.reruns.values()))

    def record(self, row: int, execution: Execution, reason: Reason) -> None:
        """An execution that has been judged anew keeps its reason."""
        for name, (verdict, margin, _) in execution.judgements.items():
            self.judged[name][row], self.failed[name][row] = verdict in ("pass", "fail"), verdict == "fail"
            self.margins[name][row] = margin
        self.executions[row] = execution
        self.reasons.setdefault(row, reason)
        self.pending[row] = self.unstarted[row] = False

    def record_rerun(self, row: int, execution: Execution) -> None:
        self.reruns[row] = (*self.reruns.get(row, ()), execution)
