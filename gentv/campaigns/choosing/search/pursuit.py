"""The pursuit of one requirement: down its margin, and away from where that has stalled or has failed already."""

import numpy as np
from scipy.spatial.distance import cdist

from gentv.campaigns.choosing.search.aiming import (
    Aim,
    afresh,
    aimed,
    failing,
    failing_elsewhere,
    failing_within_reach,
    lower,
    nearby,
)
from gentv.campaigns.choosing.search.moves import simple_points
from gentv.campaigns.choosing.search.offers import Offers
from gentv.campaigns.choosing.search.surface import Surface

_FEWEST_TESTS = 4
_NEAR, _CLOSE, _PATIENCE, _GAIN = 0.3, 4, 8, 0.1
"""A dip stalls once so many tests near its bottom, with up to 4 times its margin, have not taken a tenth off it."""
_MOST_DIPS, _MOST_FAILURES = 20, 500
_LOWEST, _LEAST_REACH, _MOST_REACH = 8, 0.02, 0.5
"""The reach is how far so many of the lowest tests lie from the very lowest, so it shrinks as they close in."""
_AIMS = (lower, failing, failing_within_reach, nearby)
_AIMS_ELSEWHERE = (lower, failing, afresh, nearby)
_PER_STEP = 0.3
"""Variations gather ever more steps. The search elsewhere keeps to signals of few, which are far fewer to try."""


def pursued(offers: Offers, points: np.ndarray, margins: np.ndarray, count: int) -> np.ndarray:
    """Take up to `count` points, given the `plain_margins` at the points that have a verdict."""
    failed, cube, rng = margins < 0, offers.cube, offers.rng
    offers.avoid_ties(points, margins)
    if len(points) < _FEWEST_TESTS or failed.all() or not np.ptp(margins):
        return offers.starts(count)
    surface = Surface(cube, points, margins, rng)
    ruler = surface.ruler(simple_points(cube, 100, rng))
    places = ruler(points)
    failures = rng.permutation(places[failed])[:_MOST_FAILURES]

    def gaps(others: np.ndarray) -> np.ndarray:
        return cdist(ruler(others), failures).min(axis=1, initial=1)

    lowest = ruler(surface.ranked[:_LOWEST])
    reach = np.clip(np.median(cdist(lowest[:1], lowest[1:])), _LEAST_REACH, _MOST_REACH)

    def from_lowest(others: np.ndarray) -> np.ndarray:
        return cdist(ruler(others), lowest[:1])[:, 0] / reach

    lifted = _lifted(places, margins, gaps(points))
    if lifted is None:
        return aimed(surface, offers, _in_turn(_AIMS, count, rng), from_lowest)
    if failed.any():
        first = aimed(surface, offers, [failing_elsewhere] * ((count + rng.integers(2)) // 2), gaps)
    else:
        # A stall may be no more than slow going, so a part of the round keeps at it.
        first = aimed(surface, offers, _in_turn(_AIMS, (count + rng.integers(3)) // 3, rng), from_lowest)
    if not (left := count - len(first)):
        return first
    if not np.ptp(margins[~failed]):
        return np.vstack([first, offers.starts(left)])
    aims = _in_turn(_AIMS_ELSEWHERE, left, rng)
    return np.vstack([first, aimed(Surface(cube, points, lifted, rng), offers, aims, per_step=_PER_STEP)])


def _lifted(places: np.ndarray, margins: np.ndarray, gaps: np.ndarray) -> np.ndarray | None:
    """The margins over their distance from the nearest failure or stalled dip, or None if there is neither.

    That turns each of these into a hill, while the margin still falls to 0 at any other failure.
    """
    floor = 0.1 * np.median(margins[margins > 0])
    lifted = None if margins.min() > 0 else (margins.clip(0) + floor) / (0.1 + gaps)
    for _ in range(_MOST_DIPS):
        values = margins if lifted is None else lifted
        distances = cdist(places[[bottom := values.argmin()]], places)[0]
        near = values[(distances < _NEAR) & (values <= _CLOSE * values[bottom])]
        since = np.argmax((1 - _GAIN) * near <= values[bottom])
        if len(near) - 1 - since < _PATIENCE or not gaps[bottom]:
            break
        gaps = np.minimum(gaps, distances)
        lifted = (margins.clip(0) + floor) / (0.1 + gaps)
    return lifted


def _in_turn(aims: tuple[Aim, ...], count: int | np.integer, rng: np.random.Generator) -> list[Aim]:
    """Where there are too few tests for all the aims, any of them may come first."""
    first = rng.integers(len(aims)) if count < len(aims) else 0
    return [aims[each % len(aims)] for each in range(first, first + count)]
