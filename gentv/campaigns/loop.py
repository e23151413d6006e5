"""The campaign's decisions. They follow from the suite, the seed and the results alone, so a rerun repeats them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gentv.campaigns.audit import Audit, audit, smallest_audit
from gentv.campaigns.baseline import Baseline
from gentv.campaigns.changes import changes, rerun_changes
from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.choosing.likeliest import in_turns, likeliest
from gentv.campaigns.choosing.regressions import RegressionSearch
from gentv.campaigns.choosing.skipping import Guard, evidence
from gentv.campaigns.choosing.spread import spread
from gentv.campaigns.ledger import Ledger, Limit, Stopped
from gentv.campaigns.settings import Settings
from gentv.campaigns.validators import Learn, Validators
from gentv.seeds import derive_seed
from gentv.validator.assertion import Assertion

FIRST_TESTS = 20
SMALLEST_ROUND = 10
_GROWTH, _LATE_GROWTH, _LATE = 1 / 8, 1 / 4, 1000
"""A round's share of the tests executed so far. The later one keeps the rounds of a large suite few."""
_MOST_ROUNDS = 500
_EXPLORING = 0.2
"""The part of a round that is spread over the suite, to find failures that are unlike those found so far."""
_SEARCHED_FOR_CHANGES = 0.2
"""Without a limit, the least share of the suite that is searched for regressions before any test is skipped."""
_RERUNS_SHARE, _FRUITFUL = 0.05, 0.1
"""Reruns get this share of a limited campaign, for as long as more than that share of a round are new failures."""


@dataclass(frozen=True)
class Outcome:
    ledger: Ledger
    validators: Validators
    audits: Mapping[str, Audit] = field(default_factory=dict)
    """Empty unless the campaign ended on an audit. Only then are the pending tests' verdicts predicted."""
    stopped: Limit | None = None
    baseline: Baseline | None = None
    new_failures: Mapping[str, Sequence[Assertion]] = field(default_factory=dict)
    """Assertions that say where they lie."""

    @property
    def predicted(self) -> np.ndarray:
        return self.ledger.pending & bool(self.audits)


def run_campaign(
    ledger: Ledger,
    learn: Learn,
    settings: Settings,
    baseline: Baseline | None = None,
    tell: Callable[[str], None] = lambda _: None,
) -> Outcome:
    outcome = Outcome(ledger, Validators(ledger, learn, settings, tell), baseline=baseline)
    try:
        audits = _Campaign(outcome, settings, tell).run()
        outcome = replace(outcome, audits=audits if ledger.pending.any() else {})
        if baseline:
            rerun_changes(ledger, baseline, math.inf)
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
    def __init__(self, outcome: Outcome, settings: Settings, tell: Callable[[str], None]) -> None:
        self.ledger, self.validators, self.baseline = outcome.ledger, outcome.validators, outcome.baseline
        self.settings, self.tell = settings, tell
        self.rng = np.random.default_rng(derive_seed(settings.seed, "campaign"))
        forecaster = Forecaster.of(self.ledger, derive_seed(settings.seed, "forecast"))
        self.points = forecaster.points
        self.forecasters = {name: forecaster.fresh() for name in self.ledger.requirements}
        self.guards = {name: Guard(self.ledger, name, settings) for name in self.ledger.requirements}

    def run(self) -> dict[str, Audit]:
        ledger, settings = self.ledger, self.settings
        if settings.mode == "all" and not (self.baseline and settings.limited):
            ledger.execute(np.flatnonzero(ledger.pending), "all")
            return {}
        if not self.baseline:
            ledger.execute(self._spread(FIRST_TESTS), "first")
        ledger.execute(np.flatnonzero(~ledger.inside), "outside")
        if self.baseline:
            self._search_for_changes(self.baseline)
        while settings.mode == "find-failures" and settings.limited and ledger.pending.any():
            self._round(self._chances(), "likely")
            self._tell_failures()
        return self._settle()

    def _search_for_changes(self, baseline: Baseline) -> None:
        ledger, limited = self.ledger, self.settings.limited
        searches = {
            name: RegressionSearch(ledger, name, baseline.requirements[name], forecaster)
            for name, forecaster in self.forecasters.items()
        }
        self.forecasters = {name: each.forecaster for name, each in searches.items()}
        found = 0
        while ledger.pending.any() and (limited or found or 1 - ledger.pending.mean() < _SEARCHED_FOR_CHANGES):
            size = max(round_size(ledger), FIRST_TESTS * (not ledger.executions))
            rows = in_turns([each.next(size, self.rng) for each in searches.values()], size)
            ledger.execute(rows, "baseline")
            self._tell_failures()
            found = sum((changes(ledger, baseline, name)[rows] == "new failure").sum() for name in searches)
            allowed = _RERUNS_SHARE * ledger.spent - (ledger.spent - len(ledger.executions))
            if found <= _FRUITFUL * size:
                allowed = max(allowed, 2 * size)
            rerun_changes(ledger, baseline, allowed if limited else math.inf)

    def _settle(self) -> dict[str, Audit]:
        """Execute until the rest is safe to skip, assertions decide it, and an audit agrees."""
        ledger, settings, attempt = self.ledger, self.settings, 0
        while len(rows := ledger.waiting()) > smallest_audit(settings.theta):
            chances = self._chances()
            said = {name: self._skippable(name, each) for name, each in chances.items()}
            safe = np.all([each != "inconclusive" for each in said.values()], axis=0)
            self.tell(f"{len(ledger.executions):,} executed, {safe.sum():,} look safe to skip, {(~safe).sum():,} not")
            if (~safe).sum() > round_size(ledger) or safe.sum() <= smallest_audit(settings.theta):
                urgencies = {name: self.guards[name].urgency(each, said[name]) for name, each in chances.items()}
                self._round(urgencies, "unsure" if settings.mode == "skip" else "likely")
                continue
            ledger.execute(rows[~safe], "unsure")
            if not self._leave_decided(rows[safe], {name: each[safe] for name, each in said.items()}, chances, safe):
                continue
            attempt += 1
            audits, sample = audit(ledger, self.validators, settings, attempt, self.rng)
            for name, found in audits.items():
                self.tell(f"audit of {name}: {found.wrong:,} wrong among {found.audited:,}")
                if not found.convincing:
                    self.guards[name].tighten()
                    self.validators.raise_theta(name)
            if not self.validators.withdraw(sample) and all(each.convincing for each in audits.values()):
                return audits
        ledger.execute(rows, "few left")
        return {}

    def _leave_decided(
        self, rows: np.ndarray, said: Mapping[str, np.ndarray], chances: Mapping[str, np.ndarray], safe: np.ndarray
    ) -> bool:
        """Learn, and execute those of `rows` on which no assertion agrees with `said`. Is the rest ready to audit?"""
        ledger = self.ledger
        self.validators.relearn()
        columns = ledger.at(rows)
        undecided = np.any([self.validators[name].decide(columns) != each for name, each in said.items()], axis=0)
        rows, uncertainties = (
            rows[undecided],
            np.max([np.minimum(p, 1 - p)[safe] for p in chances.values()], axis=0)[undecided],
        )
        # Larger than other rounds, since learning assertions costs ten times what a forecast does.
        size = max(2 * SMALLEST_ROUND, round_size(ledger) // 2, len(rows) // 3)
        if len(rows) <= size:
            ledger.execute(rows, "undecided")
            return bool(ledger.pending.sum() > smallest_audit(self.settings.theta))
        self.validators.raise_learner_cap()
        ledger.execute(likeliest(rows, uncertainties, size // 2), "undecided")
        # The learner has seen mostly hard tests, and needs easy ones too before it trusts an assertion.
        ledger.execute(self.rng.permutation(rows[ledger.pending[rows]])[: size - size // 2], "undecided")
        return False

    def _round(self, priorities: Mapping[str, np.ndarray], reason: str) -> None:
        """A requirement that has not failed yet, and has no margins, ranks all tests alike. It leaves its turn."""
        rows, size = self.ledger.waiting(), round_size(self.ledger)
        rankings = [likeliest(rows, each, size) for each in priorities.values() if np.ptp(each)]
        few = any(evidence(self.ledger, name, self.settings.cap) != "enough" for name in priorities)
        chosen = in_turns(rankings, size - round(_EXPLORING * size * few)) if rankings else rows[:0]
        self.ledger.execute(chosen, reason)
        self.ledger.execute(self._spread(size - len(chosen)), "spread")

    def _chances(self) -> dict[str, np.ndarray]:
        ledger, rows = self.ledger, self.ledger.waiting()
        return {
            name: forecaster.chances(ledger.known(name), ledger.failed[name], ledger.margins[name], rows)
            for name, forecaster in self.forecasters.items()
        }

    def _skippable(self, name: str, chances: np.ndarray) -> np.ndarray:
        said = self.guards[name].skippable(chances)
        if self.baseline:
            # A change is never predicted.
            before = self.baseline.requirements[name].verdicts[self.ledger.waiting()]
            said[(said == "fail") != (before == "fail")] = "inconclusive"
        return said

    def _tell_failures(self) -> None:
        failing = np.any(list(self.ledger.failed.values()), axis=0)
        self.tell(f"{len(self.ledger.executions):,} executed, {failing.sum():,} of them failing")

    def _spread(self, count: int) -> np.ndarray:
        executed = np.flatnonzero(~self.ledger.pending & self.ledger.inside)
        return spread(self.points, executed, self.ledger.waiting(), count, self.rng)
