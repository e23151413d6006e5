"""What a validator will do on new tests, by cross-validating the whole procedure that made it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from gentv.data.runs import Runs
from gentv.data.system import System
from gentv.evaluation.procedure import learn_validators
from gentv.seeds import derive_seed
from gentv.validator.bounds import share_interval
from gentv.validator.splitting import folds

_FOLDS = 5
# With this many held-out tests a share is known to about two points, and further folds only cost time.
_ENOUGH_HELD_OUT = 2000


@dataclass(frozen=True)
class Estimate:
    """Counts of held-out tests. A flaky test counts by the share of its executions."""

    theta: float
    folds: int
    tests: int
    decided: int
    errors: float
    failures: float
    missed_failures: float

    @property
    def skipped(self) -> float:
        """The share of tests that get a verdict, and need not be executed."""
        return self.decided / self.tests

    @property
    def wrong(self) -> float | None:
        """The share of the skipped tests that get the wrong verdict."""
        return self.errors / self.decided if self.decided else None

    @property
    def wrong_interval(self) -> tuple[float, float]:
        return share_interval(self.errors, self.decided)

    @property
    def missed(self) -> float | None:
        """The share of the failing tests that are called passing."""
        return self.missed_failures / self.failures if self.failures else None

    def as_dict(self) -> dict[str, Any]:
        shares = {"skipped": self.skipped, "wrong": self.wrong, "missed": self.missed}
        return asdict(self) | shares | {"wrong_interval": list(self.wrong_interval)}

    def __str__(self) -> str:
        basis = f"cross-validated on {self.tests:,} tests" if self.folds > 1 else f"on {self.tests:,} held-out tests"
        if self.wrong is None:
            return f"On new tests like these, expect none to be skipped ({basis})."
        low, high = self.wrong_interval
        missed = "" if self.missed is None else f", and {self.missed:.1%} of the failing tests to be called passing"
        return (
            f"On new tests like these, expect {self.skipped:.0%} to be skipped, {self.wrong:.1%} of those to be wrong "
            f"({low:.1%} to {high:.1%}){missed} ({basis})."
        )


def estimate(
    runs: Runs,
    *,
    method: str,
    theta: float,
    seed: int,
    certify: float | None = None,
    max_missed: float | None = None,
    system: System | None = None,
) -> Estimate | None:
    """For `learn_validator` with the same arguments. None where there is a single distinct test."""
    curve = trade_off(
        runs, method=method, thetas=[theta], seed=seed, certify=certify, max_missed=max_missed, system=system
    )
    return curve[0] if curve else None


def trade_off(
    runs: Runs,
    *,
    method: str,
    thetas: Sequence[float],
    seed: int,
    certify: float | None = None,
    max_missed: float | None = None,
    system: System | None = None,
) -> list[Estimate]:
    """An estimate for each θ in rising order, all from the same folds."""
    thetas = sorted(set(thetas))
    totals = np.zeros((len(thetas), 3))
    used, tests, failures = 0, 0, 0.0
    for training, held_out in folds(runs, _FOLDS, derive_seed(seed, "estimate")):
        learned = learn_validators(
            training, method=method, thetas=thetas, seed=seed, certify=certify, max_missed=max_missed, system=system
        )
        for total, theta in zip(totals, thetas, strict=True):
            said = learned[theta].validator.decide(held_out.columns)
            missed = held_out.fail_share[said == "pass"].sum()
            total += (said != "inconclusive").sum(), missed + held_out.share("pass")[said == "fail"].sum(), missed
        used, tests, failures = used + 1, tests + len(held_out), failures + float(held_out.fail_share.sum())
        if tests >= _ENOUGH_HELD_OUT:
            break
    return [
        Estimate(theta, used, tests, int(decided), errors, failures, missed)
        for theta, (decided, errors, missed) in zip(thetas, totals.tolist(), strict=True)
        if used
    ]
