"""The steps of a campaign that has a baseline: added tests, the search for changes, each test's turn, and reruns."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from gentv.campaigns.baseline import Baseline
from gentv.campaigns.choosing.chooser import Chooser
from gentv.campaigns.gate.reruns import measure
from gentv.campaigns.gate.watch import Watch
from gentv.campaigns.ledger import Ledger, Reason
from gentv.campaigns.settings import Settings
from gentv.campaigns.strategy import Defer, Round, Stopped
from gentv.progress import detail

_FIRST_ROUND = 20
_SEARCHED_FOR_CHANGES = 0.2
"""Without a limit, the least share of the suite that is searched for regressions before any test is skipped."""
_RERUNS_WHILE_GREEN, _RERUNS_WHILE_RED = 0.2, 0.05
"""The share of a limited campaign that reruns may take while it searches for changes."""
_LAST_EXECUTIONS = 16
"""The end of a budget, at most a fifth of it, in which reruns that could turn the gate red go before new tests."""


class Night:
    def __init__(self, ledger: Ledger, baseline: Baseline, chooser: Chooser, settings: Settings) -> None:
        self._ledger, self.baseline, self._chooser, self._settings = ledger, baseline, chooser, settings
        self.watch = Watch(ledger, baseline, chooser.forecaster)
        histories = baseline.requirements.values()
        self._last_run = np.min([each.last_run for each in histories], axis=0)
        self._old_errors = np.any([each.erred for each in histories], axis=0)
        self._reserve = min(_LAST_EXECUTIONS, ledger.left / 5)

    def search(self, first: Mapping[Reason, np.ndarray]) -> Iterator[Round | Defer]:
        """`first` are the tests that go before all others."""
        ledger, settings = self._ledger, self._settings
        yield Defer(self._old_errors)
        yield Round(first)
        if (failed_last := self.baseline.failed_last) is not None:
            yield from self._all_of(failed_last, "failed last")
        yield from self._all_of(self.baseline.added_tests, "added")
        found, to_the_end = False, settings.limited or settings.mode == "all"
        least = len(ledger.executions) + _SEARCHED_FOR_CHANGES * len(ledger)
        while ledger.pending.any() and (to_the_end or found or len(ledger.executions) < least):
            is_first = "baseline" not in ledger.reasons.values()
            size = self._size(max(settings.round_size(ledger), _FIRST_ROUND * is_first))
            rows = self._chooser.changes(size, {name: self.watch.has_lead(name) for name in ledger.requirements})
            turns = self._chooser.longest_waiting(self._last_run, size - len(rows), rows)
            yield Round({"baseline": rows, "longest waiting": turns})
            detail(f"{len(ledger.executions):,} executed, {ledger.failing.sum():,} of them failing")
            yield from self._after_round(size)
            found = bool(self.watch.new_failures()[np.r_[rows, turns]].any())
            yield from self.before_round()
        yield Round({"outside": np.flatnonzero(~ledger.inside)})

    def before_round(self) -> Iterator[Round | Defer]:
        """A new failure counts for `maxfail` only once it has stood up to its reruns. An old one never does."""
        ledger, maxfail = self._ledger, self._settings.maxfail
        if maxfail and ledger.pending.any() and self.watch.new_failures().sum() >= maxfail:
            yield from self.rerun(math.inf, math.inf, is_last=False)
            if self.watch.new_failures().sum() >= maxfail:
                raise Stopped("maxfail")
        yield Defer(self._chooser.likely_errors() | self._old_errors)

    def rerun(self, to_measure: float, to_confirm: float, is_last: bool) -> Iterator[Round]:
        """At most so many reruns to measure the flakiness, and so many to confirm verdicts that look changed."""
        chooser, at_once = self._chooser, self._settings.overlaps
        yield from measure(
            self._ledger, chooser.forecaster, self.baseline.requirements, to_measure, chooser.rng, at_once
        )
        yield from self.watch.confirm(to_confirm, is_last)

    def _all_of(self, tests: np.ndarray, reason: Reason) -> Iterator[Round | Defer]:
        ledger, settings = self._ledger, self._settings
        while len(rows := np.flatnonzero(tests & ledger.pending)):
            size = self._size(len(rows) if settings.budget and not settings.maxfail else settings.round_size(ledger))
            yield Round({reason: rows[:size]})
            yield from self._after_round(size)
            yield from self.before_round()

    def _size(self, wanted: int) -> int:
        """A failure in the very last round could not be confirmed, so the rounds shrink towards the end."""
        left = self._ledger.left
        return int(min(wanted, max(left - self._reserve, (left + 3) / 2)))

    def _after_round(self, size: int) -> Iterator[Round]:
        ledger, is_red = self._ledger, self.watch.is_red
        to_confirm, is_last = ledger.left, ledger.left <= self._reserve
        if self._settings.limited and (is_red or not is_last):
            share = _RERUNS_WHILE_RED if is_red else _RERUNS_WHILE_GREEN
            to_confirm = max(share * ledger.spent - (ledger.spent - len(ledger.executions)), 1)
        yield from self.rerun(min(ledger.left, size) / 4, to_confirm, is_last)
