"""Adaptive random: tests far from those executed so far, for as long as nothing says where the failures are."""

import numpy as np

from gentv.data.adaptive_random import CANDIDATES

_MOST_NEIGHBOURS = 2000
"""Distances are measured to this many of the tests before, so that a large round takes linear time."""


def spread(
    points: np.ndarray, executed: np.ndarray, rows: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Each is the one of a few random `rows` that lies farthest from the `executed` tests and those chosen before."""
    count = min(count, len(rows))
    before = rng.permutation(executed)[:_MOST_NEIGHBOURS]
    placed = np.concatenate([points[before], np.empty((count, points.shape[1]))])
    chosen = []
    for number, group in enumerate(np.array_split(rng.permutation(rows)[: count * CANDIDATES], count) if count else ()):
        end = len(before) + number
        squares = ((points[group, None] - placed[max(end - _MOST_NEIGHBOURS, 0) : end]) ** 2).sum(axis=2)
        chosen.append(group[squares.min(axis=1, initial=np.inf).round(9).argmax()])
        placed[end] = points[chosen[-1]]
    return np.array(chosen, np.intp)
