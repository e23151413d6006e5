"""Near the boundary between passing and failing, where a test teaches most."""

import numpy as np

from gentv.campaigns.strategies.spread import spread

_BAND = 0.15
"""The share of the tests that count as near. The very least sure would teach where the boundary is, but would leave no
tests beside it to support an assertion.
"""


def boundary(
    points: np.ndarray,
    executed: np.ndarray,
    rows: np.ndarray,
    chances: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Among the `rows` whose chance of failing is nearest to a half, those far from the executed tests."""
    unsure = rows[np.argsort(np.abs(chances - 0.5), kind="stable")[: max(count, int(_BAND * len(rows)))]]
    return spread(points, executed, unsure, count, rng)
