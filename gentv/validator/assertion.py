"""What a learner proposes, and what it is worth on the training runs."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from gentv.data.runs import Runs, Verdict
from gentv.logic.algebra.simplifying import simplify
from gentv.logic.conditions import Condition, comparisons, length


@dataclass(frozen=True)
class Candidate:
    condition: Condition
    verdict: Verdict
    as_written: bool = False
    """Whether the learner chose its wording, which simplifying would spoil."""


@dataclass(frozen=True)
class Assertion:
    condition: Condition
    verdict: Verdict
    confidence: float
    """Precision on the training tests. A flaky test counts with the share of its executions that agree."""
    support: int
    """How many training tests meet the condition."""

    @property
    def size(self) -> int:
        """The number of relational terms."""
        return len(comparisons(self.condition))

    @cached_property
    def length(self) -> int:
        """The number of operators, which is the paper's measure for pruning."""
        return length(self.condition)

    def as_row(self) -> dict[str, Any]:
        """Its fields as plain data. `vars` would also give `length`, once that is cached."""
        return {each.name: getattr(self, each.name) for each in fields(self)} | {"condition": str(self.condition)}

    def __str__(self) -> str:
        return f"{self.condition} ⇒ {self.verdict}"


def score(candidates: Iterable[Candidate], runs: Runs) -> list[Assertion]:
    """Each distinct candidate that some test meets, simplified first so that what is shown is what was measured."""
    assertions = []
    worded = ((each.condition if each.as_written else simplify(each.condition), each.verdict) for each in candidates)
    for condition, verdict in dict.fromkeys(worded):
        covered = runs.space.holds(condition, runs.columns)
        if support := int(covered.sum()):
            # Rounded, so that nine of ten is not a hair below a θ of 0.9.
            confidence = round(float(runs.share(verdict)[covered].mean()), 12)
            assertions.append(Assertion(condition, verdict, confidence, support))
    return assertions
