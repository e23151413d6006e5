"""Near the boundary between passing and failing, where a test teaches most."""

import numpy as np

from gentv.campaigns.strategies.spread import spread

_SHORTLIST = 5
"""For each test wanted. The very least sure tests tend to lie side by side, and would all teach the same."""


def boundary(
    points: np.ndarray,
    executed: np.ndarray,
    rows: np.ndarray,
    chances: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Among the `rows` whose chance of failing is nearest to a half, those far from the executed tests."""
    unsure = rows[np.argsort(np.abs(chances - 0.5), kind="stable")[: _SHORTLIST * count]]
    return spread(points, executed, unsure, count, rng)
