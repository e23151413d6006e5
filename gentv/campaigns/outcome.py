"""What came of a campaign."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gentv.campaigns.audit import Audit
from gentv.campaigns.baseline import Baseline
from gentv.campaigns.choosing.chooser import Chooser
from gentv.campaigns.current_validators import Validators
from gentv.campaigns.gate.comparison import Comparison
from gentv.campaigns.gate.watch import Watch
from gentv.campaigns.history import History, updated
from gentv.campaigns.ledger import Ledger, Limit
from gentv.validator.assertion import Assertion


@dataclass(frozen=True)
class Outcome:
    ledger: Ledger
    validators: Validators
    audits: Mapping[str, Audit] = field(default_factory=dict)
    """Empty unless the campaign ended on an audit. Only then are the pending tests' verdicts predicted."""
    stopped: Limit | None = None
    baseline: Baseline | None = None
    watch: Watch | None = None
    chooser: Chooser | None = None
    new_failures: Mapping[str, Sequence[Assertion]] = field(default_factory=dict)
    errors: Sequence[Assertion] = ()
    """These two hold assertions that say where such tests lie."""

    @property
    def predicted(self) -> np.ndarray:
        return self.ledger.pending & ~self.ledger.deferred & bool(self.audits)

    @property
    def comparisons(self) -> Mapping[str, Comparison]:
        """With the baseline, by requirement."""
        return self.watch.comparisons() if self.watch else {}

    @cached_property
    def doubts(self) -> Mapping[str, np.ndarray]:
        """By requirement, the unsettled failures that the old version is not known to have had as well."""
        found = {}
        for name, comparison in self.comparisons.items():
            assert self.baseline
            before, tonight = self.baseline.requirements[name], History.of(self.ledger, name)
            # A first execution has the same seed every night. The same fine margin shows that nothing has changed.
            # The same coarse one does not, and then the reruns may still show that the test fails more often.
            is_same = np.isclose(before.margins, tonight.margins, rtol=1e-9, atol=0, equal_nan=True)
            is_fine = before.is_graded & (np.abs(np.modf(tonight.margins)[0]) > 0)
            is_old = before.executed & (before.verdicts == "fail") & is_same & (is_fine | (tonight.reruns == 0))
            found[name] = comparison.unsettled & ~is_old
        return found

    @cached_property
    def chances(self) -> Mapping[str, np.ndarray]:
        """By requirement, each waiting test's chance of failing; empty where the forecast cannot be relied on."""
        ledger = self.ledger
        # The start of a sorted suite says nothing of its end, and a search for changes passes over the old failures.
        is_lopsided = "all" in ledger.reasons.values() or (self.baseline and not self.audits)
        if not self.chooser or not len(ledger.waiting()) or self.stopped == "interrupt" or is_lopsided:
            return {}
        return self.chooser.chances()

    def verdicts(self, requirement: str) -> np.ndarray:
        """Each test's "pass" or "fail"; "error" where its execution gave neither, and "inconclusive" while pending."""
        ledger = self.ledger
        executed = np.where(ledger.judged[requirement], np.where(ledger.failed[requirement], "fail", "pass"), "error")
        skipped = self.validators[requirement].decide(ledger.columns) if self.audits else "inconclusive"
        return np.select([self.predicted, ledger.pending], [skipped, "inconclusive"], executed)

    def history(self, requirement: str, hand_on: bool = True) -> History:
        """Tonight's results and predictions, added to the baseline's if those are to be handed on."""
        said = self.verdicts(requirement)
        said = np.where(np.isin(said, ("pass", "fail")), said, "")
        tonight = replace(History.of(self.ledger, requirement), verdicts=said)
        if not (self.baseline and hand_on):
            return tonight
        return updated(self.baseline.requirements[requirement], tonight, self.comparisons[requirement].moved)
