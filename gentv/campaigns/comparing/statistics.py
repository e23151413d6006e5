"""What pairs of executions show: whether a version fails more often, and by how much.

A pair's `difference` is 1 if only the new version failed, -1 if only the old one did, and otherwise 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

RISK = 0.05
_STAKES = np.array([[0.35, 0.65, 0.0, 0.0], [0.35, 0.65, 0.5, 0.8]])
"""A column for each way to bet: on tests that looked sure, and on doubtful ones. Two leave out the former, whose
differences are mostly glitches.
"""
_STAKE_ON_ONE_TEST = 0.9
_ON_THE_SUITE = 0.7
"""The share of the capital that is bet on all pairs. The rest goes to single tests, in the order that they differ."""
_DRAWS = 20_000
_FEWEST_MARGINS = 5
_UNSEEN = 0.5
"""So many differences of each sign are added to those seen, among the tests that were least likely to be drawn."""


def e_value(tests: Sequence[int], differences: Sequence[int], doubtful: Sequence[bool]) -> float:
    """The evidence that the new version fails some test more often: the highest capital that betting on it reached.

    Each bet is placed before its pair is executed. If no test fails more often, none can be expected to gain, so by
    Ville's inequality the capital ever reaches 1/α with a chance of at most α. That holds however the tests were
    chosen, however often one looks, and whatever the noise.
    """
    on_suite, on_tests = np.full(_STAKES.shape[1], _ON_THE_SUITE / _STAKES.shape[1]), dict[int, float]()
    reserve, highest = 1 - _ON_THE_SUITE, 1.0
    for test, difference, is_doubtful in zip(tests, differences, doubtful, strict=True):
        if not difference:
            continue
        on_suite = np.minimum(on_suite * (1 + _STAKES[int(is_doubtful)] * difference), 1e100)
        if test in on_tests:
            on_tests[test] = min(on_tests[test] * (1 + _STAKE_ON_ONE_TEST * difference), 1e100)
        elif difference > 0:
            on_tests[test] = reserve / (len(on_tests) + 4)
            reserve -= on_tests[test]
        highest = max(highest, on_suite.sum() + sum(on_tests.values()) + reserve)
    return float(highest)


class Sample(NamedTuple):
    """Tests that were drawn one after another, without replacement and with unequal chances."""

    weights: np.ndarray
    """By how many of the suite's tests to multiply each one's result."""
    heaviest: float
    """The weight that a row of the suite gets if nothing makes it look worth drawing."""

    @classmethod
    def of(cls, chances: np.ndarray, lowest: np.ndarray, tests: int) -> "Sample":
        """Des Raj's estimator, which is unbiased even where each chance depends on the results before it.

        `chances` are those that the drawn tests had at their draw, and `lowest` the least that any row had then.
        """
        if len(chances) in (0, tests):
            return cls(np.ones(len(chances)), 1.0)
        left = tests - np.arange(len(chances))
        shares = (shares := 1 / (left * (left - 1))) / shares.sum()
        later = 1 - shares.cumsum()
        return cls(shares / chances + later, float(np.mean(shares / lowest + later)))


class Estimate(NamedTuple):
    """With its 95% interval."""

    likely: float
    low: float
    high: float


def rate_difference(sample: Sample, differences: np.ndarray, total: float) -> tuple[Estimate, float]:
    """The mean difference over `total` tests, and the rise that is ruled out, by a Bayesian bootstrap.

    Where nothing differed, the latter is the rule of three.
    """
    if not len(differences) or not total:
        return Estimate(0.0, -1.0, 1.0), 1.0
    rng, parts, seen = np.random.default_rng(0), sample.weights * differences, np.zeros(_DRAWS)
    for sign in (1, -1):
        if len(own := np.abs(parts[sign * parts > 0])):
            # A gamma variable of the same mean and variance stands for their sum.
            seen += sign * rng.gamma(own.sum() ** 2 / (own @ own), own @ own / own.sum(), _DRAWS)
    unseen = sample.heaviest * np.subtract(*rng.gamma(_UNSEEN, size=(2, _DRAWS)))
    ends = np.quantile(seen + unseen, [RISK / 2, 1 - RISK / 2])
    rise = np.quantile(seen + sample.heaviest * rng.exponential(size=_DRAWS), 1 - RISK)
    likely, low, high, rise = np.clip(np.array([parts.sum(), *ends, max(rise, 0)]) / total, -1, 1).round(6).tolist()
    return Estimate(likely, low, high), rise


def mean_difference(weights: np.ndarray, differences: np.ndarray) -> Estimate | None:
    """Of those that are finite; None if they are too few to tell."""
    from scipy.stats import t

    weights, differences = (each[np.isfinite(differences)] for each in (weights, differences))
    if len(differences) < _FEWEST_MARGINS:
        return None
    shares = weights / weights.sum()
    mean, count = shares @ differences, 1 / (shares @ shares)
    error = np.linalg.norm(shares * (differences - mean)) * np.sqrt(count / (count - 1))
    half = t.ppf(1 - RISK / 2, count - 1) * error
    return Estimate(*(float(f"{each:.6g}") for each in (mean, mean - half, mean + half)))
