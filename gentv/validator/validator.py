"""A consistent set of assertions over an input space."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gentv.data.runs import Runs
from gentv.data.space import InputSpace
from gentv.files import PathLike
from gentv.logic.conditions import variables
from gentv.logic.evaluation import Columns, evaluate
from gentv.validator.assertion import Assertion, Candidate, score
from gentv.validator.conflicts import ConflictFinder
from gentv.validator.pruning import consistent_sets

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Validator:
    space: InputSpace
    assertions: tuple[Assertion, ...]
    theta: float
    provenance: Mapping[str, Any] = field(default_factory=dict)
    """Where it came from: method, seed, data_hash, tests."""
    outcomes: Mapping[str, str] = field(default_factory=dict)
    """What "pass" and "fail" mean, in the requirement's words."""
    evidence: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """Plain data for `gentv explain`, never for prediction: a sample of the training tests, the trade-off over θ."""
    comments: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    """What an engineer wrote beside an assertion in the file, under the assertion's text."""

    @cached_property
    def needed(self) -> tuple[str, ...]:
        """The inputs that the assertions mention, which are all that prediction asks for."""
        mentioned = {name for each in self.assertions for name in variables(each.condition)}
        return tuple(name for name in self.space.names if name in mentioned)

    def decide(self, columns: Columns) -> np.ndarray:
        """ "pass", "fail" or "inconclusive" for each test, from columns that are already typed."""
        rows = len(next(iter(columns.values())))
        met = {verdict: np.zeros(rows, bool) for verdict in ("pass", "fail")}
        for assertion in self.assertions:
            met[assertion.verdict] |= evaluate(assertion.condition, columns)
        decided = (met["pass"] != met["fail"]) & self.space.contains(columns)
        return np.where(decided, np.where(met["fail"], "fail", "pass"), "inconclusive")

    def predict(self, tests: Any) -> pd.Series:
        """A verdict or "inconclusive" for each row of a frame (under its index) or of a file."""
        return self.check(tests)["prediction"]

    def check(self, tests: Any) -> pd.DataFrame:
        """For each test its `prediction`, and as `reason` the assertion that decided it or why none did."""
        from gentv.validator.prediction import prediction_frame

        return prediction_frame(self, tests)

    def predict_one(self, test: Mapping[str, Any]) -> str:
        """`predict` for a single test, quick enough for a runtime monitor."""
        return self._monitor(test)

    def save(self, path: PathLike) -> None:
        from gentv.validator.file import save

        save(self, path)

    def export(self, language: str, name: str = "predict") -> str:
        """Source code that needs no GenTV: "python", "c" or "smtlib"."""
        from gentv.validator.export import export

        return export(self, language, name)

    @cached_property
    def _monitor(self) -> Callable[[Mapping[str, Any]], str]:
        from gentv.validator.monitor import monitor

        return monitor(self.space, self.assertions, self.needed)

    def __getstate__(self) -> dict[str, Any]:
        # The monitor is made of closures, which cannot be sent to another process.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __str__(self) -> str:
        return "\n".join(map(str, self.assertions)) or "(no assertions)"


def build_validator(candidates: Iterable[Candidate], runs: Runs, theta: float, seed: int) -> Validator:
    """Measure the candidates on `runs`, keep those that reach θ, and prune them until they are consistent."""
    kept = consistent_sets(score(candidates, runs), [theta], ConflictFinder(runs.space), seed)[theta]
    return Validator(runs.space, in_reading_order(kept), theta)


def in_reading_order(assertions: Iterable[Assertion]) -> tuple[Assertion, ...]:
    """Fail assertions first, and the widest first."""
    return tuple(sorted(assertions, key=lambda each: (each.verdict, -each.support, -each.confidence)))
