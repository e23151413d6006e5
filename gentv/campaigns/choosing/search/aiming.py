"""Breeds points on a forecast, and takes the best for each of several aims."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import log_ndtr, ndtr

from gentv.campaigns.choosing.search.moves import SMALLEST_STEP
from gentv.campaigns.choosing.search.offers import Offers
from gentv.campaigns.choosing.search.surface import Surface

Aim = Callable[[Surface, np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""Scores points by their heights' means and standard deviations, and by a distance that the aim names."""

_BROOD, _GENERATIONS = 250, 3
_GLANCE = 15
"""`nearby` and `afresh` look at so few points, which leaves much to chance."""


def lower(surface: Surface, means: np.ndarray, deviations: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """The expected improvement on the lowest test, which takes careful steps."""
    z = (surface.lowest - means) / deviations
    return np.log(np.maximum(deviations * (z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi)), 1e-300))


def failing(surface: Surface, means: np.ndarray, deviations: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """The chance of failing, which takes bold steps while 0 is far."""
    return log_ndtr((surface.zero - means) / deviations)


def failing_within_reach(surface: Surface, means: np.ndarray, deviations: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """The boldest step that stays within a distance of 1 of the lowest test, where the forecast can be trusted."""
    return failing(surface, means, deviations, gaps) - 100 * (gaps - 1).clip(0)


def failing_elsewhere(surface: Surface, means: np.ndarray, deviations: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Far from the known failures."""
    return failing(surface, means, deviations, gaps) + 3 * np.log(gaps + 1e-9)


def nearby(surface: Surface, means: np.ndarray, deviations: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """The best of a few plain variations of the lowest tests. It gets on where the margin is too rough to forecast."""
    return lower(surface, means, deviations, gaps)


def afresh(surface: Surface, means: np.ndarray, deviations: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """The best of a few new simple tests."""
    return lower(surface, means, deviations, gaps)


def aimed(
    surface: Surface,
    offers: Offers,
    aims: Sequence[Aim],
    gaps: Callable[[np.ndarray], np.ndarray] = lambda points: np.ones(len(points)),
    per_step: float = 0.0,
) -> np.ndarray:
    """Take a point for each aim, or fewer if the offers run out.

    `gaps` gives the distances that the aims take. A point's score falls by `per_step` for each step in its signals.
    """

    def described(points: np.ndarray) -> np.ndarray:
        steps = sum((np.abs(np.diff(points[:, each])) > SMALLEST_STEP).sum(axis=1) for each in offers.cube.signals)
        return np.vstack([*surface.at(points), gaps(points), np.zeros(len(points)) + per_step * steps])

    def scores(aim: Aim, among: np.ndarray | slice) -> np.ndarray:
        means, variances, apart, costs = facts[:, among]
        # Rounded, so that the last digits of a linear algebra library do not turn a resumed campaign aside.
        return (aim(surface, means, np.sqrt(variances), apart) - costs).round(6)

    rng, brood = offers.rng, max(_BROOD, 10 * len(aims))
    near = offers.varied(_favoured(rng, surface.ranked, brood, 4), _favoured(rng, surface.ranked, brood, 8))
    if not aims or not len(points := np.vstack([near, offers.simple(brood)])):
        return near[:0]
    facts, glances = described(points), {nearby: np.arange(len(near)), afresh: np.arange(len(near), len(points))}
    bred = [each for each in dict.fromkeys(aims) if each not in glances]
    for _ in range(_GENERATIONS if bred else 0):
        orders = [np.argsort(-scores(aim, slice(None)), kind="stable") for aim in bred]
        parents = points[np.concatenate([_favoured(rng, each, brood // len(bred), 10) for each in orders])]
        if len(new := offers.varied(parents, rng.permutation(parents))):
            points, facts = np.vstack([points, new]), np.hstack([facts, described(new)])

    covariances, shrinkings = surface.covariances(points), np.empty((0, len(points)))
    free, rows = np.ones(len(points), bool), []
    for aim in aims:
        among = np.flatnonzero(free)
        if aim in glances and len(few := np.intersect1d(among, glances[aim])):
            among = rng.permutation(few)[:_GLANCE]
        if not len(among):
            break
        rows.append(row := among[scores(aim, among).argmax()])
        free &= (points != points[row]).any(axis=1)
        # The later choices count on what this one will teach, and so look elsewhere.
        shared = covariances(row) - shrinkings[:, row] @ shrinkings
        shrinkings = np.vstack([shrinkings, shared / np.sqrt(max(shared[row], 0) + surface.noise)])
        facts[1] = np.maximum(facts[1] - shrinkings[-1] ** 2, 1e-9)
        surface.lowest = min(surface.lowest, facts[0, row])
    return offers.take(points[rows])


def _favoured(rng: np.random.Generator, ranked: np.ndarray, count: int, mean_rank: int) -> np.ndarray:
    return ranked[(rng.geometric(1 / mean_rank, count) - 1) % len(ranked)]
