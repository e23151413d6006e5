"""Case-control samples of a large table, which keep the tests of a rare verdict."""

import numpy as np
from scipy.special import expit, logit


def case_control(labels: np.ndarray, most: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """The rows to keep, and what to add to the log odds of a model of them."""
    if len(labels) <= most:
        return np.arange(len(labels)), 0.0
    sides = [np.flatnonzero(labels > 0), np.flatnonzero(labels == 0)]
    each = max(most // 2, most - min(map(len, sides)))
    kept = [rng.permutation(rows)[:each] for rows in sides]
    failing, passing = ((len(rows) + 0.5) / (len(part) + 0.5) for rows, part in zip(sides, kept, strict=True))
    return np.sort(np.concatenate(kept)), float(np.log(failing / passing))


def shifted(chances: np.ndarray, offset: float) -> np.ndarray:
    return expit(logit(chances) + offset) if offset else chances
