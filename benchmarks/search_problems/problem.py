"""What a problem is, and the pieces that several are made of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Problem:
    inputs: dict[str, dict[str, Any]]
    margin: Callable[..., np.ndarray]
    """Takes a generator of the trial's hidden numbers and then the inputs. It gives a column for each requirement."""
    constraints: tuple[str, ...] = ()
    noise: float = 0.0


def signal(count, low=0, high=1, **more):
    return {"type": "signal", "segments": count, "low": low, "high": high, **more}


def real(low=0, high=1):
    return {"type": "real", "low": low, "high": high}


def scalars(count, margin, **more):
    """Inputs from 0 to 1, which `margin` gets as one array."""
    inputs = {f"x{number}": real() for number in range(count)}
    return Problem(inputs, lambda rng, *columns: margin(rng, np.column_stack(columns)), **more)


def distance(rng, x, count):
    """To a hidden place in the first `count` inputs, along tilted axes of unlike lengths."""
    axes = np.linalg.qr(rng.normal(size=(count, count)))[0] * rng.uniform(0.6, 1.5, count)
    return np.linalg.norm((x[:, :count] - rng.uniform(0.15, 0.85, count)) @ axes, axis=1)
