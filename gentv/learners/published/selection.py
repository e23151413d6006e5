"""What the two published baselines share: their settings, and the choice of one rule for each verdict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gentv.data import fields
from gentv.data.runs import VERDICTS, Runs, Verdict
from gentv.learners.learner import ANY_THETA, Hints, Run
from gentv.validator.assertion import Candidate


@dataclass(frozen=True)
class Settings:
    """Each switch undoes one difference from `dt` or `dr`, so that its effect can be measured alone."""

    tuned: bool = False
    all_rules: bool = False
    sums: bool = False

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            fields.flag(value, f"the published baseline's setting {name!r}")

    def hints(self, given: Hints) -> Hints:
        return given if self.sums else Hints()


Count = Callable[[Candidate, Verdict, Runs], int]
"""How many tests of a verdict a leaf or rule is taken to cover."""


def selecting(run: Run, runs: Runs, settings: Settings, count: Count) -> Run:
    if settings.all_rules:
        return run
    return lambda seed: {ANY_THETA: _widest(run(seed)[ANY_THETA], runs, count)}


def _widest(candidates: Sequence[Candidate], runs: Runs, count: Count) -> list[Candidate]:
    """For each verdict, the condition that covers the most tests of it. Ties are all kept."""
    kept = []
    for verdict in VERDICTS:
        counts = [count(each, verdict, runs) for each in candidates]
        most = max([1, *counts])
        kept += [Candidate(each.condition, verdict) for each, n in zip(candidates, counts, strict=True) if n == most]
    return kept
