"""Signals as a simulator receives them."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any


def interpolated(points: Sequence[float], substeps: int) -> list[float]:
    """Equally spaced samples of the straight lines through `points`, which are all among them."""
    between = [a + (b - a) * step / substeps for a, b in pairwise(points) for step in range(substeps)]
    return [*between, points[-1]]


def with_linear_signals(test: Mapping[str, Any], linear: Sequence[str], substeps: int) -> dict[str, Any]:
    return {name: interpolated(value, substeps) if name in linear else value for name, value in test.items()}
