"""Near the boundary between passing and failing, where a test teaches most."""

import numpy as np

from gentv.campaigns.choosing.spread import spread

_SURE = 0.9
"""A test is near while neither verdict is this likely. The very least sure alone would teach where the boundary is, but
not how wide its flaky band is, and would leave no tests beside it to support an assertion.
"""
_LEAST_SHARE = 0.2
"""Of the tests that count as near, however sure the forecast is."""


def boundary(
    points: np.ndarray,
    executed: np.ndarray,
    rows: np.ndarray,
    chances: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Among the `rows` that the forecast cannot call, those far from the executed tests."""
    sureness = np.maximum(chances, 1 - chances)
    near = max(count, int(_LEAST_SHARE * len(rows)), int((sureness < _SURE).sum()))
    unsure = rows[np.argsort(sureness, kind="stable")[:near]]
    return spread(points, executed, unsure, count, rng)
