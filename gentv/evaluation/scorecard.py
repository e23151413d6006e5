"""How a validator fares on runs whose verdicts are known."""

import math
from dataclasses import dataclass
from typing import Any

from gentv.data.runs import Runs
from gentv.evaluation.drift import RISK, Standing, drift
from gentv.validator.bounds import chance_of_at_most, share_interval, share_text
from gentv.validator.evidence import stored_sample, stored_trade_off
from gentv.validator.validator import Validator

_ONE_ERROR = 0.3
"""The risk at which an interval reaches about one standard error to each side."""


@dataclass(frozen=True)
class Scorecard:
    """What `gentv.evaluate` gives. Counts are of tests, and a flaky test counts by the share of its executions.

    `missed`, `skipped` and `wrong` are the shares that matter, and `broken` says whether to learn again.
    """

    tests: int
    runs: int
    flaky: int
    outside: int
    decided: int
    failures: float
    missed_failures: float
    false_alarms: float
    standings: tuple[Standing, ...]
    expected_missed: float = 1.0
    """The share of the failing tests that the validator was meant, or known, to miss at most."""
    missed_limit: float = 1.0
    """The same, allowing for how uncertain a share that was only measured is."""
    why_outside: str = ""
    """The commonest way in which tests lie outside the input space."""

    @property
    def misses_too_many(self) -> bool:
        """Precision cannot show this: where few tests fail, an assertion can miss them all and still hold."""
        found, failures = math.ceil(round(self.failures - self.missed_failures, 9)), round(self.failures)
        return chance_of_at_most(found, failures, 1 - self.missed_limit) <= RISK

    @property
    def broken(self) -> bool:
        return self.misses_too_many or any(each.status == "broken" for each in self.standings)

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
                for name in ("tests", "runs", "flaky", "outside", "missed", "skipped", "wrong", "broken")
            },
            "missed_interval": list(share_interval(self.missed_failures, self.failures)),
            "misses_too_many": self.misses_too_many,
            "wrong_interval": list(share_interval(self.errors, self.decided)),
            "accuracy": (self.decided - self.errors) / self.tests,
            "relative_accuracy": None if self.wrong is None else 1 - self.wrong,
            "pass_as_fail": self.false_alarms / self.tests,
            "fail_as_pass": self.missed_failures / self.tests,
            "inconclusive": (self.tests - self.decided) / self.tests,
            "assertions": [each.as_dict() for each in self.standings],
        }

    def __str__(self) -> str:
        lines = []
        if self.missed is not None:
            count = f"{round(self.missed_failures, 1):,g} of {round(self.failures, 1):,g}"
            lines.append(
                f"Of the failing tests, {share_text(self.missed)} are missed: they would be called passing "
                f"({count}; {_interval(self.missed_failures, self.failures)})."
            )
        lines.append(f"Of {self.tests:,} tests, {self.decided:,} ({share_text(self.skipped)}) would be skipped.")
        if self.wrong is not None:
            interval = _interval(self.errors, self.decided)
            lines.append(f"Of those, {share_text(self.wrong)} get the wrong verdict ({interval}).")
        if self.outside:
            why = f" Most often, {self.why_outside}." if self.why_outside else ""
            lines.append(f"{self.outside:,} test(s) lie outside the input space, and so are inconclusive.{why}")
        if self.standings:
            lines += [
                "",
                *(f"{number:3}. {each}" for number, each in enumerate(self.standings, 1)),
                "",
                self._finding(),
            ]
        return "\n".join(lines)

    def _finding(self) -> str:
        findings = []
        if self.misses_too_many:
            findings.append(
                f"More failures are missed than the {100 * self.expected_missed:.3g}% expected, beyond chance."
            )
        if broken := [str(number) for number, each in enumerate(self.standings, 1) if each.status == "broken"]:
            findings.append(f"No longer holding: assertion {', '.join(broken)}.")
        if findings:
            return " ".join([*findings, "Learn again from recent runs."])
        if (self.missed or 0) > self.expected_missed:
            return (
                f"More failures are missed than the {100 * self.expected_missed:.3g}% expected, though chance "
                "could explain it with so few. Evaluate on more runs before you rely on the pass assertions."
            )
        if not self.decided:
            return "No assertion applies to any of these runs, so they say nothing about the validator."
        return "These runs refute no assertion."


def _interval(hits: float, trials: float) -> str:
    return "95% interval {} to {}".format(*map(share_text, share_interval(hits, trials)))


def _expected_missed(validator: Validator) -> tuple[float, float]:
    """A scorecard's `expected_missed` and `missed_limit`.

    Both are the validator's cap, if it has one. Otherwise they are the share that it missed when it was learned and
    the upper end of that share's interval, and at least 1 − θ.
    """
    if isinstance(cap := validator.provenance.get("max_missed"), int | float) and 0 < cap < 1:
        return float(cap), float(cap)
    known = [point.missed or 0 for point in stored_trade_off(validator) if point.theta == validator.theta]
    failures = 0.0
    if (sample := stored_sample(validator)) and set(validator.needed) <= set(sample.columns):
        failures = float(sample.fail_share.sum())
        known.append(float(sample.fail_share[validator.decide(sample.columns) == "pass"].sum() / (failures or 1)))
    usual, missed = round(1 - validator.theta, 12), max(known, default=0.0)
    # One standard error or so: the test on the newer runs has a margin of its own.
    upper = share_interval(missed * failures, failures, _ONE_ERROR)[1] if failures else missed
    return max(usual, missed), max(usual, upper)


def scorecard(validator: Validator, runs: Runs) -> Scorecard:
    said, (expected, limit) = validator.decide(runs.columns), _expected_missed(validator)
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
        expected_missed=expected,
        missed_limit=limit,
        why_outside=max(validator.space.breaches(runs.columns), key=lambda each: each[0].sum(), default=(None, ""))[1],
    )
