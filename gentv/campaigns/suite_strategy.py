"""The order of a campaign's steps on a suite: what must run, the search, the audit of the rest, and the reruns."""

import math
from collections.abc import Generator, Mapping

import numpy as np

from gentv.campaigns.audit import Audit, set_aside, smallest_audit
from gentv.campaigns.baseline import Baseline
from gentv.campaigns.choosing.chooser import Chooser
from gentv.campaigns.choosing.likeliest import in_turns, likeliest
from gentv.campaigns.choosing.skipping import Guard, evidence
from gentv.campaigns.current_validators import Validators
from gentv.campaigns.gate.night import Night
from gentv.campaigns.gate.reruns import has_reruns, measure
from gentv.campaigns.ledger import NO_ROWS, Ledger, Reason
from gentv.campaigns.settings import SMALLEST_BATCH, Settings
from gentv.campaigns.spot_check import audit
from gentv.campaigns.strategy import Defer, Round, Steps
from gentv.data.flattening import LEAST_RECURRENCE
from gentv.logic.arrays import is_blank
from gentv.progress import detail

FIRST_TESTS = 20
_EXPLORING = 0.2
"""The part of a round that is spread over the suite, to find failures that are unlike those found so far."""
_MOST_FOLLOW_UPS = 40
"""The executions that may go to finding out whether errors with no pattern have a cause."""
_MOST_ERROR_RERUNS = 5
_FOLLOW_UP_STEPS = (1, 4, 12)
"""How many tests are taken from a lead. It is followed to the next step only if one of them ends in an error."""


class SuiteStrategy:
    """`verdicts` is the strategy that gives every test a verdict, and `reruns` the one that follows it."""

    def __init__(
        self,
        ledger: Ledger,
        validators: Validators,
        settings: Settings,
        baseline: Baseline | None = None,
        must_run: np.ndarray = NO_ROWS,
    ) -> None:
        self._ledger, self._validators, self._settings, self.must_run = ledger, validators, settings, must_run
        self.chooser = Chooser(ledger, settings.seed, baseline=baseline)
        self.night = Night(ledger, baseline, self.chooser, settings) if baseline else None
        self.guards = {name: Guard(ledger, name, settings) for name in ledger.requirements}
        self.audits: dict[str, Audit] = {}
        """Empty unless it ended on an audit. Only then are the waiting tests' verdicts predicted."""

    def verdicts(self, ledger: Ledger) -> Steps:
        settings, night = self._settings, self.night
        first: dict[Reason, np.ndarray] = {"must run": self.must_run}
        if settings.mode == "all" and not (night and (settings.limited or settings.maxfail)):
            yield Round(first | {"all": np.arange(len(ledger))})
            return
        if night:
            yield from night.search(first)
        else:
            first["first"] = self.chooser.spread(max(FIRST_TESTS, settings.batch), self.must_run)
            yield Round(first | {"outside": np.flatnonzero(~ledger.inside)}, overlap=settings.overlaps)
        while settings.mode == "find-failures" and settings.limited and len((yield from self._waiting())):
            yield self._round(self.chooser.chances(), "likely")
            detail(f"{len(ledger.executions):,} executed, {ledger.failing.sum():,} of them failing")
        known = np.flatnonzero(np.any(list(ledger.expected_to_fail.values()), axis=0))
        if ledger.unstarted[known].any():
            yield Round({"known failure": known})
        yield from self._settle()
        yield Round({"erring": np.flatnonzero(ledger.deferred)})

    def reruns(self, ledger: Ledger) -> Steps:
        if self.night:
            yield from self.night.rerun(math.inf, math.inf, is_last=True)
            return
        yield from measure(ledger, self.chooser.forecaster, {}, math.inf, self.chooser.rng, self._settings.overlaps)
        # An error that came only once must not pass for an old one, and hide the next on the same test.
        if has_reruns(ledger):
            yield Round(
                reruns=np.setdiff1d(self.chooser.unforeseen_errors()[:_MOST_ERROR_RERUNS], list(ledger.reruns)).astype(
                    np.intp
                )
            )

    def _settle(self) -> Steps:
        """Execute until the rest is safe to skip, assertions decide it, and an audit agrees."""
        ledger, settings, attempt = self._ledger, self._settings, 0
        while len(rows := (yield from self._waiting())) > smallest_audit(settings.theta):
            chances = self.chooser.chances()
            said = {name: self._skippable(name, each) for name, each in chances.items()}
            safe = np.all([each != "inconclusive" for each in said.values()], axis=0)
            detail(f"{len(ledger.executions):,} executed, {safe.sum():,} look safe to skip, {(~safe).sum():,} not")
            if (~safe).sum() > settings.round_size(ledger) or safe.sum() <= smallest_audit(settings.theta):
                urgencies = {name: self.guards[name].urgency(each, said[name]) for name, each in chances.items()}
                yield self._round(urgencies, "unsure" if settings.mode == "skip" else "likely")
                continue
            if len(unseen := _with_unseen_values(ledger, rows)):
                yield Round({"spread": unseen})
                continue
            yield self._while_learning(rows[~safe])
            safe &= ledger.unstarted[rows]
            doubts = np.max([np.minimum(each, 1 - each) for each in chances.values()], axis=0)
            said = {name: each[safe] for name, each in said.items()}
            if not (yield from self._execute_undecided(rows[safe], said, doubts[safe])):
                continue
            attempt += 1
            audits, sample = yield from audit(ledger, self._validators, settings, attempt, self.chooser.rng)
            for name, found in audits.items():
                detail(f"audit of {name}: {found.wrong:,} wrong among {found.audited:,}")
                if not found.convincing:
                    self.guards[name].tighten()
                    self._validators.raise_theta(name)
            convincing = not self._validators.withdraw(sample) and all(each.convincing for each in audits.values())
            if convincing and (audits := (yield from self._without_doubts(audits))):
                self.audits = audits
                return
        yield Round({"few left": rows})

    def _while_learning(self, unsure: np.ndarray) -> Round:
        """Where rounds overlap, workers that would be idle take spread tests and the first reruns."""
        if not self._settings.overlaps:
            return Round({"unsure": unsure})
        is_measuring = self._ledger.spent > (~self._ledger.unstarted).sum()
        first = None if self.night or is_measuring else next(self.reruns(self._ledger), None)
        reruns = first.reruns if isinstance(first, Round) else NO_ROWS
        spare = max(self._settings.batch - len(unsure) - len(reruns), 0)
        return Round({"unsure": unsure, "spread": self.chooser.spread(spare, unsure)}, reruns, overlap=True)

    def _execute_undecided(
        self, rows: np.ndarray, said: Mapping[str, np.ndarray], doubts: np.ndarray
    ) -> Generator[Round, None, bool]:
        """Learn, and execute those of `rows` on which no assertion agrees with `said`. Is the rest ready to audit?"""
        ledger, settings = self._ledger, self._settings
        self._validators.relearn()
        columns = ledger.at(rows)
        undecided = np.any([self._validators[name].decide(columns) != each for name, each in said.items()], axis=0)
        rows, doubts = rows[undecided], doubts[undecided]
        # Larger than other rounds, since learning assertions costs ten times what a forecast does. It at most doubles
        # the executions, because a few easy tests are often all that the learner lacks.
        least = max(2 * SMALLEST_BATCH, settings.batch, settings.round_size(ledger) // 2)
        size = max(least, min(len(rows) // 3, len(ledger.executions) // (2 if settings.overlaps else 1)))
        if len(rows) <= size:
            yield Round({"undecided": rows}, overlap=settings.overlaps)
            return bool(len(ledger.waiting()) > smallest_audit(settings.theta))
        self._validators.raise_learner_cap()
        hard = likeliest(rows, doubts, size // 2)
        # The learner has seen mostly hard tests, and needs easy ones too before it trusts an assertion.
        easy = self.chooser.rng.permutation(rows[~np.isin(rows, hard)])[: size - size // 2]
        yield Round({"undecided": np.r_[hard, easy]}, overlap=settings.overlaps)
        return False

    def _without_doubts(self, audits: dict[str, Audit]) -> Generator[Round | Defer, None, dict[str, Audit]]:
        """The audits of the tests that are left once the doubtful ones are taken out. Empty if that spoils them."""
        ledger, settings = self._ledger, self._settings
        if not len(rows := ledger.waiting()):
            return {}
        skipped = {name: len(ledger.waiting(name)) for name in audits}
        if settings.overlaps:
            # The tests were called safe while two rounds were still running, whose results may say otherwise.
            differing = [
                self._skippable(name, each) != self._validators[name].decide(ledger.at(rows))
                for name, each in self.chooser.chances().items()
            ]
            if (unsafe := np.any(differing, axis=0)).sum() > settings.batch:
                return {}
            yield Round({"unsure": rows[unsafe]})
        yield from self._follow_up_errors()
        yield Defer(ledger.deferred | self.chooser.fringe())
        if (left := len(ledger.waiting())) in (0, len(rows)):
            return audits if left else {}
        audits = {name: set_aside(each, skipped[name] - len(ledger.waiting(name))) for name, each in audits.items()}
        too_wide = any(each.interval[1] > 1 - settings.theta + 1e-12 for each in audits.values())
        return {} if settings.certify and too_wide else audits

    def _follow_up_errors(self) -> Generator[Round | Defer, None, None]:
        """One or two errors show no pattern, yet they may be all that was seen of a region of errors."""
        ledger, left = self._ledger, _MOST_FOLLOW_UPS
        for error in self.chooser.unforeseen_errors():
            leads = self.chooser.like_an_error(error) if left else []
            for size in _FOLLOW_UP_STEPS:
                if not leads:
                    break
                steps = [each[ledger.pending[each]][:size] for each in leads]
                rows = in_turns(steps, left)
                # A lead that gave an error is expected to give more, which must not look like a broken simulator.
                yield Defer(np.where(np.isin(np.arange(len(ledger)), rows), size > 1, ledger.deferred))
                yield Round({"like an error": rows})
                left -= len(rows)
                leads = [each for each, step in zip(leads, steps, strict=True) if ledger.erred[step].any()]

    def _round(self, priorities: Mapping[str, np.ndarray], reason: Reason) -> Round:
        ledger, settings, rows = self._ledger, self._settings, self._ledger.waiting()
        size = settings.round_size(ledger)
        few = any(evidence(ledger, name, settings.cap) != "enough" for name in priorities)
        priorities = {name: each * ~ledger.expected_to_fail[name][rows] for name, each in priorities.items()}
        chosen = self.chooser.likeliest(priorities, size - round(_EXPLORING * size * few))
        spread = self.chooser.spread(size - len(chosen), chosen)
        return Round({reason: chosen, "spread": spread}, overlap=settings.overlaps)

    def _skippable(self, name: str, chances: np.ndarray) -> np.ndarray:
        applies, said = self._ledger.applies[name][self._ledger.waiting()], np.full(len(chances), "n/a", "<U12")
        said[applies] = self.guards[name].skippable(chances[applies], self.chooser.record(name))
        if self.night:
            # A change is never predicted, and neither is a test that has given both verdicts, or none.
            before = self.night.baseline.requirements[name].take(self._ledger.waiting())
            said[applies & (((said == "fail") != before.failing) | before.mixed | before.erred)] = "inconclusive"
        return said

    def _waiting(self) -> Generator[Round | Defer, None, np.ndarray]:
        """Before each round: set aside the tests that are likely to end in an error, and give the others."""
        if self.night:
            yield from self.night.before_round()
        else:
            yield Defer(self.chooser.likely_errors())
        return self._ledger.waiting()


def _with_unseen_values(ledger: Ledger, rows: np.ndarray) -> np.ndarray:
    """One of `rows` for each category or recurring text that no executed test has, as no margin speaks for it."""
    chosen: set[int] = set()
    for name, domain in ledger.space.inputs.items():
        values = ledger.columns[name]
        if domain.kind == "category" or (domain.kind == "text" and len(set(values)) * LEAST_RECURRENCE <= len(values)):
            seen, given = set(values[~ledger.unstarted]), rows[~is_blank(values[rows])].tolist()
            chosen.update({values[row]: row for row in given if values[row] not in seen}.values())
    return np.array(sorted(chosen), np.intp)
