"""The likeliest failures first."""

from collections.abc import Sequence

import numpy as np


def likeliest(rows: np.ndarray, chances: np.ndarray, count: int) -> np.ndarray:
    return rows[np.argsort(-chances, kind="stable")[:count]]


def in_turns(rankings: Sequence[np.ndarray], count: int) -> np.ndarray:
    """The first of each ranking, then the second of each, so that a requirement that often fails starves no other."""
    rows = np.concatenate(rankings)
    rows = rows[np.argsort(np.concatenate([np.arange(len(each)) for each in rankings]), kind="stable")]
    return rows[np.sort(np.unique(rows, return_index=True)[1])][:count]
