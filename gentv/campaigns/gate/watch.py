"""A campaign's comparison with its baseline, from round to round."""

from collections.abc import Iterator

import numpy as np

from gentv.campaigns.baseline import Baseline
from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.choosing.likeliest import in_turns
from gentv.campaigns.gate.comparison import FALSE_ALARMS, Comparer, Comparison
from gentv.campaigns.gate.reruns import has_reruns, to_confirm, worth_trying
from gentv.campaigns.history import History
from gentv.campaigns.ledger import Ledger
from gentv.campaigns.strategy import Round

_UNLIKELY = 0.1
"""A failure that had a smaller chance, had nothing changed, is a lead: the search then looks for more like it."""


class Watch:
    def __init__(self, ledger: Ledger, baseline: Baseline, forecaster: Forecaster) -> None:
        self._ledger, risk = ledger, FALSE_ALARMS / len(ledger.requirements)
        self._comparers = {
            name: Comparer(
                baseline.requirements[name], baseline.added(name), ledger.expected_to_fail[name], forecaster, risk
            )
            for name in ledger.requirements
        }
        self._latest: tuple[tuple[int, int], dict[str, Comparison]] | None = None

    def comparisons(self) -> dict[str, Comparison]:
        """By requirement, of the results so far."""
        ledger = self._ledger
        results = len(ledger.executions) + sum(map(len, ledger.reruns.values()))
        state = results, sum(int(each.sum()) for each in ledger.judged.values())
        if self._latest is None or self._latest[0] != state:
            reruns = has_reruns(ledger)
            found = {name: each.compare(History.of(ledger, name), reruns) for name, each in self._comparers.items()}
            self._latest = state, found
        return self._latest[1]

    @property
    def is_red(self) -> bool:
        return any(each.is_red for each in self.comparisons().values())

    def has_lead(self, requirement: str) -> bool:
        """Is there a sign of a change, even one that is too weak to make the night red?"""
        found = self.comparisons()[requirement]
        return found.odds is None or found.odds > 1 or bool((found.chances[found.unsettled] < _UNLIKELY).any())

    def new_failures(self) -> np.ndarray:
        return np.any([each.changes == "new failure" for each in self.comparisons().values()], axis=0)

    def confirm(self, most: float, is_last: bool) -> Iterator[Round]:
        """Rerun at most so many of the verdicts that look changed."""
        ledger = self._ledger
        while count := int(min(max(most, 0), worth_trying(ledger))):
            rankings = [
                to_confirm(ledger, name, self._comparers[name], found, is_last)
                for name, found in self.comparisons().items()
            ]
            if not len(rows := in_turns(rankings, count)):
                return
            yield Round(reruns=rows)
            most -= len(rows)
