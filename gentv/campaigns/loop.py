"""The campaign's decisions. They follow from the suite, the seed and the results alone, so a rerun repeats them."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gentv.campaigns.audit import Audit, set_aside, smallest_audit
from gentv.campaigns.baseline import Baseline
from gentv.campaigns.choosing.chooser import Chooser
from gentv.campaigns.choosing.likeliest import in_turns, likeliest
from gentv.campaigns.choosing.regressions import RegressionSearch
from gentv.campaigns.choosing.skipping import Guard, evidence
from gentv.campaigns.current_validators import Learn, Validators
from gentv.campaigns.gate.reruns import measure
from gentv.campaigns.gate.watch import Watch
from gentv.campaigns.ledger import Ledger, Stopped
from gentv.campaigns.outcome import Outcome
from gentv.campaigns.settings import Settings
from gentv.campaigns.spot_check import audit

FIRST_TESTS = 20
SMALLEST_ROUND = 10
_GROWTH, _LATE_GROWTH, _LATE = 1 / 8, 1 / 4, 1000
"""A round is this share of the tests executed so far. From _LATE tests on it is larger, since refitting gets slow."""
_MOST_ROUNDS = 500
_EXPLORING = 0.2
"""The part of a round that is spread over the suite, to find failures that are unlike those found so far."""
_SEARCHED_FOR_CHANGES = 0.2
"""Without a limit, the least share of the suite that is searched for regressions before any test is skipped."""
_RERUNS_WHILE_GREEN, _RERUNS_WHILE_RED = 0.2, 0.05
"""The share of a limited campaign that reruns may take while it searches for changes."""
_LAST_EXECUTIONS = 16
"""The end of a budget, at most a fifth of it, in which reruns that could turn the gate red go before new tests."""
_MOST_FOLLOW_UPS = 40
"""The executions that may go to finding out whether errors with no pattern have a cause."""
_FOLLOW_UP_STEPS = (1, 4, 12)
"""How many tests are taken from a lead. It is followed to the next step only if one of them errs."""


def run_campaign(
    ledger: Ledger,
    learn: Learn,
    settings: Settings,
    baseline: Baseline | None = None,
    tell: Callable[[str], None] = lambda _: None,
) -> Outcome:
    chooser = Chooser(ledger, settings.seed)
    watch = Watch(ledger, baseline, chooser.forecaster) if baseline else None
    if baseline:
        # Only new failures count. Stopping at an old one would leave the night green, and the rest unseen.
        ledger.count_only(0)
    outcome = Outcome(
        ledger, Validators(ledger, learn, settings, tell), baseline=baseline, watch=watch, chooser=chooser
    )
    try:
        campaign = _Campaign(outcome, chooser, settings, tell)
        audits = campaign.run()
        outcome = replace(outcome, audits=audits if len(ledger.waiting()) else {})
        ledger.execute(np.flatnonzero(ledger.pending & ledger.deferred), "erring")
        # Every test has its verdict by now, so a limit that ends the reruns leaves nothing to go on with.
        with suppress(Stopped):
            campaign.rerun(math.inf, math.inf, is_last=True)
    except Stopped as stop:
        return replace(outcome, stopped=stop.limit)
    except KeyboardInterrupt:
        return replace(outcome, stopped="interrupt")
    return outcome


def round_size(ledger: Ledger) -> int:
    executed = len(ledger.executions)
    growth = _GROWTH if executed < _LATE else _LATE_GROWTH
    return max(SMALLEST_ROUND, len(ledger) // _MOST_ROUNDS, int(growth * executed))


class _Campaign:
    def __init__(self, outcome: Outcome, chooser: Chooser, settings: Settings, tell: Callable[[str], None]) -> None:
        self.ledger, self.validators, self.baseline = outcome.ledger, outcome.validators, outcome.baseline
        self.watch, self.chooser, self.rng = outcome.watch, chooser, chooser.rng
        self.settings, self.tell = settings, tell
        self.guards = {name: Guard(self.ledger, name, settings) for name in self.ledger.requirements}

    def run(self) -> dict[str, Audit]:
        ledger, settings = self.ledger, self.settings
        if settings.mode == "all" and not (self.baseline and (settings.limited or settings.maxfail)):
            ledger.execute(np.flatnonzero(ledger.pending), "all")
            return {}
        if not self.baseline:
            ledger.execute(self.chooser.spread(FIRST_TESTS), "first")
        ledger.execute(np.flatnonzero(~ledger.inside), "outside")
        if self.baseline and self.watch:
            self._search_for_changes(self.baseline, self.watch)
        while settings.mode == "find-failures" and settings.limited and len(self._waiting()):
            self._round(self.chooser.chances(), "likely")
            self._tell_failures()
        return self._settle()

    def rerun(self, to_measure: float, to_confirm: float, is_last: bool) -> None:
        """At most so many reruns to measure the flakiness, and so many to confirm verdicts that look changed."""
        earlier = self.baseline.requirements if self.baseline else {}
        measure(self.ledger, self.chooser.forecaster, earlier, to_measure, self.rng)
        if self.watch:
            self.watch.confirm(to_confirm, is_last)

    def _search_for_changes(self, baseline: Baseline, watch: Watch) -> None:
        ledger, limited = self.ledger, self.settings.limited
        searches = {
            name: RegressionSearch(ledger, name, baseline.requirements[name], forecaster)
            for name, forecaster in self.chooser.forecasters.items()
        }
        self.chooser.forecasters = {name: each.forecaster for name, each in searches.items()}
        found, reserve = False, min(_LAST_EXECUTIONS, ledger.left / 5)
        to_the_end = limited or self.settings.mode == "all"
        while len(self._waiting()) and (to_the_end or found or 1 - ledger.pending.mean() < _SEARCHED_FOR_CHANGES):
            size = max(round_size(ledger), FIRST_TESTS * (not ledger.executions))
            # A failure in the very last round could not be confirmed, so the rounds shrink towards the end.
            size = int(min(size, max(ledger.left - reserve, (ledger.left + 3) / 2)))
            rows = in_turns([each.next(size, watch.has_lead(name), self.rng) for name, each in searches.items()], size)
            ledger.execute(rows, "baseline")
            self._tell_failures()
            self._rerun_after_round(watch, size, is_last=ledger.left <= reserve)
            found = bool(watch.new_failures()[rows].any())

    def _rerun_after_round(self, watch: Watch, size: int, is_last: bool) -> None:
        ledger = self.ledger
        to_confirm = ledger.left
        if self.settings.limited and (watch.is_red or not is_last):
            share = _RERUNS_WHILE_RED if watch.is_red else _RERUNS_WHILE_GREEN
            to_confirm = max(share * ledger.spent - (ledger.spent - len(ledger.executions)), 1)
        self.rerun(min(ledger.left, size) / 4, to_confirm, is_last)

    def _count_new_failures(self, watch: Watch) -> None:
        """A new failure counts for `maxfail` only once it has stood up to its reruns."""
        ledger = self.ledger
        if ledger.maxfail and ledger.pending.any() and watch.new_failures().sum() >= ledger.maxfail:
            self.rerun(math.inf, math.inf, is_last=False)
            ledger.count_only(int(watch.new_failures().sum()))

    def _settle(self) -> dict[str, Audit]:
        """Execute until the rest is safe to skip, assertions decide it, and an audit agrees."""
        ledger, settings, attempt = self.ledger, self.settings, 0
        while len(rows := self._waiting()) > smallest_audit(settings.theta):
            chances = self.chooser.chances()
            said = {name: self._skippable(name, each) for name, each in chances.items()}
            safe = np.all([each != "inconclusive" for each in said.values()], axis=0)
            self.tell(f"{len(ledger.executions):,} executed, {safe.sum():,} look safe to skip, {(~safe).sum():,} not")
            if (~safe).sum() > round_size(ledger) or safe.sum() <= smallest_audit(settings.theta):
                urgencies = {name: self.guards[name].urgency(each, said[name]) for name, each in chances.items()}
                self._round(urgencies, "unsure" if settings.mode == "skip" else "likely")
                continue
            ledger.execute(rows[~safe], "unsure")
            doubts = np.max([np.minimum(each, 1 - each) for each in chances.values()], axis=0)
            if not self._execute_undecided(rows[safe], {name: each[safe] for name, each in said.items()}, doubts[safe]):
                continue
            attempt += 1
            audits, sample = audit(ledger, self.validators, settings, attempt, self.rng)
            for name, found in audits.items():
                self.tell(f"audit of {name}: {found.wrong:,} wrong among {found.audited:,}")
                if not found.convincing:
                    self.guards[name].tighten()
                    self.validators.raise_theta(name)
            convincing = not self.validators.withdraw(sample) and all(each.convincing for each in audits.values())
            if convincing and (audits := self._without_erring(audits)):
                return audits
        ledger.execute(rows, "few left")
        return {}

    def _without_erring(self, audits: dict[str, Audit]) -> dict[str, Audit]:
        """The audits of the tests that are left once all that might err are deferred. Empty if that spoils them."""
        if not (skipped := len(self.ledger.waiting())):
            return {}
        self._follow_up_errors()
        self.chooser.defer_fringe()
        if (left := len(self.ledger.waiting())) in (0, skipped):
            return audits if left else {}
        audits = {name: set_aside(each, skipped - left) for name, each in audits.items()}
        too_wide = any(each.interval[1] > 1 - self.settings.theta + 1e-12 for each in audits.values())
        return {} if self.settings.certify and too_wide else audits

    def _follow_up_errors(self) -> None:
        """One or two errors show no pattern, yet they may be all that was seen of a region that errs."""
        ledger, left = self.ledger, _MOST_FOLLOW_UPS
        for error in self.chooser.unforeseen_errors():
            leads = self.chooser.like_an_error(error) if left else []
            for size in _FOLLOW_UP_STEPS:
                if not leads:
                    break
                steps = [each[ledger.pending[each]][:size] for each in leads]
                rows = in_turns(steps, left)
                # A lead that has erred once is expected to err again, which must not look like a broken simulator.
                ledger.deferred[rows] = size > 1
                ledger.execute(rows, "like an error")
                left -= len(rows)
                leads = [each for each, step in zip(leads, steps, strict=True) if ledger.erred[step].any()]

    def _execute_undecided(self, rows: np.ndarray, said: Mapping[str, np.ndarray], doubts: np.ndarray) -> bool:
        """Learn, and execute those of `rows` on which no assertion agrees with `said`. Is the rest ready to audit?"""
        ledger = self.ledger
        self.validators.relearn()
        columns = ledger.at(rows)
        undecided = np.any([self.validators[name].decide(columns) != each for name, each in said.items()], axis=0)
        rows, doubts = rows[undecided], doubts[undecided]
        # Larger than other rounds, since learning assertions costs ten times what a forecast does. It at most doubles
        # the executions, because a few easy tests are often all that the learner lacks.
        size = max(2 * SMALLEST_ROUND, round_size(ledger) // 2, min(len(rows) // 3, len(ledger.executions)))
        if len(rows) <= size:
            ledger.execute(rows, "undecided")
            return bool(len(ledger.waiting()) > smallest_audit(self.settings.theta))
        self.validators.raise_learner_cap()
        ledger.execute(likeliest(rows, doubts, size // 2), "undecided")
        # The learner has seen mostly hard tests, and needs easy ones too before it trusts an assertion.
        ledger.execute(self.rng.permutation(rows[ledger.pending[rows]])[: size - size // 2], "undecided")
        return False

    def _round(self, priorities: Mapping[str, np.ndarray], reason: str) -> None:
        size = round_size(self.ledger)
        few = any(evidence(self.ledger, name, self.settings.cap) != "enough" for name in priorities)
        self.ledger.execute(chosen := self.chooser.likeliest(priorities, size - round(_EXPLORING * size * few)), reason)
        self.ledger.execute(self.chooser.spread(size - len(chosen)), "spread")

    def _skippable(self, name: str, chances: np.ndarray) -> np.ndarray:
        said = self.guards[name].skippable(chances, self.chooser.record(name))
        if self.baseline:
            # A change is never predicted, and neither is a test that has given both verdicts, or none.
            before = self.baseline.requirements[name].take(self.ledger.waiting())
            said[((said == "fail") != before.failing) | before.mixed | before.erred] = "inconclusive"
        return said

    def _waiting(self) -> np.ndarray:
        """Before each round: stop at `maxfail`, set aside the tests that are likely to err, and give the others."""
        if self.watch:
            self._count_new_failures(self.watch)
        self.chooser.defer_errors()
        return self.ledger.waiting()

    def _tell_failures(self) -> None:
        self.tell(f"{len(self.ledger.executions):,} executed, {self.ledger.failing.sum():,} of them failing")
