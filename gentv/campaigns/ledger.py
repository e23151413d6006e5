"""What a campaign knows: the suite, and what came of the tests executed so far."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gentv.data.runs import Runs
from gentv.data.space import InputSpace
from gentv.logic.evaluation import Columns


@dataclass(frozen=True)
class Execution:
    verdicts: Mapping[str, str] = field(default_factory=dict)
    """By requirement; empty after an error."""
    seconds: float = 0.0
    error: str = ""
    margins: Mapping[str, float] = field(default_factory=dict)
    """By how much it passed; NaN for a requirement that has no such number."""


Execute = Callable[[Sequence[int]], Sequence[Execution]]
"""Executes the tests in these rows of the suite."""


class Ledger:
    def __init__(self, space: InputSpace, columns: Columns, requirements: Sequence[str], execute: Execute) -> None:
        self.space, self.columns, self._execute = space, columns, execute
        self.inside = space.contains(columns)
        self.pending = np.ones(len(self.inside), bool)
        self.judged = np.zeros(len(self.inside), bool)
        self.failed = {name: np.zeros(len(self.inside), bool) for name in requirements}
        self.executions: dict[int, Execution] = {}
        self.reasons: dict[int, str] = {}

    def execute(self, rows: np.ndarray, reason: str) -> None:
        if not len(rows):
            return
        for row, execution in zip(rows.tolist(), self._execute(rows.tolist()), strict=True):
            self.executions[row], self.reasons[row] = execution, reason
            self.pending[row], self.judged[row] = False, not execution.error
            for name, failed in self.failed.items():
                failed[row] = execution.verdicts.get(name) == "fail"

    def runs(self, requirement: str) -> Runs:
        """The executed tests that have a verdict and lie in the input space."""
        rows = np.flatnonzero(self.judged & self.inside)
        runs = Runs.of(self.space, self.at(rows), self.failed[requirement][rows])
        margin = np.array([self.executions[row].margins.get(requirement, np.nan) for row in rows.tolist()])
        return replace(runs, margin=margin) if np.isfinite(margin).all() else runs

    def at(self, rows: np.ndarray) -> Columns:
        return {name: values[rows] for name, values in self.columns.items()}

    def contradicts(self, requirement: str, said: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Which of these executed tests gave the opposite of the verdicts `said` for them."""
        return self.judged[rows] & (said == np.where(self.failed[requirement][rows], "pass", "fail"))
