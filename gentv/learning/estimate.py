"""What a validator will do on new tests, by cross-validating the whole procedure that made it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from gentv.data.runs import VERDICTS, Runs
from gentv.data.system import System
from gentv.learning.procedure import learn_validators
from gentv.learning.splitting import distinct_tests, folds
from gentv.seeds import derive_seed
from gentv.validator.bounds import share_interval
from gentv.validator.validator import Validator

_FOLDS = 5
# With this many held-out tests a share is known to about two points, and further folds only cost time.
_ENOUGH_HELD_OUT = 2000


@dataclass(frozen=True)
class Estimate:
    theta: float
    folds: int
    tests: int
    """How many were held out."""
    skipped: float
    """The share of tests that get a verdict, and need not be executed."""
    wrong: float | None
    """The share of the skipped tests that get the wrong verdict."""
    wrong_interval: tuple[float, float]
    missed: float | None
    """The share of the failing tests that are called passing."""

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"wrong_interval": list(self.wrong_interval)}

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
    """An estimate for each θ in rising order, all from the same folds.

    A fold learns from fewer tests, and may decide far less than the validator that the user gets. So the folds measure
    how much the training tests flatter, and that is taken off the final validator's own training figures.
    """
    thetas = sorted(set(thetas))

    def shares(training: Runs, *others: Runs) -> list[np.ndarray]:
        """Learn from `training`, and measure on it and on the others."""
        learned = learn_validators(
            training, method=method, thetas=thetas, seed=seed, certify=certify, max_missed=max_missed, system=system
        )
        parts = distinct_tests(training), *others
        return [np.array([_shares(learned[theta].validator, part) for theta in thetas]) for part in parts]

    measured: list[list[np.ndarray]] = []
    sizes: list[int] = []
    for training, held_out in folds(runs, _FOLDS, derive_seed(seed, "estimate")):
        measured.append(shares(training, held_out))
        sizes.append(len(held_out))
        if sum(sizes) >= _ENOUGH_HELD_OUT:
            break
    if not measured:
        return []
    seen, unseen = np.average(measured, axis=0, weights=sizes)
    expected = unseen
    # A single fold means a table so large that a fifth less changes little, and another fit costs much.
    if len(sizes) > 1:
        (final,) = shares(runs)
        issued = final[..., :1] > 0
        expected = np.clip(final + unseen - seen, 0, 1) * issued
    failing = float(distinct_tests(runs).fail_share.mean())
    return [_estimate(theta, sizes, expected[place], unseen[place], failing) for place, theta in enumerate(thetas)]


def _shares(validator: Validator, tests: Runs) -> list[list[float]]:
    """For "fail" and for "pass": the shares of all tests that get this verdict, and that get it wrongly."""
    said = validator.decide(tests.columns)
    return [[(said == each).mean(), ((said == each) * (1 - tests.share(each))).mean()] for each in VERDICTS]


def _estimate(theta: float, sizes: list[int], expected: np.ndarray, unseen: np.ndarray, failing: float) -> Estimate:
    decided, errors = expected[:, 0], expected.min(axis=1)
    skipped = min(float(decided.sum()), 1.0)
    wrong = float(errors.sum() / decided.sum()) if skipped else None
    # The evidence for the error rate is no more than the held-out tests that were decided.
    trials = sum(sizes) * min(skipped, float(unseen[:, 0].sum()))
    missed = min(float(errors[VERDICTS.index("pass")]) / failing, 1.0) if failing else None
    return Estimate(
        theta, len(sizes), sum(sizes), skipped, wrong, share_interval((wrong or 0) * trials, trials), missed
    )
