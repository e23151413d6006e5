"""Whether a column bears on the verdict. `risk` is how often chance alone may say that it does."""

import math
from statistics import NormalDist

import numpy as np


def bears_along(values: np.ndarray, failed: np.ndarray, risk: float = 0.01) -> bool:
    """Do the failures gather anywhere along the column? Kolmogorov and Smirnov's test."""
    fails, passes = int(failed.sum()), int((~failed).sum())
    if not fails or not passes:
        return False
    codes = np.unique(values, return_inverse=True)[1]
    gap = np.abs(np.cumsum(np.bincount(codes, failed) / fails - np.bincount(codes, ~failed) / passes)).max()
    return bool(gap > math.sqrt(-math.log(risk / 2) / 2 * (1 / fails + 1 / passes)))


def bears_by_value(codes: np.ndarray, failed: np.ndarray, risk: float = 0.01) -> bool:
    """Do some values fail more often than others? Pearson's test, with Wilson and Hilferty's bound."""
    sizes = np.bincount(codes)
    fails, sizes = np.bincount(codes, failed)[sizes > 0], sizes[sizes > 0]
    if len(sizes) < 2 or (share := failed.mean()) in (0, 1):
        return False
    statistic, freedom = ((fails - sizes * share) ** 2 / (sizes * share * (1 - share))).sum(), len(sizes) - 1
    spread = 2 / (9 * freedom)
    return bool(statistic > freedom * (1 - spread + NormalDist().inv_cdf(1 - risk) * math.sqrt(spread)) ** 3)
