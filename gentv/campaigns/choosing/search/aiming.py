"""Breeds points on a forecast, and takes the best for each of several aims."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.special import log_ndtr, ndtr

from gentv.campaigns.choosing.search.offers import Offers
from gentv.campaigns.choosing.search.surface import Surface

Aim = Callable[[Surface, np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""Scores points by their heights' means and standard deviations, and by their distances from the known failures."""

_BROOD, _GENERATIONS = 300, 2
_GLANCE = 15


def lower(surface: Surface, means: np.ndarray, deviations: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """The expected improvement on the lowest test, which takes careful steps."""
    z = (surface.lowest - means) / deviations
    return np.log(np.maximum(deviations * (z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi)), 1e-300))


def failing(surface: Surface, means: np.ndarray, deviations: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """The chance of failing, which takes bold steps while 0 is far."""
    return log_ndtr((surface.zero - means) / deviations)


def failing_elsewhere(surface: Surface, means: np.ndarray, deviations: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    return failing(surface, means, deviations, gaps) + 3 * np.log(gaps + 1e-9)


def nearby(surface: Surface, means: np.ndarray, deviations: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """The best of a few plain variations of the lowest tests. It gets on where the margin is too rough to forecast."""
    return lower(surface, means, deviations, gaps)


def aimed(
    surface: Surface, offers: Offers, aims: Sequence[Aim], gaps: Callable[[np.ndarray], np.ndarray] | None = None
) -> np.ndarray:
    """Take a point for each aim, or fewer if the offers run out. `gaps` gives distances from the known failures."""
    rng, gaps_of = offers.rng, gaps or (lambda points: np.ones(len(points)))
    brood = max(_BROOD, 10 * len(aims))
    favoured = partial(_favoured, rng)
    points = offers.varied(favoured(surface.ranked, brood, 4), favoured(surface.ranked, brood, 8))
    plain = len(points)
    points = np.vstack([points, offers.simple(brood // 3)])
    if not len(points):
        return points
    (means, variances), apart = surface.at(points), gaps_of(points)
    bred = [each for each in dict.fromkeys(aims) if each is not nearby]
    for _ in range(_GENERATIONS if bred else 0):
        orders = [np.argsort(-aim(surface, means, np.sqrt(variances), apart).round(6), kind="stable") for aim in bred]
        parents = points[np.concatenate([favoured(each, brood // len(bred), 10) for each in orders])]
        if len(new := offers.varied(parents, rng.permutation(parents))):
            points, apart = np.vstack([points, new]), np.append(apart, gaps_of(new))
            means, variances = np.hstack([(means, variances), surface.at(new)])

    covariances, shrinkings = surface.covariances(points), np.empty((0, len(points)))
    free, rows = np.ones(len(points), bool), []
    for aim in aims:
        among = np.flatnonzero(free)
        if aim is nearby and free[:plain].any():
            among = rng.permutation(among[among < plain])[:_GLANCE]
        if not len(among):
            break
        # Rounded, so that the last digits of a linear algebra library do not turn a resumed campaign aside.
        rows.append(row := among[aim(surface, means[among], np.sqrt(variances[among]), apart[among]).round(6).argmax()])
        free &= (points != points[row]).any(axis=1)
        # The later choices count on what this one will teach, and so look elsewhere.
        shared = covariances(row) - shrinkings[:, row] @ shrinkings
        shrinkings = np.vstack([shrinkings, shared / np.sqrt(max(shared[row], 0) + surface.noise)])
        variances = np.maximum(variances - shrinkings[-1] ** 2, 1e-9)
        surface.lowest = min(surface.lowest, means[row])
    return offers.take(points[rows])


def _favoured(rng: np.random.Generator, ranked: np.ndarray, count: int, mean_rank: int) -> np.ndarray:
    return ranked[(rng.geometric(1 / mean_rank, count) - 1) % len(ranked)]
