"""What came of comparing two versions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from gentv.campaigns.comparing.statistics import Estimate
from gentv.campaigns.ledger import Execution
from gentv.validator.assertion import Assertion

Answer = Literal["worse", "better", "mixed", "undecided"]


class Pair(NamedTuple):
    test: int
    rerun: int
    old: Execution
    new: Execution

    def fails(self, requirement: str) -> tuple[bool, bool]:
        """An error counts as a failure."""
        old, new = (each.judgements[requirement].verdict in ("fail", "error") for each in (self.old, self.new))
        return old, new

    def difference(self, requirement: str) -> int:
        old, new = self.fails(requirement)
        return new - old


@dataclass(frozen=True)
class Change:
    """Of one requirement, from the old version to the new."""

    is_worse: bool
    is_better: bool
    rates: tuple[float, float] | None
    """The two failure rates of the suite, as estimated."""
    difference: Estimate
    ruled_out: float
    """A rise of the failure rate beyond this is ruled out, with 95% confidence."""
    margin: Estimate | None
    broken: Sequence[int]
    fixed: Sequence[int]
    """The tests that failed more often on the new version, and on the old one; the clearest first."""
    broken_where: Sequence[Assertion]
    fixed_where: Sequence[Assertion]


@dataclass(frozen=True)
class ComparisonResult:
    pairs: Mapping[int, Sequence[Pair]]
    """By test, beginning with its first."""
    changes: Mapping[str, Change]
    executions: int


def answer(changes: Sequence[Change]) -> Answer:
    is_worse, is_better = any(each.is_worse for each in changes), any(each.is_better for each in changes)
    return ("mixed" if is_better else "worse") if is_worse else "better" if is_better else "undecided"
