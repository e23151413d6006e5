"""The forecast's own range for the failures among the tests that were not executed.

Unlike the audit's bound, it holds only as far as the forecast does. A `surprise` is the verdict that the forecast held
less likely. The surprises that it expects are multiplied by a factor: how many came for each one expected, among the
latest executed tests. That factor is uncertain, so it is drawn many times, and the range covers most of the outcomes.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.stats import binom

from gentv.campaigns.result import Forecasts

CONFIDENCE = 0.9
_QUANTILES = (0.01, 0.5, 0.95)
"""Wider than the confidence needs, and more so at the low end, since forecasts tend to expect too many."""
_DRAWS = 4000
_PRIOR = 0.5
"""So many surprises are added to those expected and to those seen, which keeps the factor near 1 while both are few."""
_SHORTEST = 0.25
"""The forecast keeps learning, so each draw uses only the latest part of its record: from this share to all of it."""
_UNLIKE = 0.8
"""The standard deviation of the logarithm of a further factor, as the tests left are not quite like those executed."""
_COMPARABLE = 0.2
"""Tests with a smaller chance of a surprise get a factor of their own, as the others say little about them."""
_BY_MISTAKE = 0.5
"""The chance that a failure looks isolated only by the forecast's mistake. Unless all do, some strike at random."""
_UNFORESEEN, _UNFORESEEN_HITS = 0.2, 1.5
"""This share of the suites has failures that the forecast knows nothing of. They are rare: as many random tests as
have passed would meet about so many of them.
"""


class Range(NamedTuple):
    low: int
    likely: int
    high: int


def failures_among(forecasts: Forecasts, passed: int, sampled: int = 0, failures: int = 0) -> Range:
    """So many executed tests `passed`. An audit has `sampled` so many at random, and found these `failures`."""
    rng, counts = np.random.default_rng(0), np.zeros(_DRAWS)
    left, earlier, failed, isolated, safe = forecasts
    starts = rng.integers(0, int((1 - _SHORTEST) * len(earlier)) + 1, _DRAWS)

    def lately(values: np.ndarray) -> np.ndarray:
        return _PRIOR + values.sum() - np.r_[0, np.cumsum(values)][starts]

    chances, expected = np.minimum(left, 1 - left), np.minimum(earlier, 1 - earlier)
    for failing, sure in product((False, True), repeat=2):
        own = chances[((left > 0.5) == failing) & ((chances < _COMPARABLE) == sure)]
        alike = ((earlier > 0.5) == failing) & ((expected < _COMPARABLE) == sure)
        if len(own):
            factor = rng.gamma(lately(alike & (failed != failing)), 1 / lately(alike * expected))
            surprises = rng.binomial(len(own), np.minimum(own.mean() * factor * rng.lognormal(0, _UNLIKE, _DRAWS), 1))
            counts += len(own) - surprises if failing else surprises
    if sampled:
        # Each outcome is drawn as often as it makes the audit's result likely.
        weights = binom.pmf(failures, sampled, (counts + failures) / (len(left) + sampled)) + 1e-300
        counts = rng.choice(counts, _DRAWS, p=weights / weights.sum())
    # The two causes below are judged by all executed tests, so the audit has had its say on them already.
    if isolated:
        is_random = rng.random(_DRAWS) >= _BY_MISTAKE**isolated
        rates = np.minimum(rng.gamma(isolated + _PRIOR, 1 / safe, _DRAWS), 1) * is_random
        counts = np.maximum(counts, rng.binomial((left < 0.5).sum(), rates))
    unforeseen = rng.poisson(rng.exponential(_UNFORESEEN_HITS * len(left) / max(passed, 1), _DRAWS))
    counts = np.minimum(counts + unforeseen * (rng.random(_DRAWS) < _UNFORESEEN), len(left))
    return Range(*map(int, np.quantile(counts, _QUANTILES, method="inverted_cdf")))
