"""Which of tonight's errors are new: a test that gave a verdict before, and now gives none however often it is run."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.stats import binom

from gentv.campaigns.choosing.cube import Cube
from gentv.campaigns.choosing.errors import LIKELY, ErrorForecast
from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.history import History

_SAFE = 0.01
"""A test that never ran is taken to have had a verdict, if the baseline gives it a smaller chance of an error."""
_MOST_TRIES = 4
_SUSPECTS = 3
"""An error may take hours of timeouts, so no more tests with a lasting one than this are rerun."""


class Errors(NamedTuple):
    """Masks of the tests."""

    new: np.ndarray
    transient: np.ndarray
    """A rerun gave a verdict."""
    unsettled: np.ndarray
    """They lack the reruns that would tell."""
    to_rerun: np.ndarray
    perhaps_old: np.ndarray
    """The baseline never executed them, and had errors that they may be like."""


class ErrorComparer:
    """For one requirement. `risk` is the share of the nights that errors at random may turn red."""

    def __init__(self, before: History, added: np.ndarray, forecaster: Forecaster, risk: float) -> None:
        self._before, self._added, self._forecaster, self._risk = before, added, forecaster, risk

    @cached_property
    def _by_baseline(self) -> tuple[np.ndarray, int]:
        """Each test's chance of an error by the pattern of the old ones, and how many old ones fit no pattern."""
        before, ledger = self._before, self._forecaster.ledger
        if not before.erred.any():
            return np.zeros(len(before)), 0
        cube, ran = Cube(ledger.flat), before.executed | before.erred
        points = cube.points(ledger.flat_columns)
        forecast = ErrorForecast(cube, points[ran], before.erred[ran], self._forecaster.seed)
        return forecast.chances(points), len(forecast.unforeseen)

    def compare(self, tonight: History) -> Errors:
        before, nothing = self._before, np.zeros(len(tonight), bool)
        if not (struck := (tonight.errors > 0) & ~before.erred).any():
            return Errors(nothing, nothing, nothing, nothing, nothing)
        (chances, isolated), transient = self._by_baseline, struck & ~tonight.erred
        old_errors, old_runs = isolated + before.errors.sum(), before.counts.sum() + before.erred.sum()
        runs, at_random = (tonight.last_run >= 0).sum(), old_errors + transient.sum()
        # So many errors in a row are too many for errors that strike at random, in any of tonight's tests.
        rate = min((at_random + 0.5) / (old_runs + runs), 0.5)
        tries = min(max(math.ceil(math.log(self._risk / runs, rate)), 2), _MOST_TRIES)
        lasting, is_seen = struck & tonight.erred, before.executed | self._added
        chances = chances + isolated / max(old_runs, 1)
        suspects = lasting & (is_seen | (chances < _SAFE))
        seen = (struck & before.executed).sum()
        too_many = seen > 1 and binom.sf(seen - 1, seen + old_errors, runs / (runs + old_runs)) <= self._risk
        shown = suspects & (tonight.errors >= tries)
        to_rerun = suspects & (np.cumsum(suspects) <= _SUSPECTS) & ~shown
        if too_many or not at_random:
            new = suspects | (lasting & (chances < LIKELY) & suspects.any()) | (transient & too_many & ~suspects.any())
            return Errors(new, transient & ~new, nothing, to_rerun, lasting & ~new)
        return Errors(shown, transient, suspects & ~shown, to_rerun, lasting & ~suspects)
