"""What the generated problems of problems.py are made of: random inputs, and random smooth functions of them."""

import numpy as np
import pandas as pd


def uniform(rng: np.random.Generator, rows: int, **ranges: tuple[float, float]) -> pd.DataFrame:
    return pd.DataFrame({name: rng.uniform(low, high, rows) for name, (low, high) in ranges.items()})


def numbered(rng: np.random.Generator, rows: int, count: int) -> pd.DataFrame:
    return uniform(rng, rows, **{f"x{index}": (0, 1) for index in range(count)})


def measured(rng: np.random.Generator, rows: int, count: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Inputs of unlike sizes, and the same between 0 and 1."""
    shares, sizes = rng.random((rows, count)), 10 ** rng.uniform(-2, 3, count)
    return pd.DataFrame((shares + rng.uniform(0, 1, count)) * sizes).add_prefix("x"), shares


def failing(load: np.ndarray, share: float) -> np.ndarray:
    """The margin at which the highest `share` of the loads fail."""
    return np.quantile(load, 1 - share) - np.asarray(load)


def network(rng: np.random.Generator, points: np.ndarray, gain: float) -> np.ndarray:
    """A random smooth function of unit variance, which is the less linear the higher the gain."""
    weights = rng.normal(0, 1, (points.shape[1], 12)) * rng.gamma(2, 0.5, (points.shape[1], 1))
    hidden = (points - 0.5) @ weights
    values = np.tanh(gain * hidden / hidden.std() + rng.normal(0, 1, 12)) @ rng.normal(0, 1, 12)
    return (values - values.mean()) / values.std()


def bent(rng: np.random.Generator, shares: np.ndarray) -> np.ndarray:
    """A sum in which every input matters, each along a curve of its own, with a little interplay. Of unit variance."""
    count = shares.shape[1]
    weights = rng.choice([-1, 1], count) * rng.gamma(2, 1, count)
    total = (shares + 0.3) ** rng.uniform(0.3, 2, count) @ weights
    return (total - total.mean()) / total.std() + 0.2 * network(rng, shares, 1.5)
