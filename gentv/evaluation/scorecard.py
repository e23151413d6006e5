"""How a validator fares on runs whose verdicts are known."""

import math
from dataclasses import dataclass
from typing import Any

from gentv.data.runs import Runs
from gentv.evaluation.drift import Standing, drift
from gentv.validator.bounds import share_interval
from gentv.validator.validator import Validator


@dataclass(frozen=True)
class Scorecard:
    """Counts of tests. A flaky test counts by the share of its executions."""

    tests: int
    runs: int
    flaky: int
    outside: int
    decided: int
    failures: float
    missed_failures: float
    false_alarms: float
    standings: tuple[Standing, ...]

    @property
    def errors(self) -> float:
        return self.missed_failures + self.false_alarms

    @property
    def skipped(self) -> float:
        return self.decided / self.tests

    @property
    def wrong(self) -> float | None:
        """The share of the skipped tests that got the wrong verdict."""
        return self.errors / self.decided if self.decided else None

    @property
    def missed(self) -> float | None:
        """The share of the failing tests that were called passing."""
        return self.missed_failures / self.failures if self.failures else None

    def as_dict(self) -> dict[str, Any]:
        """With the paper's measures, under the names that the workflow's tables use."""
        return {
            **{
                name: getattr(self, name)
                for name in ("tests", "runs", "flaky", "outside", "skipped", "wrong", "missed")
            },
            "wrong_interval": list(share_interval(self.errors, self.decided)),
            "accuracy": (self.decided - self.errors) / self.tests,
            "relative_accuracy": None if self.wrong is None else 1 - self.wrong,
            "pass_as_fail": self.false_alarms / self.tests,
            "fail_as_pass": self.missed_failures / self.tests,
            "inconclusive": (self.tests - self.decided) / self.tests,
            "assertions": [
                {
                    key: None if isinstance(value, float) and math.isnan(value) else value
                    for key, value in each.as_dict().items()
                }
                for each in self.standings
            ],
        }

    def __str__(self) -> str:
        lines = [f"Of {self.tests:,} tests, {self.decided:,} ({self.skipped:.1%}) would be skipped."]
        if self.wrong is not None:
            low, high = share_interval(self.errors, self.decided)
            lines.append(f"Of those, {self.wrong:.1%} get the wrong verdict (95% interval {low:.1%} to {high:.1%}).")
        if self.missed is not None:
            lines.append(f"Of the failing tests, {self.missed:.1%} are missed: they would be called passing.")
        if self.outside:
            lines.append(f"{self.outside:,} test(s) lie outside the input space, and so are inconclusive.")
        if self.standings:
            broken = [str(number) for number, each in enumerate(self.standings, 1) if each.status == "broken"]
            lines += ["", *(f"{number:3}. {each}" for number, each in enumerate(self.standings, 1)), ""]
            lines.append(
                f"No longer holding: assertion {', '.join(broken)}. Learn again from recent runs."
                if broken
                else "These runs refute no assertion."
            )
        return "\n".join(lines)


def scorecard(validator: Validator, runs: Runs) -> Scorecard:
    said = validator.decide(runs.columns)
    return Scorecard(
        tests=len(runs),
        runs=int((runs.passes + runs.fails).sum()),
        flaky=int(runs.flaky.sum()),
        outside=int((~validator.space.contains(runs.columns)).sum()),
        decided=int((said != "inconclusive").sum()),
        failures=float(runs.fail_share.sum()),
        missed_failures=float(runs.fail_share[said == "pass"].sum()),
        false_alarms=float(runs.share("pass")[said == "fail"].sum()),
        standings=tuple(drift(validator, runs)),
    )
