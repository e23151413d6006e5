"""Tests with their verdicts: what every learner learns from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gentv.data.space import InputSpace
from gentv.logic.arrays import Columns, value_codes

Verdict = Literal["pass", "fail"]
VERDICTS: tuple[Verdict, Verdict] = ("fail", "pass")


@dataclass(frozen=True, eq=False)
class Runs:
    """A row per test. However often a test was executed, it counts once."""

    space: InputSpace
    columns: Columns
    passes: np.ndarray
    fails: np.ndarray
    """How many executions of each test passed and failed; at least one did either."""
    margin: np.ndarray | None = None
    """By how much each test passed (positive) or failed (negative). It may be infinite, or NaN where unknown."""
    selected: bool = False
    """Whether GenTV chose these tests, as a campaign does. Then they are no random sample of the tests to come."""
    untried: Columns | None = None
    """The rest of the suite that they were chosen from, where that is what a validator is to decide."""
    erred: Columns | None = None
    """The inputs of the executions that gave no verdict, and are not among the tests."""

    @classmethod
    def of(cls, space: InputSpace, columns: Columns, failed: np.ndarray, margin: np.ndarray | None = None) -> Runs:
        """Tests that were each executed once."""
        fails = np.asarray(failed, dtype=np.int64)
        return cls(space, columns, 1 - fails, fails, margin)

    def __len__(self) -> int:
        return len(self.fails)

    @cached_property
    def fail_share(self) -> np.ndarray:
        return self.fails / (self.passes + self.fails)

    @cached_property
    def failed(self) -> np.ndarray:
        """The commoner verdict of each test; a tie is a failure."""
        return self.fails >= self.passes

    @property
    def flaky(self) -> np.ndarray:
        return (self.passes > 0) & (self.fails > 0)

    def share(self, verdict: Verdict) -> np.ndarray:
        """For each test, the share of its executions that gave `verdict`."""
        return self.fail_share if verdict == "fail" else 1 - self.fail_share

    def having(self, verdict: Verdict) -> np.ndarray:
        return self.failed if verdict == "fail" else ~self.failed

    def take(self, rows: np.ndarray) -> Runs:
        """The tests picked by indices or by a mask."""
        columns = {name: values[rows] for name, values in self.columns.items()}
        margin = None if self.margin is None else self.margin[rows]
        return replace(self, columns=columns, passes=self.passes[rows], fails=self.fails[rows], margin=margin)


def mean_margins(tests: np.ndarray, margins: np.ndarray) -> np.ndarray | None:
    """Each test's mean over the executions that have a margin; `tests` numbers them. None if no margin is finite."""
    if not np.isfinite(margins).any():
        return None
    known = ~np.isnan(margins)
    with np.errstate(all="ignore"):
        return np.bincount(tests, np.where(known, margins, 0)) / np.bincount(tests, known)


def input_numbers(columns: Columns) -> np.ndarray:
    """For each row, the number of its distinct input, in order of first appearance. Two blanks are equal."""
    numbers = np.zeros(rows := len(next(iter(columns.values()))), np.int64)
    for values in columns.values():
        numbers = np.unique(numbers * rows + value_codes(values), return_inverse=True)[1]
        if numbers.max(initial=-1) == rows - 1:
            break
    return np.argsort(np.argsort(np.unique(numbers, return_index=True)[1]))[numbers]
