"""What reruns show of a simulator, and the explanations of its results that need no change.

Each test has a hidden `level`: how many standard deviations of the noise it lies beyond the limit. It fails with the
chance that a normal noise leaves it there, or else by a glitch that can strike any test. How large the noise is and
how common glitches are is never known exactly, so a grid of explanations stands for both.
"""

import math
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from gentv.campaigns.history import History

Kind = Literal["deterministic", "flaky", "unmeasured"]

LEVELS = np.sinh(np.linspace(-4.8, 4.8, 49))
_EDGES = np.r_[-np.inf, (LEVELS[1:] + LEVELS[:-1]) / 2, np.inf]
_SCATTERS = (0.4, 0.8, 1.5, 3, 7, 20, 100)
"""How far the levels of neighbours lie apart. With a large one, nearly every test always gives the same verdict."""
GLITCHES = {1e-4: 0.5, 0.003: 0.2, 0.012: 0.15, 0.035: 0.1, 0.1: 0.05}
"""The share of all executions that fail for no reason in the test, with its weight. The same share of the tests are
erratic: their chance of failing is anything from 0 to 1, wherever they lie.
"""
_NOISE_FACTORS = np.array([0.7, 1, 1.5, 2.3])
_MISLEADING = {0.005: 0.4, 0.04: 0.25, 0.2: 0.2, 0.6: 0.1, 1: 0.05}
"""The share of the tests whose margin says nothing of their chance, as where a run either crashes or keeps clear."""
NEAR = 3
"""In standard deviations of the noise."""
_EITHER_WAY = 1.64
"""The level within which each verdict has a chance of at least 1 in 20."""
_IN_DOUBT = 0.47
"""How far from even the neighbours may put the chance of such a test."""
_NEARER = 0.5
"""The share of the rerun tests on which the noise is measured. Those far from the limit were rerun for looking odd."""
_EXACT_RERUNS, _COARSE_RERUNS = 3, 12
"""How many reruns must agree to show that a simulator is deterministic: to the digit, or only in their verdicts."""
_SHARED = 0.01
"""A margin that more than this share of the tests has is coarse."""


def reruns_needed(*histories: History) -> int:
    return _EXACT_RERUNS if any(each.is_graded for each in histories) else _COARSE_RERUNS


def kind_of(*histories: History) -> Kind:
    if any(each.spreads.any() for each in histories):
        return "flaky"
    reruns = sum(each.reruns.sum() for each in histories)
    return "deterministic" if reruns >= reruns_needed(*histories) else "unmeasured"


def is_exact(history: History) -> bool:
    """Whether its reruns agreed to the digit. Margins that many tests share are coarse, and may agree by chance."""
    known = np.isfinite(history.means)
    _, which, counts = np.unique(history.means[known], return_inverse=True, return_counts=True)
    is_fine = (counts[which] <= max(_SHARED * known.sum(), 1)) & (history.reruns[known] > 0)
    return kind_of(history) == "deterministic" and history.is_graded and bool(is_fine.sum() >= _EXACT_RERUNS)


class Noise(NamedTuple):
    size: float
    """The standard deviation of a margin, or NaN where margins do not tell."""
    tests: int
    """How many it was measured on."""


def noise_of(*histories: History) -> Noise:
    """Of the tests nearer the limit. A quantile, so that a few glitches do not pass for noise in every test."""
    spreads, margins = (
        np.concatenate([getattr(h, key)[h.reruns > 0] for h in histories]) for key in ("spreads", "margins")
    )
    if not histories[0].is_graded or not spreads.any():
        return Noise(np.nan, 0)
    near = spreads[
        np.argsort(np.abs(margins), kind="stable")[: max(math.ceil(_NEARER * len(spreads)), _EXACT_RERUNS + 1)]
    ]
    spreads = near if near.any() else spreads
    return Noise(float(np.quantile(spreads, 0.68) or spreads.max() / 1000), len(spreads))


def chances_of_failing(shift: float = 0.0) -> np.ndarray:
    """By glitch rate and level, after all levels have moved by `shift`."""
    glitches = np.array(list(GLITCHES))[:, None]
    return glitches + (1 - glitches) * np.clip(ndtr(LEVELS + shift), 1e-6, 1 - 1e-4)


class Explanations(NamedTuple):
    """An entry for each: its position in each of the grids above, and the logarithm of its probability."""

    scatter: np.ndarray
    glitch: np.ndarray
    noise: np.ndarray
    misleading: np.ndarray
    """The share itself."""
    log_weight: np.ndarray


@dataclass(frozen=True)
class Levels:
    """Where each of some tests lay before tonight, as a probability for each of LEVELS."""

    by_neighbours: np.ndarray
    """By scatter, glitch rate, test and level. The test's own counts are taken in."""
    by_margin: np.ndarray
    """By noise factor, test and level."""
    has_margin: np.ndarray

    @classmethod
    def of(cls, neighbours: np.ndarray, before: History, noise: Noise) -> "Levels":
        weights = _by_neighbours(neighbours, before.passes, before.fails)
        sizes = np.maximum(np.nan_to_num(noise.size, nan=1) * _NOISE_FACTORS[:, None], before.spreads)
        levels = -np.nan_to_num(before.means, posinf=1e30, neginf=-1e30) / sizes
        # A test that gave both verdicts far from the limit jumps between two behaviours.
        usable = before.executed & ~np.isnan(before.means + noise.size) & ~(before.mixed & (abs(levels[1]) > NEAR))
        by_margin = _normal(levels, 1 / np.sqrt(np.clip(before.counts, 1, 4)))
        return cls(weights / weights.sum(axis=-1, keepdims=True), by_margin, usable)

    def expected(self, values: np.ndarray, given: Explanations) -> np.ndarray:
        """By explanation and test, the mean of `values`, which are by glitch rate, test and level."""
        by_neighbours = np.einsum("sgtl,gtl->sgt", self.by_neighbours, values)[given.scatter, given.glitch]
        by_margin = np.einsum("ntl,gtl->ngt", self.by_margin, values)[given.noise, given.glitch]
        share = np.where(self.has_margin, given.misleading[:, None], 1)
        return share * by_neighbours + (1 - share) * by_margin


def explanations(neighbours: np.ndarray, before: History, noise: Noise) -> Explanations:
    """Each is weighed by how well it accounts for the baseline's own counts."""
    factors = np.log(_NOISE_FACTORS) / (0.2 + 1 / np.sqrt(noise.tests + 1))
    noises = dict(enumerate(-(factors**2) / 2)) if noise.tests else {1: 0.0}
    grid = product(range(len(_SCATTERS)), range(len(GLITCHES)), noises, _MISLEADING if noise.tests else [1])
    scatter, glitch, factor, share = map(np.array, zip(*grid, strict=True))
    weights = _log_fit(neighbours, before)[scatter, glitch] + [noises[each] for each in factor.tolist()]
    weights += np.log([_MISLEADING[each] for each in share.tolist()])
    return Explanations(scatter, glitch, factor, share, weights - logsumexp(weights))


def either_way(history: History, neighbours: np.ndarray) -> int:
    """About how many of the executed tests give each verdict at least 1 time in 20."""
    if (noise := noise_of(history)).tests:
        # Safe tests may be far quieter than those on which the noise was measured, so the neighbours have a say too.
        close = (np.abs(history.means) < _EITHER_WAY * noise.size) & (np.abs(neighbours - 0.5) < _IN_DOUBT)
        return int((close | history.mixed).sum())
    kinds, counts = _alike(neighbours, history)
    weights, fit = _by_neighbours(*kinds), _log_fit(neighbours, history)
    near = weights[..., np.abs(LEVELS) < _EITHER_WAY].sum(axis=-1) / weights.sum(axis=-1)
    return max(round(float(np.sum(near @ counts * np.exp(fit - logsumexp(fit))))), int(history.mixed.sum()))


def _log_fit(neighbours: np.ndarray, history: History) -> np.ndarray:
    """By scatter and glitch rate."""
    kinds, counts = _alike(neighbours, history)
    return np.log(_by_neighbours(*kinds).sum(axis=-1)) @ counts + np.log(list(GLITCHES.values()))


def _alike(neighbours: np.ndarray, history: History) -> tuple[np.ndarray, np.ndarray]:
    """The different (neighbours, passes, fails) of the executed tests, and how many have each."""
    rows = np.c_[neighbours, history.passes, history.fails][history.executed]
    kinds, counts = np.unique(rows, axis=0, return_counts=True)
    return kinds.T, counts


def _by_neighbours(neighbours: np.ndarray, passes: np.ndarray, fails: np.ndarray) -> np.ndarray:
    """The chance of each level together with these counts. Before the counts, the test fails as its neighbours do."""
    scatters, glitches = np.array(_SCATTERS)[:, None, None], np.array(list(GLITCHES))[:, None]
    own = np.maximum((neighbours - glitches) / (1 - glitches), neighbours / 10)
    failing = chances_of_failing()[:, None]
    counted = failing ** fails[:, None] * (1 - failing) ** passes[:, None]
    usual, erratic = _normal(ndtri(own) * np.sqrt(1 + scatters**2), scatters), glitches[..., None]
    return ((1 - erratic) * usual + erratic * _normal(np.zeros(1), np.ones(1))) * counted + 1e-300


def _normal(centres: np.ndarray, widths: np.ndarray) -> np.ndarray:
    return np.diff(ndtr((_EDGES - centres[..., None]) / widths[..., None]))
