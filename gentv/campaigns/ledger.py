"""What a campaign knows: the suite, and what came of the tests executed so far."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gentv.data.requirement import Judgement
from gentv.data.runs import Runs, mean_margins
from gentv.data.space import InputSpace
from gentv.logic.evaluation import Columns


@dataclass(frozen=True)
class Execution:
    judgements: Mapping[str, Judgement]
    """By requirement."""
    seconds: float = 0.0

    @property
    def error(self) -> str:
        """Of the first requirement that has no verdict."""
        return next((each.error for each in self.judgements.values() if each.verdict == "error"), "")


Execute = Callable[[Sequence[int]], Sequence[Execution]]
"""Executes the tests in these rows of the suite."""


class Ledger:
    def __init__(self, space: InputSpace, columns: Columns, requirements: Sequence[str], execute: Execute) -> None:
        self.space, self.columns, self._execute = space, columns, execute
        self.inside = space.contains(columns)
        self.pending = np.ones(len(self.inside), bool)
        self.judged = {name: np.zeros(len(self.inside), bool) for name in requirements}
        self.failed = {name: np.zeros(len(self.inside), bool) for name in requirements}
        self.executions: dict[int, Execution] = {}
        self.reasons: dict[int, str] = {}

    def execute(self, rows: np.ndarray, reason: str) -> None:
        if not len(rows):
            return
        for row, execution in zip(rows.tolist(), self._execute(rows.tolist()), strict=True):
            self.executions[row], self.reasons[row] = execution, reason
            self.pending[row] = False
            for name, (verdict, _, _) in execution.judgements.items():
                self.judged[name][row], self.failed[name][row] = verdict != "error", verdict == "fail"

    def runs(self, requirement: str) -> Runs:
        """The executed tests that have a verdict and lie in the input space."""
        rows = np.flatnonzero(self.judged[requirement] & self.inside)
        margins = np.array([self.executions[row].judgements[requirement].margin for row in rows.tolist()])
        margin = mean_margins(np.arange(len(rows)), margins)
        return Runs.of(self.space, self.at(rows), self.failed[requirement][rows], margin)

    def at(self, rows: np.ndarray) -> Columns:
        return {name: values[rows] for name, values in self.columns.items()}

    def contradicts(self, requirement: str, said: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Which of these executed tests gave the opposite of the verdicts `said` for them."""
        return self.judged[requirement][rows] & (said == np.where(self.failed[requirement][rows], "pass", "fail"))
