"""A campaign's validators, one for each requirement, and the assertions that it has withdrawn."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Protocol

import numpy as np

from gentv.campaigns.choosing.skipping import evidence
from gentv.campaigns.ledger import Ledger
from gentv.campaigns.settings import Settings
from gentv.campaigns.spot_check import refuted
from gentv.data.runs import Runs
from gentv.progress import detail
from gentv.seeds import derive_seed
from gentv.validator.assertion import Assertion
from gentv.validator.validator import Validator

_STRICTER = 0.7
"""After an audit that fell short, the share of wrong verdicts that learning allows shrinks by this factor."""
_MOST_UNDECIDED = 0.15
_CAP_FACTOR = 3
"""Each time assertions leave many safe tests undecided, the learner's cap on missed failures grows by this factor.

The campaign's cap stays, as a test is skipped only if the forecast finds it safe too.
"""


class Learn(Protocol):
    def __call__(
        self, runs: Runs, thetas: Sequence[float], seed: int, /, *, max_missed: float | None = None
    ) -> Mapping[float, Validator]: ...


class Validators(Mapping[str, Validator]):
    def __init__(self, ledger: Ledger, learn: Learn, settings: Settings) -> None:
        self._ledger, self._learn, self._settings = ledger, learn, settings
        self._current = {
            name: Validator(ledger.space, (), settings.theta, applies_if=each)
            for name, each in ledger.applies_if.items()
        }
        self._thetas = dict.fromkeys(ledger.requirements, settings.theta)
        self._cap_factor = 1
        self.withdrawn: dict[str, list[Assertion]] = {name: [] for name in ledger.requirements}

    def __getitem__(self, requirement: str) -> Validator:
        return self._current[requirement]

    def __iter__(self) -> Iterator[str]:
        return iter(self._current)

    def __len__(self) -> int:
        return len(self._current)

    def relearn(self, for_the_rest: bool = True) -> None:
        """`for_the_rest` is for deciding the pending tests, among which the campaign guards the failures itself."""
        settings = self._settings
        for name, theta in self._thetas.items():
            if len(runs := self._ledger.runs(name)):
                is_quiet = for_the_rest and evidence(self._ledger, name, settings.cap) != "enough"
                seed = derive_seed(settings.seed, name, len(runs))
                for times in count():
                    factor = self._cap_factor * _CAP_FACTOR**times if for_the_rest else 1
                    cap = 1 if is_quiet else min(round(settings.cap * factor, 12), 1)
                    learned = self._learn(runs, [theta], seed, max_missed=cap)[theta]
                    if cap in (0, 1) or not for_the_rest or not self._holds_up_others(learned, runs):
                        break
                provenance = {"tests": len(runs), "max_missed": cap}
                self._keep(name, replace(learned, theta=settings.theta, provenance=provenance))

    def _holds_up_others(self, validator: Validator, runs: Runs) -> bool:
        """One requirement or kind with few failures would have the tests of all the others executed too."""
        if runs.untried is None or (len(self) == 1 and not runs.space.whens):
            return False
        return bool((validator.decide(runs.untried) == "inconclusive").mean() > _MOST_UNDECIDED)

    def learn_unguarded(self, runs: Runs, thetas: Sequence[float], seed: int) -> Mapping[float, Validator]:
        """For a description, which skips nothing and so needs no cap on missed failures."""
        return self._learn(runs, thetas, seed, max_missed=1)

    def raise_learner_cap(self) -> None:
        self._cap_factor *= _CAP_FACTOR

    def raise_theta(self, requirement: str) -> None:
        self._thetas[requirement] = round(1 - (1 - self._thetas[requirement]) * _STRICTER, 6)

    def withdraw(self, sample: np.ndarray) -> bool:
        """Drop for good the assertions that a random sample refutes. Were there any?"""
        any_refuted = False
        for name, validator in self._current.items():
            for assertion in refuted(self._ledger, name, validator, sample, self._settings.theta):
                self.withdrawn[name].append(assertion)
                detail(f"withdrawn for {name}: {assertion}")
                any_refuted = True
            self._keep(name, validator)
        return any_refuted

    def _keep(self, name: str, validator: Validator) -> None:
        gone = {(each.condition, each.verdict) for each in self.withdrawn[name]}
        kept = tuple(each for each in validator.assertions if (each.condition, each.verdict) not in gone)
        self._current[name] = replace(validator, assertions=kept, applies_if=self._ledger.applies_if[name])
