"""Tonight's results against the baseline's, for one requirement."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, logit
from scipy.stats import poisson, rankdata

from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.gate.evidence import Scope, weigh
from gentv.campaigns.gate.flakiness import Kind, explanations, is_exact, kind_of, noise_of
from gentv.campaigns.gate.margins import evened, evened_history, jumped, quietening, steadied
from gentv.campaigns.gate.new_errors import ErrorComparer
from gentv.campaigns.history import History, changes, without_repeats

FALSE_ALARMS = 0.02
"""The aim: the largest share of the nights without a change that are red."""
_SUREST, _STEP = 0.002, 0.25
"""The neighbours never make a test surer than this. Their log odds are rounded to that step."""
_SAFE = 0.01
"""A test that was never executed is taken to have passed, if its neighbours give it a smaller chance of failing."""
_FAR_FROM_FAILING = 0.05
_ADDED_RUNS = 3
"""An added test that has failed is judged by the majority of so many executions."""
_JUMP_RUNS, _FIX_RUNS, _MOST_FIX_RUNS = 4, 3, 6
"""So many executions confirm a jump of the margin towards failing, and a fix. A likely fix gets up to the last."""
_FIX_ODDS = 10
"""For each old failure that was executed, a fix must explain a test's passes this much better than flakiness does."""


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
    jumped: np.ndarray
    """The new failures whose margins have jumped far beyond the noise."""
    to_rerun: np.ndarray
    """The tests that one more execution may show to have jumped, to be fixed, or to have a new error."""
    postponed: np.ndarray
    """Those whose results must not enter the history until they have been rerun, as they would then pass for old."""
    has_turned_flaky: bool = False
    """Whether a simulator that was deterministic now gives a test both verdicts."""


class Comparer:
    """`added` marks the tests that the baseline's suite did not have, and `excused` the known failures.

    `risk` is this requirement's part of the aim.
    """

    def __init__(
        self, before: History, added: np.ndarray, excused: np.ndarray, forecaster: Forecaster, risk: float
    ) -> None:
        self._whole, self.before, self._excused = before, before.without(excused), excused
        self._added, self._forecaster, self._risk = added, forecaster, risk
        self._errors = ErrorComparer(before, added, forecaster, risk / 2)

    @cached_property
    def _neighbours(self) -> np.ndarray:
        return neighbours_chances(self._forecaster, self._whole)

    @cached_property
    def _neighbours_margins(self) -> np.ndarray:
        known = np.flatnonzero(self.before.executed & self._forecaster.ledger.inside)
        return self._forecaster.fresh().held_out_margins(known, self.before.failing, self.before.means)

    @cached_property
    def _places(self) -> np.ndarray:
        return (rankdata(self._forecaster.points, axis=0) - 0.5) / len(self.before)

    def compare(self, tonight: History, has_reruns: bool = True) -> Comparison:
        """A simulator that gives no reruns, such as a table of single runs, has only one result for each test."""
        counted = tonight.without(self._excused)
        kind = kind_of(self.before, counted)
        has_turned_flaky = self._has_turned_flaky(counted)
        if kind == "deterministic" or (kind == "unmeasured" and not has_reruns) or has_turned_flaky:
            found = self._without_chance(counted, kind, has_turned_flaky)
        else:
            found = self._by_odds(counted, kind)
        if kind != "unmeasured":
            found = self._with_jumps(found, counted)
        return self._with_known_failures(self._with_errors(found, counted), tonight)

    def _has_turned_flaky(self, tonight: History) -> bool:
        """Reruns that agreed only in verdicts or coarse margins may have missed a little noise near the limit."""
        if kind_of(self.before) != "deterministic" or not tonight.mixed.any():
            return False
        if is_exact(self.before):
            return True
        safe = tonight.executed & (self._neighbours < _FAR_FROM_FAILING) & ~self.before.failing
        return bool(poisson.sf((safe & tonight.mixed).sum() - 1, self._neighbours[safe].sum()) <= self._risk / 2)

    def _with_jumps(self, found: Comparison, tonight: History) -> Comparison:
        """A margin that has jumped counts by itself, whatever the odds and whatever the test's past."""
        changes, moved, waiting = found.changes.copy(), found.moved.copy(), np.zeros(len(tonight), bool)
        is_flaky = found.kind == "flaky"
        worse, better = (jumped(self.before, tonight, self._neighbours_margins, each) for each in (1, -1))
        for which, change, runs in ((worse, "new failure", _JUMP_RUNS), (better, "fixed", _FIX_RUNS)):
            which &= found.changes != change
            waiting |= (too_few := which & (tonight.counts < runs) & is_flaky)
            changes[which & ~too_few], moved[which & ~too_few] = change, True
        changes[better & waiting] = ""
        return replace(
            found,
            changes=changes,
            is_red=found.is_red or bool((worse & ~waiting).any()),
            moved=moved,
            unsettled=np.where(worse, waiting, found.unsettled),
            jumped=worse & ~waiting,
            to_rerun=found.to_rerun | waiting,
            postponed=found.postponed | waiting,
        )

    def _with_errors(self, found: Comparison, tonight: History) -> Comparison:
        errors, old = self._errors.compare(tonight), self.before.erred
        unnamed = found.changes == ""
        cases = {
            "new failure": errors.new,
            "flaky": errors.transient & unnamed,
            "still failing": old & unnamed & (tonight.erred | (tonight.fails > 0)),
            "fixed": old & unnamed & (tonight.passes > 0) & ~self.before.errors.any(),
        }
        return replace(
            found,
            changes=np.select(list(cases.values()), list(cases), found.changes),
            is_red=found.is_red or bool(errors.new.any()),
            unsettled=(found.unsettled & ~cases["still failing"]) | errors.perhaps_old,
            to_rerun=found.to_rerun | errors.to_rerun,
            postponed=found.postponed | errors.unsettled,
        )

    def _with_known_failures(self, found: Comparison, tonight: History) -> Comparison:
        """They are never new. One that has another verdict than before starts its counts anew."""
        before, excused = self._whole, self._excused & tonight.executed
        is_fixed = ~tonight.failing & before.executed & (found.kind == "deterministic")
        cases = [excused & before.failing & tonight.failing, excused & before.failing & is_fixed]
        moved = found.moved | (excused & (before.failing != tonight.failing))
        return replace(found, changes=np.select(cases, ["still failing", "fixed"], found.changes), moved=moved)

    def _by_odds(self, tonight: History, kind: Kind) -> Comparison:
        before, rate = self.before, quietening(self.before, self._neighbours_margins)
        old, fresh = (evened_history(each, rate) for each in (before, without_repeats(before, tonight)))
        rows, noise = np.flatnonzero(fresh.executed & ~self._added), noise_of(old, fresh)
        worse, better, moved = self._added.copy(), np.zeros(len(before), bool), np.zeros(len(before), bool)
        chances, log_odds, ratios = np.full(len(before), np.nan), 0.0, np.zeros(len(before))
        scope: Scope = "tests"
        if len(rows):
            old = steadied(old, evened(self._neighbours_margins, rate), noise)
            tests = self._neighbours[rows], old.take(rows), fresh.take(rows), self._places[rows]
            given = explanations(self._neighbours, before, noise)
            breaking, mending = (weigh(*tests, noise, given, direction) for direction in (1, -1))
            chances[rows] = np.where(tonight.failing[rows], breaking.expected, mending.expected)
            scope, log_odds, ratios[rows] = breaking.scope, breaking.log_odds, mending.ratios
            if log_odds >= -np.log(self._risk):
                worse[rows] = breaking.moved
                moved[rows] = worse[rows] | (scope == "suite")
            if mending.log_odds >= -np.log(self._risk):
                better[rows] = mending.moved
                moved[rows] |= better[rows] | (mending.scope == "suite")
        # A fix is looked for among the old failures alone, so it takes less evidence than a new failure does.
        old_failures = before.executed & (before.passes == 0) & tonight.executed
        passing, odds_needed = old_failures & (tonight.fails == 0), _FIX_ODDS * old_failures.sum()
        better |= (is_fixed := passing & (ratios >= odds_needed) & (tonight.counts >= _FIX_RUNS))
        to_rerun = passing & ~better & (ratios >= _FIX_ODDS) & (tonight.counts < _MOST_FIX_RUNS)
        change = changes(before, tonight, worse, better, is_flaky=True)
        change[to_rerun] = ""
        in_doubt = self._added & tonight.mixed & (tonight.counts < _ADDED_RUNS)
        unsettled, to_rerun = ((change == "flaky") & (tonight.passes == 0)) | in_doubt, to_rerun | in_doubt
        # A change may also make safe tests erratic, so that none of them fails every time.
        has_failed = ((change == "flaky") & (tonight.fails > 0)).any()
        is_red = (change == "new failure").any() or (log_odds >= -np.log(self._risk) and has_failed)
        odds = float(np.exp(min(log_odds, 200)))
        moved, none = moved | is_fixed, np.zeros(len(before), bool)
        return Comparison(change, bool(is_red), kind, scope, odds, chances, moved, unsettled, none, to_rerun, to_rerun)

    def _without_chance(self, tonight: History, kind: Kind, has_turned_flaky: bool) -> Comparison:
        """Only a test that the baseline never executed leaves a doubt: it may have failed there too, unseen."""
        before, fails = self.before, tonight.fails > 0
        worse, chances = self._added | before.executed, np.where(before.executed, before.failing == fails, np.nan)
        if (unseen := tonight.executed & ~worse & ~before.failing)[fails].any():
            chances[unseen] = self._neighbours[unseen]
            too_many = poisson.sf((unseen & fails).sum() - 1, chances[unseen].sum()) <= self._risk
            has_changed = too_many or (fails & (before.passes > 0)).any()
            worse = worse | (unseen & (chances < (0.5 if has_changed else _SAFE)))
        change = changes(before, tonight, worse, tonight.executed, is_flaky=False)
        if has_turned_flaky:
            change[tonight.mixed & worse & ~before.failing] = "new failure"
        is_red, none = has_turned_flaky or bool((change == "new failure").any()), np.zeros(len(before), bool)
        # A test that now gives both verdicts keeps its old ones, which tell how often it does.
        moved, unsettled = tonight.executed & ~tonight.mixed, fails & (change == "")
        return Comparison(
            change, is_red, kind, "tests", None, chances, moved, unsettled, none, none, none, has_turned_flaky
        )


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
