"""`auto` as a learner. Unlike the others it designs its assertions for a θ."""

from collections.abc import Sequence
from dataclasses import dataclass

from gentv.data import fields
from gentv.data.runs import Runs
from gentv.learners.learner import Hints, Run


@dataclass(frozen=True)
class Settings:
    thetas: Sequence[float] = (0.5, 0.7, 0.8, 0.9, 0.95)

    def __post_init__(self) -> None:
        for theta in fields.sequence(self.thetas, "learner.auto.thetas") or [None]:
            fields.number(theta, "a θ in learner.auto.thetas", 0, 1)


def prepare(runs: Runs, settings: Settings, hints: Hints, seed: int) -> Run:
    from gentv.learners.auto import propose

    return lambda run_seed: propose(runs, [float(theta) for theta in settings.thetas], run_seed)
