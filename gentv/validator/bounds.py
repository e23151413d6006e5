"""Exact binomial bounds on a share."""

import math
from bisect import bisect_left

from gentv.validator.assertion import Assertion


def interval(assertion: Assertion) -> tuple[float, float]:
    """The 95% interval of an assertion's confidence. It does not allow for the search that found the assertion."""
    return share_interval(assertion.confidence * assertion.support, assertion.support)


def share_interval(hits: float, trials: float, risk: float = 0.05) -> tuple[float, float]:
    """Clopper and Pearson's two-sided interval. A flaky test may count as part of a hit."""
    from scipy.special import betaincinv

    low = betaincinv(hits, trials - hits + 1, risk / 2) if hits > 0 else 0.0
    high = betaincinv(hits + 1, trials - hits, 1 - risk / 2) if hits < trials else 1.0
    return float(low), float(high)


def chance_of_at_most(hits: float, trials: float, share: float) -> float:
    """The binomial tail: the p-value of "the true share is `share` or more"."""
    from scipy.special import betainc

    return 1.0 if hits >= trials else float(betainc(trials - hits, hits + 1, 1 - share))


def trials_to_show(observed: float, limit: float, risk: float) -> float:
    """The fewest trials in which a share of `observed` proves to be below `limit`; infinite where none would do."""
    if observed >= limit * (1 - 1e-6):
        return math.inf

    def is_enough(trials: int) -> bool:
        return chance_of_at_most(observed * trials, trials, limit) <= risk

    high = 1
    while not is_enough(high):
        high *= 2
    return bisect_left(range(high), True, high // 2 + 1, key=is_enough)


def failures_needed(max_missed: float) -> float:
    """With fewer failing tests, even missing none of them does not show that the cap holds."""
    return math.ceil(round(1 / max_missed - 1, 9)) if max_missed else math.inf


def share_text(share: float) -> str:
    """With one decimal, unless that would show some as none, or most as all."""
    if 0 < share < 0.001:
        return f"{max(share, 0.0001):.2%}"
    return "99.9%" if 0.999 < share < 1 else f"{share:.1%}"
