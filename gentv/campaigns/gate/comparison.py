"""Tonight's results against the baseline's, for one requirement."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, logit
from scipy.stats import poisson, rankdata

from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.gate.evidence import Scope, weigh
from gentv.campaigns.gate.flakiness import Kind, explanations, kind_of, noise_of
from gentv.campaigns.gate.margins import evened, evened_history, quietening, steadied
from gentv.campaigns.history import History, changes, without_repeats

FALSE_ALARMS = 0.02
"""The aim: the largest share of the nights without a change that are red."""
_SUREST, _STEP = 0.002, 0.25
"""The neighbours never make a test surer than this. Their log odds are rounded to that step."""
_SAFE = 0.01
"""A test that was never executed is taken to have passed, if its neighbours give it a smaller chance of failing."""


@dataclass(frozen=True)
class Comparison:
    """The arrays have an entry per test."""

    changes: np.ndarray
    is_red: bool
    kind: Kind
    scope: Scope
    odds: float | None
    """For a change against none. None on a deterministic simulator, where one changed verdict is proof."""
    chances: np.ndarray
    """Of tonight's verdict, had nothing changed; NaN where that is not known."""
    moved: np.ndarray
    """The tests whose old counts no longer hold."""
    unsettled: np.ndarray
    """The tests that failed in every execution tonight, and may or may not have done so before."""


class Comparer:
    """`added` marks the tests that the baseline's suite did not have. `risk` is this requirement's part of the aim."""

    def __init__(self, before: History, added: np.ndarray, forecaster: Forecaster, risk: float) -> None:
        self.before, self._added, self._forecaster, self._risk = before, added, forecaster, risk

    @cached_property
    def _neighbours(self) -> np.ndarray:
        return neighbours_chances(self._forecaster, self.before)

    @cached_property
    def _neighbours_margins(self) -> np.ndarray:
        known = np.flatnonzero(self.before.executed & self._forecaster.ledger.inside)
        return self._forecaster.fresh().held_out_margins(known, self.before.failing, self.before.means)

    @cached_property
    def _places(self) -> np.ndarray:
        return (rankdata(self._forecaster.points, axis=0) - 0.5) / len(self.before)

    def compare(self, tonight: History, has_reruns: bool = True) -> Comparison:
        """A simulator that gives no reruns, such as a table of single runs, has only one result for each test."""
        kind = kind_of(self.before, tonight)
        if kind == "deterministic" or (kind == "unmeasured" and not has_reruns):
            return self._without_chance(tonight, kind)
        before, rate = self.before, quietening(self.before, self._neighbours_margins)
        old, fresh = (evened_history(each, rate) for each in (before, without_repeats(before, tonight)))
        rows, noise = np.flatnonzero(fresh.executed & ~self._added), noise_of(old, fresh)
        worse, better, moved = self._added.copy(), np.zeros(len(before), bool), np.zeros(len(before), bool)
        chances, scope, log_odds = np.full(len(before), np.nan), "tests", 0.0
        if len(rows):
            old = steadied(old, evened(self._neighbours_margins, rate), noise)
            tests = self._neighbours[rows], old.take(rows), fresh.take(rows), self._places[rows]
            given = explanations(self._neighbours, before, noise)
            breaking, mending = (weigh(*tests, noise, given, direction) for direction in (1, -1))
            chances[rows] = np.where(tonight.failing[rows], breaking.expected, mending.expected)
            scope, log_odds = breaking.scope, breaking.log_odds
            if log_odds >= -np.log(self._risk):
                worse[rows] = breaking.moved
                moved[rows] = worse[rows] | (scope == "suite")
            if mending.log_odds >= -np.log(self._risk):
                better[rows] = mending.moved
                moved[rows] |= better[rows] | (mending.scope == "suite")
        change = changes(before, tonight, worse, better, is_flaky=True)
        unsettled = (change == "flaky") & (tonight.passes == 0)
        # A change may also make safe tests erratic, so that none of them fails every time.
        has_failed = ((change == "flaky") & (tonight.fails > 0)).any()
        is_red = (change == "new failure").any() or (log_odds >= -np.log(self._risk) and has_failed)
        odds = float(np.exp(min(log_odds, 200)))
        return Comparison(change, bool(is_red), kind, scope, odds, chances, moved, unsettled)  # type: ignore[arg-type]

    def _without_chance(self, tonight: History, kind: Kind) -> Comparison:
        """Only a test that the baseline never executed leaves a doubt: it may have failed there too, unseen."""
        before, fails = self.before, tonight.fails > 0
        worse, chances = self._added | before.executed, np.where(before.executed, before.failing == fails, np.nan)
        if (unseen := tonight.executed & ~worse & ~before.failing)[fails].any():
            chances[unseen] = self._neighbours[unseen]
            too_many = poisson.sf((unseen & fails).sum() - 1, chances[unseen].sum()) <= self._risk
            has_changed = too_many or (fails & (before.passes > 0)).any()
            worse = worse | (unseen & (chances < (0.5 if has_changed else _SAFE)))
        change = changes(before, tonight, worse, tonight.executed, is_flaky=False)
        is_red = bool((change == "new failure").any())
        return Comparison(change, is_red, kind, "tests", None, chances, tonight.executed, fails & (change == ""))


def neighbours_chances(forecaster: Forecaster, history: History) -> np.ndarray:
    """Each test's chance of failing by the results of the other tests, set right by how often that held."""
    from sklearn.linear_model import LogisticRegression

    known = np.flatnonzero(history.executed & forecaster.ledger.inside)
    odds = logit(np.clip(forecaster.held_out(known, history.failing, history.means), _SUREST, 1 - _SUREST))
    if len(known):
        # Two made-up tests at each end keep the line sane where one verdict is missing, or the two never overlap.
        ends = np.array([-4.0, 4.0])
        shares = np.r_[(history.fails / np.maximum(history.counts, 1))[known], expit(ends)]
        x, weights = np.tile(np.r_[odds[known], ends], 2)[:, None], np.r_[shares, 1 - shares]
        line = LogisticRegression(C=100).fit(x, np.repeat([1, 0], len(shares)), sample_weight=weights)
        odds = np.clip(line.decision_function(odds[:, None]), logit(_SUREST), -logit(_SUREST))
    return expit(np.round(odds / _STEP) * _STEP)
