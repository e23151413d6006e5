"""Which pending tests are safe enough to skip, if an assertion decides them too."""

from typing import Literal

import numpy as np

from gentv.campaigns.ledger import Ledger
from gentv.campaigns.settings import Settings
from gentv.validator.bounds import failures_needed

Evidence = Literal["enough", "few failures", "no failure"]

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
    """For one requirement. Its methods take the chances of failing of the ledger's waiting tests."""

    def __init__(self, ledger: Ledger, requirement: str, settings: Settings) -> None:
        self._ledger, self._name, self._settings = ledger, requirement, settings
        self._aim = _AIM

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
        if (known := evidence(ledger, self._name, cap)) != "enough":
            passing &= known == "no failure" and 1 - ledger.pending.mean() >= _UNFAILING ** (cap / _USUAL_CAP)
        elif cap < 1:
            order, failures = np.argsort(chances, kind="stable"), ledger.found(self._name)
            allowed = self._aim * cap * (failures + chances[~passing].sum())
            passing[order[np.cumsum(chances[order]) * correction > allowed]] = False
        return np.select([passing, failing], ["pass", "fail"], "inconclusive")

    def urgency(self, chances: np.ndarray, said: np.ndarray) -> np.ndarray:
        """Where failures are rare the likeliest go first, and elsewhere the least sure."""
        if self._common(chances):
            chances = np.minimum(max(1, 0.5 / self._rate(chances)) * chances, 1 - chances)
        return chances + (said == "inconclusive")

    def _rate(self, chances: np.ndarray) -> float:
        return float(self._ledger.found(self._name) + chances[chances > 0.5].sum()) / len(self._ledger)

    def _common(self, chances: np.ndarray) -> bool:
        """Only then is a failure predicted. Rare ones cost little to execute, and an engineer wants their outputs."""
        return self._settings.mode == "skip" and self._rate(chances) > 1 - self._settings.theta
