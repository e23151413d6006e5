"""A consistent set of assertions over an input space."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gentv.data.runs import Runs
from gentv.data.space import InputSpace
from gentv.logic.evaluation import Columns, evaluate
from gentv.validator.assertion import Assertion, Candidate, score
from gentv.validator.conflicts import ConflictFinder
from gentv.validator.pruning import consistent_sets


@dataclass(frozen=True)
class Validator:
    space: InputSpace
    assertions: tuple[Assertion, ...]
    theta: float
    provenance: Mapping[str, Any] = field(default_factory=dict)
    """Where it came from: method, seed, data_hash, tests."""
    outcomes: Mapping[str, str] = field(default_factory=dict)
    """What "pass" and "fail" mean, in the requirement's words."""

    def decide(self, columns: Columns) -> np.ndarray:
        """ "pass", "fail" or "inconclusive" for each test, from columns that are already typed."""
        rows = len(next(iter(columns.values())))
        met = {verdict: np.zeros(rows, bool) for verdict in ("pass", "fail")}
        for assertion in self.assertions:
            met[assertion.verdict] |= evaluate(assertion.condition, columns)
        decided = (met["pass"] != met["fail"]) & self.space.contains(columns)
        return np.where(decided, np.where(met["fail"], "fail", "pass"), "inconclusive")


def build_validator(candidates: Iterable[Candidate], runs: Runs, theta: float, seed: int) -> Validator:
    """Measure the candidates on `runs`, keep those that reach θ, and prune them until they are consistent."""
    kept = consistent_sets(score(candidates, runs), [theta], ConflictFinder(runs.space), seed)[theta]
    return Validator(runs.space, in_reading_order(kept), theta)


def in_reading_order(assertions: Iterable[Assertion]) -> tuple[Assertion, ...]:
    """Fail assertions first, and the widest first."""
    return tuple(sorted(assertions, key=lambda each: (each.verdict, -each.support, -each.confidence)))
