"""What a validator will do on new tests, from cross-validating the whole procedure that made it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gentv.data.runs import Runs
from gentv.learning.cross_validation import Fold, Tally
from gentv.learning.splitting import distinct_tests
from gentv.validator.bounds import share_interval, share_text
from gentv.validator.validator import Validator

HANDFUL = 30
"""A share of fewer tests than this is given as an interval only."""
_LEAST_RANKED = 5
"""With fewer held-out failures than this, no ranking curve is given."""
_PASS = 1
_SHARES_RUN = (0.01, 0.02, 0.05, *(step / 20 for step in range(2, 21)))


@dataclass(frozen=True)
class Estimate:
    """A share is None where too few held-out tests bear on it."""

    theta: float
    folds: int
    tests: int
    """How many were held out."""
    skipped: float | None
    """The share of tests that get a verdict, and need not be executed."""
    skipped_interval: tuple[float, float]
    wrong: float | None
    """The share of the skipped tests that get the wrong verdict."""
    wrong_interval: tuple[float, float]
    missed: float | None
    """The share of the failing tests that are called passing."""
    missed_interval: tuple[float, float]

    def __str__(self) -> str:
        basis = f"cross-validated on {self.tests:,} tests" if self.folds > 1 else f"on {self.tests:,} held-out tests"
        if self.skipped_interval == (0, 0):
            return f"On new tests like these, expect none to be skipped ({basis})."
        if self.wrong_interval == (0, 1):
            return f"Too few held-out tests were decided to say what to expect on new ones ({basis})."
        if self.missed_interval == (0, 0):
            missed = "no failing test to be called passing"
        elif self.missed_interval == (0, 1):
            missed = "an unknown share of the failing tests to be called passing"
        else:
            missed = f"{_figure(self.missed, self.missed_interval)} of the failing tests to be called passing"
        skipped = _figure(None, self.skipped_interval) if self.skipped is None else f"{self.skipped:.0%}"
        return (
            f"On new tests like these, expect {missed}, {skipped} of all tests to be skipped, and "
            f"{_figure(self.wrong, self.wrong_interval)} of those to be wrong ({basis})."
        )


def estimate(validator: Validator, runs: Runs, folds: Sequence[Fold]) -> Estimate:
    """Each share is estimated in two ways, and the worse counts.

    The first is the folds' result on their held-out tests. The second is this validator's result on its training tests,
    corrected by the folds' gap between training and held-out tests. It matters if this validator is bolder than theirs.
    """
    own = Tally.of(validator, distinct_tests(runs))
    seen, held_out = ([getattr(fold, part)[validator.theta] for fold in folds] for part in ("seen", "held_out"))
    tests, issues = sum(each.tests for each in held_out), np.array(own.issues)
    decided, wrong = (
        np.sum([getattr(each, key) for each in held_out], axis=0) * issues for key in ("decided", "wrong")
    )
    own_decided, own_wrong = (
        np.maximum(_rate([own], key) + _rate(held_out, key) - _rate(seen, key), 0) * issues
        for key in ("decided", "wrong")
    )
    skipped = min(decided.sum() / tests, own_decided.sum())
    # If this validator gives a verdict that no fold gave, the folds say nothing about its errors.
    trials = decided.sum() * all(decided[issues] > 0)
    errors = max(_share(wrong.sum(), trials), _share(own_wrong.sum(), own_decided.sum()))
    # A fold without pass assertions misses nothing, which says nothing about a validator that has some.
    failures = sum(each.failures for each in held_out if each.issues[_PASS])
    missed = max(_share(wrong[_PASS], failures), _share(own_wrong[_PASS] * own.tests, own.failures))
    return Estimate(
        validator.theta,
        len(folds),
        tests,
        *(_measured(skipped, tests) if issues.any() else (0.0, (0.0, 0.0))),
        *_measured(errors, trials),
        *(_measured(missed, failures) if own.issues[_PASS] else (0.0, (0.0, 0.0))),
    )


def ranking_curve(folds: Sequence[Fold]) -> dict[str, Any]:
    """The share of the held-out failures that lie among the riskiest tests, for ever larger shares of the tests."""
    failures = sum(float(fold.fail_shares.sum()) for fold in folds)
    if failures < _LEAST_RANKED:
        return {}
    caught = np.zeros(len(_SHARES_RUN))
    for fold in folds:
        # Tests of equal risk are run in no particular order.
        _, level, counts = np.unique(-fold.risks, return_inverse=True, return_counts=True)
        run, found = np.r_[0, counts.cumsum()] / counts.sum(), np.r_[0, np.bincount(level, fold.fail_shares).cumsum()]
        caught += np.interp(_SHARES_RUN, run, found)
    points = [(run, round(float(share), 4)) for run, share in zip(_SHARES_RUN, caught / failures, strict=True)]
    return {
        "summary": _curve_in_words(dict(points), failures),
        "failures": failures,
        "points": list(map(list, points)),
    }


def _curve_in_words(caught: dict[float, float], failures: float) -> str:
    shown = (0.1, 0.25, 0.5)
    if failures < HANDFUL:
        found = ", ".join(f"{caught[share] * failures:.0f} in the riskiest {share:.0%}" for share in shown)
        return f"Ranked by risk, the {failures:.0f} held-out failures lay thus: {found} of the tests."
    found = ", ".join(f"{share:.0%} to catch {np.floor(caught[share] * 100 + 1e-9):.0f}%" for share in shown)
    return f"Ranked by risk (gentv check --rank), run the first {found} of the failures."


def _rate(tallies: Sequence[Tally], key: str) -> np.ndarray:
    return np.sum([getattr(each, key) for each in tallies], axis=0) / sum(each.tests for each in tallies)


def _share(part: float, whole: float) -> float:
    return min(float(part / whole), 1.0) if whole else 0.0


def _measured(share: float, trials: float) -> tuple[float | None, tuple[float, float]]:
    return float(share) if trials >= HANDFUL else None, share_interval(share * trials, trials)


def _figure(share: float | None, interval: tuple[float, float]) -> str:
    low, high = map(share_text, interval)
    return f"between {low} and {high}" if share is None else f"{share_text(share)} ({low} to {high})"
