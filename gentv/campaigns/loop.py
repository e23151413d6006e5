"""The campaign's decisions. They follow from the suite, the seed and the verdicts alone, so a rerun repeats them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gentv.campaigns.audit import Audit, audit, refuted, smallest_audit
from gentv.campaigns.ledger import Ledger
from gentv.campaigns.uncertainty import uncertainty
from gentv.learning.ladder import Fit
from gentv.seeds import derive_seed
from gentv.validator.assertion import Assertion
from gentv.validator.validator import Validator

FIRST_TESTS = 40
GROWTH = 0.5
"""Each round executes this share of the tests executed so far, so learning costs a few times its last round."""
SPOT_CHECKS = 0.2
"""The part of a round that goes to decided tests. Without it the learner would see only the hard ones."""


@dataclass(frozen=True)
class Withdrawal:
    requirement: str
    assertion: Assertion
    executed: int
    """How many tests had been executed by then."""


@dataclass(frozen=True)
class Outcome:
    """The validators decide every test that the ledger still has as pending."""

    ledger: Ledger
    validators: Mapping[str, Validator]
    audits: Mapping[str, Audit]
    """Empty if no test was skipped."""
    withdrawals: tuple[Withdrawal, ...]


def run_campaign(
    ledger: Ledger, learn: Fit, theta: float, seed: int, tell: Callable[[str], None] = lambda _: None
) -> Outcome:
    return _Campaign(ledger, learn, theta, seed, tell).run()


class _Campaign:
    def __init__(self, ledger: Ledger, learn: Fit, theta: float, seed: int, tell: Callable[[str], None]) -> None:
        self.ledger, self.learn, self.theta, self.seed, self.tell = ledger, learn, theta, seed, tell
        self.rng = np.random.default_rng(derive_seed(seed, "campaign"))
        self.validators = {name: Validator(ledger.space, (), theta) for name in ledger.failed}
        self.aims = dict.fromkeys(ledger.failed, theta)
        self.withdrawals: list[Withdrawal] = []

    def run(self) -> Outcome:
        ledger, attempt = self.ledger, 0
        ledger.execute(self._some(np.flatnonzero(ledger.inside), FIRST_TESTS), "first")
        ledger.execute(np.flatnonzero(~ledger.inside), "outside")
        self._relearn()
        while ledger.pending.any():
            undecided, decided = self._pending()
            batch = max(FIRST_TESTS // 2, math.ceil(GROWTH * len(ledger.executions)))
            self.tell(f"{len(ledger.executions):,} executed, {len(decided):,} decided, {len(undecided):,} undecided")
            if len(undecided) > batch or len(decided) <= smallest_audit(self.theta):
                checks = self._some(decided, round(SPOT_CHECKS * batch))
                ledger.execute(checks, "check")
                self._withdraw(checks)
                ledger.execute(self._least_sure(undecided, batch - len(checks)), "unsure")
                if ledger.pending.sum() <= smallest_audit(self.theta):
                    ledger.execute(np.flatnonzero(ledger.pending), "few left")
                self._relearn()
                continue
            ledger.execute(undecided, "unsure")
            attempt += 1
            audits, sample = audit(ledger, self.validators, self.theta, attempt, self.rng)
            for name, found in audits.items():
                self.tell(f"audit of {name}: {found.wrong:,} wrong among {found.audited:,}")
            withdrawn = self._withdraw(sample)
            doubted = [name for name, found in audits.items() if not found.convincing]
            if not withdrawn and not doubted:
                return Outcome(ledger, self.validators, audits if ledger.pending.any() else {}, tuple(self.withdrawals))
            for name in doubted:
                self.aims[name] = round(1 - (1 - self.aims[name]) * 0.7, 6)
            if doubted:
                self._relearn()
        return Outcome(ledger, self.validators, {}, tuple(self.withdrawals))

    def _some(self, rows: np.ndarray, count: int) -> np.ndarray:
        return self.rng.permutation(rows)[:count]

    def _pending(self) -> tuple[np.ndarray, np.ndarray]:
        """The undecided and the decided rows. A test is skipped only if every requirement is decided."""
        rows = np.flatnonzero(self.ledger.pending)
        columns = self.ledger.at(rows)
        decided = np.all([each.decide(columns) != "inconclusive" for each in self.validators.values()], axis=0)
        return rows[~decided], rows[decided]

    def _least_sure(self, rows: np.ndarray, count: int) -> np.ndarray:
        if len(rows) <= count:
            return rows
        rows = self.rng.permutation(rows)
        columns = self.ledger.at(rows)
        uncertainties = [
            uncertainty(self.ledger.runs(name), columns, derive_seed(self.seed, name))
            * (validator.decide(columns) == "inconclusive")
            for name, validator in self.validators.items()
        ]
        return rows[np.argsort(-np.max(uncertainties, axis=0), kind="stable")[:count]]

    def _relearn(self) -> None:
        for name, aim in self.aims.items():
            if len(runs := self.ledger.runs(name)):
                learned = self.learn(runs, [aim], derive_seed(self.seed, name, len(runs)))[aim]
                learned = replace(learned, theta=self.theta, provenance={"tests": len(runs)})
                self.validators[name] = self._without_withdrawn(name, learned)

    def _withdraw(self, sample: np.ndarray) -> bool:
        before = len(self.withdrawals)
        for name, validator in self.validators.items():
            for assertion in refuted(self.ledger, name, validator, sample, self.theta):
                self.withdrawals.append(Withdrawal(name, assertion, len(self.ledger.executions)))
                self.tell(f"withdrawn for {name}: {assertion}")
            self.validators[name] = self._without_withdrawn(name, validator)
        return len(self.withdrawals) > before

    def _without_withdrawn(self, name: str, validator: Validator) -> Validator:
        gone = {
            (each.assertion.condition, each.assertion.verdict) for each in self.withdrawals if each.requirement == name
        }
        kept = tuple(each for each in validator.assertions if (each.condition, each.verdict) not in gone)
        return replace(validator, assertions=kept)
