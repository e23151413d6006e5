"""Which pending tests are safe enough to skip, if an assertion decides them too."""

from typing import Literal

import numpy as np

from gentv.campaigns.choosing.forecast import are_telling
from gentv.campaigns.ledger import Ledger
from gentv.campaigns.settings import Settings
from gentv.validator.bounds import failures_needed

Evidence = Literal["enough", "few failures", "no failure"]
Basis = Literal["failures", "margins", "audit"]
"""What a requirement's predicted passes rest on. summary.json has these words."""

_AIM = 0.8
"""The part of the cap that the forecast may use up, until an audit falls short."""
_MOST_WRONG = 3.0
"""In multiples of 1 − θ, the largest chance of a wrong verdict that one skipped test may have."""
_UNFAILING, _USUAL_CAP = 0.5, 0.1
"""At the usual cap, a requirement that never failed in this share of the suite may be predicted to pass.

Had as few as five tests failed it, a random half would have shown one 97 times in 100.
"""


def evidence(ledger: Ledger, requirement: str, cap: float) -> Evidence:
    """With few failures, missing a single one breaks the cap, and nothing says where it would lie."""
    found = ledger.found(requirement)
    return "enough" if found >= failures_needed(cap) else "few failures" if found else "no failure"


class Guard:
    """For one requirement. Its methods take the chances of failing of the waiting tests."""

    def __init__(self, ledger: Ledger, requirement: str, settings: Settings) -> None:
        self._ledger, self._name, self._settings = ledger, requirement, settings
        self._aim = _AIM
        self.basis: Basis = "failures"
        """Of the latest answer of `skippable`."""

    def tighten(self) -> None:
        self._aim /= 2

    def skippable(self, chances: np.ndarray, record: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        """For each waiting test the verdict that it may be skipped with, or "inconclusive".

        `record` holds the forecast's latest chances, and what came of them. The chances are scaled by how many failures
        came for each one expected. Otherwise tests far from all executed ones would keep a chance of about 1 in 100,
        however clean the suite is.
        """
        ledger, cap = self._ledger, self._settings.cap
        correction = (record[1].sum() + 1) / (record[0].sum() + 1)
        wrong = min(_MOST_WRONG * (1 - self._settings.theta), 0.5)
        passing, failing = chances < wrong, (1 - chances < wrong) & self._common(chances)
        self.basis = "failures"
        if evidence(ledger, self._name, cap) != "enough":
            passing &= self._quiet(chances * max(correction, 1))
        elif cap < 1:
            passing &= self._within_cap(chances, ledger.found(self._name) + chances[~passing].sum(), correction)
        return np.select([passing, failing], ["pass", "fail"], "inconclusive")

    def _within_cap(self, chances: np.ndarray, failures: float, correction: float = 1) -> np.ndarray:
        """The safest tests, as many as are expected to hold no more than the cap's share of so many failures."""
        order, within = np.argsort(chances, kind="stable"), np.empty(len(chances), bool)
        within[order] = np.cumsum(chances[order]) * correction <= self._aim * self._settings.cap * failures
        return within

    def _quiet(self, chances: np.ndarray) -> np.ndarray:
        """With too few failures of its own, it has a part in those of all the requirements, if they are enough."""
        ledger, name, cap = self._ledger, self._name, self._settings.cap
        total, needed = sum(map(ledger.found, ledger.requirements)), failures_needed(cap)
        is_unfailing, has_margins = not ledger.found(name), are_telling(ledger.margins[name][ledger.known(name)])
        passing = self._within_cap(chances, min(max(total / len(ledger.requirements), 1), needed))
        passing &= total >= needed or (is_unfailing and has_margins)
        executed = 1 - ledger.pending[ledger.applies[name]].mean() if len(chances) else 1
        by_audit = is_unfailing and (
            executed >= _UNFAILING ** (cap / _USUAL_CAP) or (total >= needed and not has_margins)
        )
        self.basis = "margins" if has_margins and (passing.all() or not by_audit) else "audit"
        return passing | by_audit

    def urgency(self, chances: np.ndarray, said: np.ndarray) -> np.ndarray:
        """Where failures are rare the likeliest go first, and elsewhere the least sure."""
        if self._common(chances):
            chances = np.minimum(max(1, 0.5 / self._rate(chances)) * chances, 1 - chances)
        return chances + (said == "inconclusive")

    def _rate(self, chances: np.ndarray) -> float:
        return float(self._ledger.found(self._name) + chances[chances > 0.5].sum()) / max(
            self._ledger.applies[self._name].sum(), 1
        )

    def _common(self, chances: np.ndarray) -> bool:
        """Only then is a failure predicted. Rare ones cost little to execute, and an engineer wants their outputs."""
        return self._settings.mode == "skip" and self._rate(chances) > 1 - self._settings.theta
