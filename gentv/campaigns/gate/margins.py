"""Old margins, prepared for a comparison by what the neighbours of each test suggest."""

from dataclasses import replace

import numpy as np

from gentv.campaigns.gate.flakiness import NEAR, Noise
from gentv.campaigns.history import History

_LEAST_TESTS = 30
_WIDEST = 2.0
"""The noise is taken to be at most e² times louder or quieter than at the limit."""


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
