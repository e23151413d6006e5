"""Old margins, prepared for a comparison by what the neighbours of each test suggest, and margins that have jumped."""

from dataclasses import replace

import numpy as np

from gentv.campaigns.gate.flakiness import NEAR, Noise, noise_of
from gentv.campaigns.history import History

_LEAST_TESTS = 30
_WIDEST = 2.0
"""The noise is taken to be at most e² times louder or quieter than at the limit."""
_JUMP, _BEYOND_LOUDEST = 8, 3
"""A jump exceeds so many standard deviations of the usual noise, and so many of the noisiest test's."""
_BARELY = 0.25
"""A test that always failed did so barely, if its margin was within this share of the jump. The jump must also exceed
this share of the interquartile range of all margins.
"""
_SHALLOW = 1 / 3
"""If fewer of the old failures than this are less than half as deep, failing is a cliff and its depth says nothing."""


def quietening(history: History, suggested: np.ndarray) -> float:
    """How fast the logarithm of the noise falls as the margin grows, or 0 unless that is clear.

    A queue is calm far from its limit and wild near it. The gaps to the margins `suggested` by the neighbours show this
    on every test, where reruns would show it on a few.
    """
    from scipy.stats import linregress

    gaps = np.abs(history.means - suggested) * np.sqrt(history.counts)
    usable = np.isfinite(gaps) & (gaps > 0)
    if usable.sum() < _LEAST_TESTS or not np.ptp(suggested[usable]):
        return 0.0
    line = linregress(suggested[usable], np.log(gaps[usable]))
    return float(-np.sign(line.slope) * max(abs(line.slope) - 2 * line.stderr, 0))


def evened(margins: np.ndarray, rate: float) -> np.ndarray:
    """On a scale on which the noise is everywhere as loud as at the limit. `rate` is the quietening."""
    if not rate:
        return margins
    exponents = np.clip(rate * margins, -_WIDEST, _WIDEST)
    return np.expm1(exponents) / rate + (margins - exponents / rate) * np.exp(exponents)


def evened_history(history: History, rate: float) -> History:
    stretch = np.exp(np.clip(rate * np.nan_to_num(history.means), -_WIDEST, _WIDEST))
    means, margins = evened(history.means, rate), evened(history.margins, rate)
    return replace(history, means=means, margins=margins, spreads=history.spreads * stretch)


def steadied(history: History, suggested: np.ndarray, noise: Noise) -> History:
    """Each mean margin is drawn towards the one `suggested` by its neighbours, as far as noise accounts for the gap.

    Tonight's tests were chosen for their old margins, so many of those were lucky or unlucky.
    """
    gaps = history.means - suggested
    if not noise.tests or not np.isfinite(gaps).any():
        return history
    usual = np.quantile(np.abs(gaps[np.isfinite(gaps)]), 0.68)
    own, by_noise = max(usual**2 - noise.size**2, noise.size**2 / 2), noise.size**2 / np.maximum(history.counts, 1)
    is_usual = np.abs(gaps) < NEAR * np.sqrt(own + by_noise)
    return replace(history, means=history.means - np.where(is_usual, gaps, 0) * by_noise / (own + by_noise))


def jumped(before: History, tonight: History, suggested: np.ndarray, direction: int) -> np.ndarray:
    """The tests whose margins have moved far beyond all noise so far: to failing for 1, and to passing for -1."""
    if not before.is_graded:
        return np.zeros(len(before), bool)
    loudest = max(before.spreads.max(), tonight.spreads.max())
    least = max(_JUMP * np.nan_to_num(noise_of(before, tonight).size), _BEYOND_LOUDEST * loudest)
    with np.errstate(invalid="ignore"):
        moved = direction * (before.means - tonight.means)
        # A single old margin may have been an outlier, so the neighbours must agree with it.
        moved = np.where(before.counts > 1, moved, np.minimum(moved, direction * (suggested - tonight.means)))
        far = before.executed & tonight.executed & (moved > least)
        if direction < 0:
            return far & (tonight.fails == 0) & (before.passes == 0)
        known = before.means[np.isfinite(before.means)]
        # How deep an old failure goes may vary with any harmless change.
        is_gross = (-before.means < _BARELY * moved) & (moved > _BARELY * np.ptp(np.quantile(known, [0.25, 0.75])))
        depths = np.sort(-known[known < 0])
        on_a_slope = np.searchsorted(depths, -tonight.means / 2) >= _SHALLOW * len(depths)
        return far & (tonight.passes == 0) & on_a_slope & ((before.passes > 0) | is_gross)
