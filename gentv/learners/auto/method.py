"""`auto` as a learner. Unlike the others it designs its assertions for a θ, and guards the failures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from gentv.data import fields
from gentv.data.formulas import read_quantities
from gentv.data.runs import Runs
from gentv.learners.learner import Hints, Proposal

if TYPE_CHECKING:
    from gentv.learners.auto.distillation import Distillation
    from gentv.learners.auto.scenarios import Scenarios
    from gentv.validator.risk import RiskModel


@dataclass(frozen=True)
class Settings:
    thetas: Sequence[float] = (0.5, 0.7, 0.8, 0.9, 0.95)
    max_missed: float | None = None

    def __post_init__(self) -> None:
        for theta in fields.sequence(self.thetas, "learner.auto.thetas") or [None]:
            fields.number(theta, "a θ in learner.auto.thetas", 0, 1)
        if self.max_missed is not None:
            fields.number(self.max_missed, "learner.auto.max_missed", 0, 1)


class Auto:
    def __init__(self, runs: Runs, settings: Settings, hints: Hints) -> None:
        self._runs, self._settings, self._hints = runs, settings, hints
        self._last: tuple[int, Distillation | Scenarios] | None = None

    def __call__(self, seed: int) -> Proposal:
        with self._distillation(seed) as distilled:
            return {float(t): distilled.candidates(float(t), self._settings.max_missed) for t in self._settings.thetas}

    def risk_model(self, seed: int) -> RiskModel:
        with self._distillation(seed) as distilled:
            return distilled.risk_model()

    @contextmanager
    def _distillation(self, seed: int) -> Iterator[Distillation | Scenarios]:
        """The last one is kept, as the ranking by risk comes from the same teacher as the assertions."""
        from threadpoolctl import threadpool_limits

        from gentv.learners.auto.scenarios import distilled

        # More threads would add in another order, and so give other bytes.
        with threadpool_limits(1):
            if self._last is None or self._last[0] != seed:
                offered = read_quantities(self._hints.features, self._runs.space, "features")
                self._last = seed, distilled(self._runs, seed, list(offered.values()))
            yield self._last[1]


def prepare(runs: Runs, settings: Settings, hints: Hints, seed: int) -> Auto:
    return Auto(runs, settings, hints)
