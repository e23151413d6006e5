"""Which assertions no longer hold on newer runs."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from gentv.data.runs import Runs
from gentv.learning.splitting import distinct_tests
from gentv.logic.arrays import evaluate
from gentv.validator.assertion import Assertion
from gentv.validator.bounds import chance_of_at_most, share_interval, share_text
from gentv.validator.validator import Validator

Status = Literal["holds", "doubtful", "broken", "untested"]
RISK = 0.05
"""The chance of calling a sound validator broken."""


@dataclass(frozen=True)
class Standing:
    """An assertion on newer runs.

    It `holds` if its precision there reaches θ, and is `broken` if it falls short by more than chance explains.
    In between it is `doubtful`. It is `untested` if no newer test meets it.
    """

    assertion: Assertion
    status: Status
    support: int
    precision: float | None
    interval: tuple[float, float]

    def as_dict(self) -> dict[str, Any]:
        return {
            "condition": str(self.assertion.condition),
            "verdict": self.assertion.verdict,
            "confidence": self.assertion.confidence if not np.isnan(self.assertion.confidence) else None,
            "status": self.status,
            "support": self.support,
            "precision": self.precision,
            "interval": list(self.interval),
        }

    def __str__(self) -> str:
        if self.precision is None:
            return f"untested: {self.assertion} (no test meets it)"
        word = {"broken": "no longer holds"}.get(self.status, self.status)
        before = f"; was {share_text(self.assertion.confidence)}" if not np.isnan(self.assertion.confidence) else ""
        return (
            f"{word}: {self.assertion} (right for {share_text(self.precision)} of {self.support:,} tests, "
            f"{share_text(self.interval[0])} to {share_text(self.interval[1])}{before})"
        )


def drift(validator: Validator, runs: Runs) -> list[Standing]:
    """A standing per assertion, in order. The chance that any sound one is called broken is at most RISK."""
    tests = distinct_tests(runs)
    columns, inside = validator.with_aggregates(tests.columns), validator.space.contains(tests.columns)
    shares = [tests.share(each.verdict)[evaluate(each.condition, columns) & inside] for each in validator.assertions]
    # A flaky test counts as a fraction, so the count is rounded up, in the assertion's favour.
    p_values = {
        place: chance_of_at_most(np.ceil(round(each.sum(), 9)), len(each), validator.theta)
        for place, each in enumerate(shares)
        if len(each)
    }
    broken = _holm(p_values)
    standings = []
    for place, (assertion, agreeing) in enumerate(zip(validator.assertions, shares, strict=True)):
        precision = round(float(agreeing.mean()), 12) if len(agreeing) else None
        status: Status = "untested"
        if precision is not None:
            status = "holds" if precision >= validator.theta else "broken" if place in broken else "doubtful"
        bounds = share_interval(float(agreeing.sum()), len(agreeing))
        standings.append(Standing(assertion, status, len(agreeing), precision, bounds))
    return standings


def _holm(p_values: dict[int, float]) -> set[int]:
    """The places that Holm's correction for several tests rejects."""
    rejected: set[int] = set()
    for place in sorted(p_values, key=p_values.__getitem__):
        if p_values[place] > RISK / (len(p_values) - len(rejected)):
            break
        rejected.add(place)
    return rejected
