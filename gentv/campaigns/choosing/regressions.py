"""Tests that passed in the baseline and may fail now.

A retuning moves all margins a little, and breaks the tests that barely passed. A bug breaks a corner, however
comfortably that passed, and only tests spread over the suite can hit it. Each round serves both.
"""

import math

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.choosing.likeliest import in_turns, likeliest
from gentv.campaigns.choosing.spread import spread
from gentv.campaigns.history import History
from gentv.campaigns.ledger import Ledger

_PROMISING = 0.1
"""A test that is less likely to fail than this gives way to other kinds."""
_LEAST_LIKELY, _MOST_LIKELY = 0.25, 0.92
"""The share of a round that goes to the likeliest new failures."""
_OLD_FAILURES, _SPREAD = 0.22, 0.15
"""Of the rest of a round, the share that looks whether old failures are fixed, and the share that is spread over the
whole suite. The others go to the tests that have waited longest, which are spread too.
"""
_NIGHTS_TO_NOTICE_A_FIX = 3
"""Where old failures are few, a night takes only as many of them as it needs to have seen all in so many nights."""
_NEIGHBOURS = 5


class RegressionSearch:
    """For one requirement."""

    def __init__(self, ledger: Ledger, requirement: str, earlier: History, forecaster: Forecaster) -> None:
        self._ledger, self._name, self._points = ledger, requirement, forecaster.points
        self._failed_before, self._last_run = earlier.failing | ledger.expected_to_fail[requirement], earlier.last_run
        self._has_margins = earlier.is_graded
        self._margins = _expected_margins(earlier, forecaster.points, self._has_margins)
        self.forecaster = forecaster.fresh(ndtri(rankdata(self._margins) / (len(ledger) + 1)))
        self._of_change = self.forecaster.fresh()
        self._of_new_failures = self.forecaster.fresh()

    def next(self, count: int, has_lead: bool, rng: np.random.Generator) -> np.ndarray:
        """A part of `count` tests. It is small without a lead, as likely failures are then only the flaky tests."""
        ledger, waiting = self._ledger, self._ledger.waiting(self._name)
        old, rows = waiting[self._failed_before[waiting]], waiting[~self._failed_before[waiting]]
        # Among equal chances, the smallest old margin goes first.
        rows = rng.permutation(rows)
        rows = rows[np.argsort(self._margins[rows], kind="stable")]
        chances = self._chances(rows)
        promising = np.clip((chances >= _PROMISING).sum() * has_lead, _LEAST_LIKELY * count, _MOST_LIKELY * count)
        likely = likeliest(rows, chances, round(promising))
        rest = count - len(likely)
        due = math.ceil(self._failed_before.sum() / _NIGHTS_TO_NOTICE_A_FIX) - (self._failed_before.sum() - len(old))
        old = old[np.lexsort((-self._margins[old], self._last_run[old]))]
        old = old[: max(min(int(_OLD_FAILURES * rest + rng.random()), due), 0)]
        executed = np.r_[np.flatnonzero(~ledger.pending & ledger.inside), likely]
        far = spread(self._points, executed, np.setdiff1d(rows, likely), int(_SPREAD * rest + rng.random()), rng)
        return in_turns([likely, far, old], count)

    def _chances(self, rows: np.ndarray) -> np.ndarray:
        ledger, known = self._ledger, self._ledger.known(self._name)
        failed, margins, chances = ledger.failed[self._name], ledger.margins[self._name], np.zeros(len(rows))
        if not len(rows):
            return chances
        if self._has_margins and (found := self._of_change.by_margins(known, failed, margins, rows, self._margins)):
            chances = found[0].round(6)
        if failed[known := known[~self._failed_before[known]]].any():
            by_verdicts = self._of_new_failures.chances(known, failed, np.full(len(ledger), np.nan), rows)
            chances = (chances + by_verdicts) / 2 if chances.any() else by_verdicts
        return chances


def _expected_margins(earlier: History, points: np.ndarray, has_margins: bool) -> np.ndarray:
    """A test without a margin takes its neighbours'. Without any margins, nearness to the old failures stands in."""
    from sklearn.neighbors import KNeighborsRegressor

    signs = np.select([earlier.failing, earlier.verdicts != ""], [-1.0, 1.0], np.nan)
    values = earlier.means if has_margins else signs
    if not (finite := np.isfinite(values)).any():
        return np.zeros(len(values))
    values = np.clip(values, values[finite].min(), values[finite].max())
    given = ~np.isnan(values)
    if has_margins and given.all():
        return values
    neighbours = KNeighborsRegressor(min(_NEIGHBOURS * (1 if has_margins else 3), int(given.sum())))
    sample = np.flatnonzero(given)[:: given.sum() // 5000 + 1]
    nearby = neighbours.fit(points[sample], values[sample]).predict(points).round(9)
    # The executed neighbours of a test that was predicted to pass lie nearer to failing than it does.
    nearby = np.where(signs > 0, np.abs(nearby), nearby) if has_margins else nearby
    return np.where(given & has_margins, values, nearby)
