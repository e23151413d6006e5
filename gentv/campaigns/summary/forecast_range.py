"""The forecast's own range for the failures among the tests that were not executed.

Unlike the audit's bound it holds only as far as the forecast does. So the forecast is scaled by how often it was wrong
on the latest tests like those, and the range allows for that factor being uncertain.
"""

from typing import NamedTuple

import numpy as np

CONFIDENCE = 0.9
_QUANTILES = (0.01, 0.5, 0.95)
"""Wider than the confidence needs, and more so at the low end, since forecasts tend to expect too many."""
_DRAWS = 4000
_PRIOR = 0.7
"""The forecast as it stands counts as this many surprises that were both expected and seen."""
_UNLIKE = 0.5
"""The standard deviation of the logarithm of a further factor, as the tests left are not quite like those executed."""
_COMPARABLE = 0.2
"""Surprises among tests that were less sure than this say little of the surer ones."""
_UNFORESEEN = 0.01
"""Failures of a kind that the forecast has never met, as a share of those found. This is their mean."""


class Forecasts(NamedTuple):
    """Chances of failing."""

    left: np.ndarray
    """Of the tests that were not executed."""
    earlier: np.ndarray
    """Of the latest executed tests, as they were forecast before."""
    failed: np.ndarray
    """Which of those failed."""


class Range(NamedTuple):
    low: int
    likely: int
    high: int


def failures_among(forecasts: Forecasts, found: int) -> Range:
    """`found` counts the failures so far."""
    rng, counts = np.random.default_rng(0), np.zeros(_DRAWS)
    left, earlier, failed = forecasts
    for is_failing in (False, True):
        # A surprise is the verdict that the forecast held less likely.
        mine, seen = (left > 0.5) == is_failing, (earlier > 0.5) == is_failing
        chances, before = np.minimum(left, 1 - left)[mine], np.minimum(earlier, 1 - earlier)[seen]
        surprises = np.zeros(_DRAWS)
        for is_sure in (False, True):
            own, like = chances[(chances < _COMPARABLE) == is_sure], (before < _COMPARABLE) == is_sure
            factor = rng.gamma(
                _PRIOR + (failed[seen] != is_failing)[like].sum(), 1 / (_PRIOR + before[like].sum()), _DRAWS
            )
            share = own.mean() * factor * rng.lognormal(0, _UNLIKE, _DRAWS) if len(own) else 0.0
            surprises += rng.binomial(len(own), np.minimum(share, 1), _DRAWS)
        counts += mine.sum() - surprises if is_failing else surprises
    counts += rng.poisson(rng.exponential(_UNFORESEEN * found, _DRAWS))
    ends = np.quantile(np.minimum(counts, len(left)), _QUANTILES, method="nearest")
    return Range(*map(int, ends))
