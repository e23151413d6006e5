"""The odds that tonight's verdicts come from a change, and not from the flakiness that the baseline had.

The odds are a Bayes factor. Without a change they reach 1/α on at most a share α of the nights, however the tests were
chosen and however often one looks, provided that one of the explanations in flakiness.py fits the simulator.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np
from scipy.special import logsumexp

from gentv.campaigns.gate.flakiness import NEAR, Explanations, Levels, Noise, chances_of_failing
from gentv.campaigns.history import History

Scope = Literal["tests", "region", "suite"]

_TOLERATED = {-0.25: 0.2, 0.0: 0.6, 0.25: 0.2}
"""Shifts of all levels that count as no change, with their weights. The old levels are only estimates."""
_SHIFTS = (0.8, 1.5, 3, 6, 12, 25)
_SHARES = (0.03, 0.1, 0.3, 0.6)
"""Of the executed tests, how many may be broken, where it is more than a few."""
_BROKEN = {0.999: 0.7, 0.9: 0.2, 0.6: 0.1}
"""How often a broken test fails."""
_IN_A_REGION = 0.85
_BINS, _MOST_AXES = 6, 30
_WEIGHTS = {"one": 0.25, "known flaky": 0.1, "many": 0.2, "region": 0.15, "suite": 0.25, "race": 0.05}
_RACES = (0.05, 0.15)
"""The share of all executions that a new race may make fail, whatever the test."""
_MOVED = 4
"""A test has moved if it now gives a verdict at least this many times as often as before."""
_JUMP, _JUMP_RUNS = 5, 4
"""A margin has jumped if it has moved by so many standard deviations of the noise, over so many executions."""
_JUMP_BY_CHANCE = 0.01
"""By Student's t, for so few executions. Twice as many square it."""
_LEAST_PAIRS, _DRIFTS, _DRIFT_TOLERATED = 15, np.array([0.4, 0.8, 1.5]), 0.12
"""For the drift of the margins. Its sizes are in standard deviations of the differences from the baseline."""
_BY_MARGINS = 0.3
"""The weight of that drift in the odds."""


@dataclass(frozen=True)
class Evidence:
    log_odds: float
    scope: Scope
    """What has most likely moved, if anything has."""
    moved: np.ndarray
    """By that account, the tests whose verdicts tonight come from the change."""
    expected: np.ndarray
    """About how likely each test was to give a result on this side tonight, had nothing changed."""
    ratios: np.ndarray
    """For each test alone, how much better a change of that test explains its results than flakiness does."""


def weigh(
    neighbours: np.ndarray,
    before: History,
    tonight: History,
    points: np.ndarray,
    noise: Noise,
    given: Explanations,
    direction: Literal[1, -1] = 1,
) -> Evidence:
    """Of the tests executed tonight. `direction` is 1 for a change towards failing, and -1 towards passing."""
    far = _moved_far(before, tonight, noise, direction)
    jumped = far & (tonight.counts >= _JUMP_RUNS)
    # Tests that are alike are worked out once, which bounds the time on a large suite.
    rounded = np.nan_to_num(np.arcsinh(np.c_[before.means, before.spreads] / noise.size).round(1), nan=99)
    traits = np.c_[neighbours, rounded, before.passes, before.fails, tonight.passes, tonight.fails, jumped]
    _, firsts, kinds, counts = np.unique(traits, axis=0, return_index=True, return_inverse=True, return_counts=True)
    levels = Levels.of(neighbours[firsts], before.take(firsts), noise)
    passes, fails = tonight.passes[firsts, None], tonight.fails[firsts, None]
    by_chance = np.where(jumped[firsts, None], _JUMP_BY_CHANCE ** np.minimum((passes + fails) / _JUMP_RUNS, 2), 1)

    def likelihood(shift: float, race: float = 0.0) -> np.ndarray:
        failing = race + (1 - race) * chances_of_failing(shift)[:, None]
        return failing**fails * (1 - failing) ** passes * (1 if abs(shift) >= _JUMP else by_chance)

    def log_fit(each_test: np.ndarray) -> np.ndarray:
        return given.log_weight + np.log(each_test + 1e-300) @ counts

    unchanged = levels.expected(likelihood(0), given)
    null = logsumexp(
        [log_fit(levels.expected(likelihood(by), given)) + np.log(weight) for by, weight in _TOLERATED.items()]
    )
    rates = np.array(list(_BROKEN)) if direction > 0 else 1 - np.array(list(_BROKEN))
    broken = (rates**fails * (1 - rates) ** passes) @ list(_BROKEN.values())
    # Each alternative is (the share of the tests that are broken, the shift of all levels, its weight).
    alternatives = [(share, 0.0, weight) for share, weight in _shares(before.mixed[firsts], counts)]
    alternatives += [(np.zeros(len(counts)), direction * by, _WEIGHTS["suite"] / len(_SHIFTS)) for by in _SHIFTS]
    fits = np.array(
        [
            log_fit(levels.expected(likelihood(by), given) if by else (1 - share) * unchanged + share * broken)
            + np.log(weight)
            for share, by, weight in alternatives
        ]
    )
    best, which = np.unravel_index(fits.argmax(), fits.shape)
    (share, shift, _), scope = alternatives[best], "suite" if alternatives[best][1] else "tests"
    share, chosen = share[kinds], Explanations(*(each[[which]] for each in given))
    gains = np.log(1 - _IN_A_REGION + _IN_A_REGION * broken / (unchanged[which] + 1e-300))[kinds]
    in_regions, inside = _regions(points, gains)
    in_regions += log_fit(unchanged)[which] + np.log(_WEIGHTS["region"])
    if in_regions > fits.max():
        share, shift, scope = np.where(inside, _IN_A_REGION, 1 / len(kinds)), 0.0, "region"

    def mean(values: np.ndarray) -> np.ndarray:
        return levels.expected(values * np.ones_like(likelihood(0)), chosen)[0][kinds]

    old, new, seen = chances_of_failing()[:, None], chances_of_failing(shift)[:, None], likelihood(shift)
    if_broken, total = share * broken[kinds], share * broken[kinds] + (1 - share) * mean(seen) + 1e-300
    races = [log_fit(levels.expected(likelihood(0, race), given)) for race in _RACES] if direction > 0 else [-np.inf]
    by_race = logsumexp(races) + np.log(_WEIGHTS["race"] / len(_RACES))
    by_verdicts = logsumexp([logsumexp(fits), in_regions, by_race]) - null + np.log(1 - _BY_MARGINS)
    by_margins = _drift(before, tonight, noise, direction) + np.log(_BY_MARGINS)
    was = (if_broken * mean(old) + (1 - share) * mean(old * seen)) / total
    now = (if_broken * rates[0] + (1 - share) * mean(new * seen)) / total
    return Evidence(
        float(np.logaddexp(by_verdicts, by_margins) if noise.tests else by_verdicts - np.log(1 - _BY_MARGINS)),
        "suite" if by_margins > max(by_verdicts, 0) else scope,  # type: ignore[arg-type]
        moved=jumped | (now >= _MOVED * was if direction > 0 else 1 - now >= _MOVED * (1 - was)),
        expected=mean(old if direction > 0 else 1 - old) * np.where(far, _JUMP_BY_CHANCE, 1),
        ratios=(broken / (np.exp(given.log_weight) @ unchanged + 1e-300))[kinds],
    )


def _shares(known_flaky: np.ndarray, counts: np.ndarray) -> list[tuple[np.ndarray, float]]:
    """Tests that are known to be flaky are few and hard to convict, so they get odds of their own."""
    ones = np.ones(len(counts))
    return [
        (ones / (counts.sum() + 1), _WEIGHTS["one"]),
        (known_flaky / (counts @ known_flaky + 1), _WEIGHTS["known flaky"]),
        *((ones * share, _WEIGHTS["many"] / len(_SHARES)) for share in _SHARES),
    ]


def _moved_far(before: History, tonight: History, noise: Noise, direction: int) -> np.ndarray:
    """Near the limit a verdict says little, but a margin that has moved far and stays there says much."""
    size = np.fmax(noise.size, np.maximum(before.spreads, tonight.spreads))
    with np.errstate(invalid="ignore"):
        near, moved = np.abs(before.means) < NEAR * noise.size, direction * (before.means - tonight.means)
        return near & (moved > _JUMP * size)


def _drift(before: History, tonight: History, noise: Noise, direction: int) -> float:
    """The log odds that the margins near the limit have drifted. Under loud noise, verdicts show it later."""
    near = (
        (np.abs(before.means) < NEAR * noise.size) & np.isfinite(tonight.margins) & (tonight.margins != before.margins)
    )
    if near.sum() < _LEAST_PAIRS:
        return 0.0
    differences = direction * (before.means - tonight.margins)[near] / noise.size
    differences = np.clip(differences, -2 * NEAR, 2 * NEAR)
    drift, variance = differences.mean() / max(differences.std(ddof=1), 1), 1 / near.sum() + _DRIFT_TOLERATED**2
    return float(logsumexp((drift**2 - (drift - _DRIFTS) ** 2) / (2 * variance)) - np.log(len(_DRIFTS)))


def _regions(points: np.ndarray, gains: np.ndarray) -> tuple[float, np.ndarray]:
    """Over all boxes in one or two inputs: the logarithm of the mean odds, and which tests lie in the best box.

    `points` lie between 0 and 1, and `gains` are each test's log odds if it lies in a broken region.
    """
    bins = np.minimum(points[:, :_MOST_AXES] * _BINS, _BINS - 1).astype(int).T
    low, high = np.triu_indices(_BINS + 1, 1)
    spans = (low[:, None] <= np.arange(_BINS)) & (np.arange(_BINS) < high[:, None])
    pairs = list(combinations(range(len(bins)), 2)) or [(0, 0)]
    cells = [np.bincount(bins[a] * _BINS + bins[b], gains, _BINS**2).reshape(_BINS, _BINS) for a, b in pairs]
    sums = spans @ np.array(cells) @ spans.T
    pair, first, second = np.unravel_index(sums.argmax(), sums.shape)
    inside = spans[first][bins[pairs[pair][0]]] & spans[second][bins[pairs[pair][1]]]
    return float(logsumexp(sums) - np.log(sums.size)), inside
