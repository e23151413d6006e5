"""From a campaign that has ended to its result. All that takes a model is worked out here, and none of it later."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gentv.campaigns.audit import Audit
from gentv.campaigns.baseline import Baseline
from gentv.campaigns.choosing.chooser import Chooser
from gentv.campaigns.current_validators import Validators
from gentv.campaigns.description import described
from gentv.campaigns.gate.comparison import Comparison, neighbours_chances
from gentv.campaigns.gate.flakiness import either_way, kind_of, noise_of
from gentv.campaigns.gate.reruns import has_reruns
from gentv.campaigns.history import History, updated
from gentv.campaigns.ledger import NO_ROWS, Ledger
from gentv.campaigns.result import CampaignResult, Flakiness, Forecasts, RequirementResult
from gentv.campaigns.settings import Settings
from gentv.campaigns.strategy import Limit
from gentv.campaigns.suite_strategy import SuiteStrategy
from gentv.interrupts import interruptible
from gentv.seeds import derive_seed
from gentv.validator.assertion import Assertion

_FEWEST_VERDICTS = 20
"""With fewer, a forecast would only repeat what it assumed beforehand."""


def conclude(
    ledger: Ledger,
    settings: Settings,
    validators: Validators,
    stopped: Limit | None,
    strategy: SuiteStrategy | None = None,
    audits: Mapping[str, Audit] | None = None,
) -> CampaignResult:
    """Without a `strategy`, the campaign made its own tests. After an interrupt, nothing more is learned."""
    conclusion = _Conclusion(ledger, settings, validators, strategy, audits or {})
    if stopped != "interrupt":
        with suppress(KeyboardInterrupt), interruptible():
            # A validator that made predictions stays as it was audited.
            if not audits:
                validators.relearn(for_the_rest=False)
            return conclusion.result(stopped)
    return conclusion.result("interrupt")


class _Conclusion:
    def __init__(
        self,
        ledger: Ledger,
        settings: Settings,
        validators: Validators,
        strategy: SuiteStrategy | None,
        audits: Mapping[str, Audit],
    ) -> None:
        self._ledger, self._settings, self._validators, self._audits = ledger, settings, validators, audits
        self._chooser = strategy.chooser if strategy else None
        self._guards = strategy.guards if strategy else {}
        self._night = strategy.night if strategy else None
        self._must_run = strategy.must_run if strategy else NO_ROWS
        self._predicted = ledger.pending & ~ledger.deferred & bool(audits)

    def result(self, stopped: Limit | None) -> CampaignResult:
        ledger, has_time = self._ledger, stopped != "interrupt"
        forecasts = self._forecasts() if has_time else {}
        return CampaignResult(
            self._settings,
            ledger.frozen(),
            {name: self._of_requirement(name, forecasts.get(name), has_time) for name in ledger.requirements},
            self._predicted,
            stopped,
            generated=self._chooser is None,
            baseline=self._night.baseline if self._night else None,
            must_run_left=int(ledger.pending[self._must_run].sum()),
            errors_where=self._described(ledger.erred, ~ledger.pending) if has_time else (),
        )

    def _of_requirement(self, name: str, forecasts: Forecasts | None, has_time: bool) -> RequirementResult:
        ledger, validator, night = self._ledger, self._validators[name], self._night
        executed = np.where(ledger.judged[name], np.where(ledger.failed[name], "fail", "pass"), "error")
        skipped = validator.decide(ledger.columns) if self._audits else "inconclusive"
        cases = [~ledger.applies[name], self._predicted, ledger.pending]
        verdicts = np.select(cases, ["n/a", skipped, "inconclusive"], executed)
        tonight = History.of(ledger, name)
        tonight = replace(
            tonight, verdicts=np.where(self._predicted & ledger.applies[name], verdicts, tonight.verdicts).astype("<U4")
        )
        passed, doubts = ledger.judged[name] & ~ledger.failed[name], np.zeros(len(ledger), bool)
        if night:
            comparison = night.watch.comparisons()[name]
            history = _handed_on(night.baseline, name, tonight, comparison)
            doubts = comparison.unsettled & ~_repeated_failures(night.baseline.requirements[name], tonight)
            is_new, others = comparison.changes == "new failure", passed & (comparison.changes == "")
            where = self._described(is_new, others) if has_time else ()
        else:
            comparison, history = None, updated(History.blank(len(ledger)), tonight, doubts)
            # The validator is the learned account of these, so plain limits will do.
            where = described(ledger, ledger.failed[name] & ~ledger.expected_to_fail[name], passed)
        return RequirementResult(
            verdicts=verdicts,
            validator=validator,
            withdrawn=tuple(self._validators.withdrawn[name]),
            audit=self._audits.get(name) if len(ledger.waiting(name)) else None,
            basis=self._guards[name].basis if (verdicts[self._predicted] == "pass").any() else None,
            forecasts=forecasts,
            flakiness=_flakiness(ledger, name, history, tonight, self._chooser),
            history=history,
            comparison=comparison,
            doubts=doubts,
            where=tuple(where),
        )

    def _forecasts(self) -> dict[str, Forecasts]:
        ledger, chooser = self._ledger, self._chooser
        # The start of a sorted suite says nothing of its end, and a search for changes passes over the old failures.
        is_lopsided = self._settings.mode == "all" or (self._night and not self._audits)
        if not chooser or not len(ledger.waiting()) or is_lopsided:
            return {}
        return {
            name: Forecasts(
                chances[ledger.applies[name][ledger.waiting()]], *chooser.record(name), *chooser.isolated_failures(name)
            )
            for name, chances in chooser.chances().items()
            if ledger.judged[name].sum() >= _FEWEST_VERDICTS and len(ledger.waiting(name))
        }

    def _described(self, these: np.ndarray, others: np.ndarray) -> Sequence[Assertion]:
        seed = derive_seed(self._settings.seed, "new failures")
        return tuple(described(self._ledger, these, others, self._validators.learn_unguarded, seed))


def _handed_on(baseline: Baseline, name: str, tonight: History, comparison: Comparison) -> History:
    before = History.blank(len(tonight)) if name in baseline.redefined else baseline.requirements[name]
    before = replace(before, added=baseline.added(name))
    return updated(before, tonight.without(comparison.postponed), comparison.moved, baseline.night)


def _repeated_failures(before: History, tonight: History) -> np.ndarray:
    """A first execution has the same seed every night, so the same fine margin shows that nothing has changed.

    The same coarse one does not, and then the reruns may still show that the test fails more often.
    """
    is_same = np.isclose(before.margins, tonight.margins, rtol=1e-9, atol=0, equal_nan=True)
    is_fine = before.is_graded & (np.abs(np.modf(tonight.margins)[0]) > 0)
    return before.executed & (before.verdicts == "fail") & is_same & (is_fine | (tonight.reruns == 0))


def _flakiness(ledger: Ledger, name: str, history: History, tonight: History, chooser: Chooser | None) -> Flakiness:
    history, tonight = (each.without(ledger.expected_to_fail[name]) for each in (history, tonight))
    kind, noise = kind_of(history), noise_of(history).size
    wavering = 0
    if chooser and kind == "flaky":
        wavering = either_way(history, neighbours_chances(chooser.forecaster, history))
    return Flakiness(
        kind=kind,
        has_reruns=has_reruns(ledger),
        reruns=int(history.reruns.sum()),
        both_verdicts=int(history.mixed.sum()),
        both_verdicts_tonight=int(tonight.mixed.sum()),
        noise=float(f"{noise:.2g}") if np.isfinite(noise) else None,
        either_way=wavering,
        tests=int(history.executed.sum()),
    )
