"""The baseline: always the commoner training verdict."""

from dataclasses import dataclass

from gentv.data.runs import Runs
from gentv.learners.learner import ANY_THETA, Hints, Run
from gentv.logic.conditions import TRUE
from gentv.validator.assertion import Candidate


@dataclass(frozen=True)
class Settings:
    """There is nothing to set."""


def prepare(runs: Runs, settings: Settings, hints: Hints, seed: int) -> Run:
    commoner = Candidate(TRUE, "fail" if runs.fail_share.mean() >= 0.5 else "pass")
    return lambda _: {ANY_THETA: [commoner]}
