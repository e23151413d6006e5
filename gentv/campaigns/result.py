"""What came of a campaign: the one record from which every report is made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gentv.campaigns.audit import Audit
from gentv.campaigns.baseline import Baseline
from gentv.campaigns.choosing.skipping import Basis
from gentv.campaigns.gate.comparison import Comparison
from gentv.campaigns.gate.flakiness import Kind
from gentv.campaigns.history import History
from gentv.campaigns.ledger import Ledger, read_only
from gentv.campaigns.settings import Settings
from gentv.campaigns.strategy import Limit
from gentv.execution.snapshot import Snapshot
from gentv.validator.assertion import Assertion
from gentv.validator.validator import Validator


class Forecasts(NamedTuple):
    """Chances of failing."""

    left: np.ndarray
    """Of the waiting tests that the requirement applies to."""
    earlier: np.ndarray
    """The record: of the latest executed tests in their order, as they were forecast before."""
    failed: np.ndarray
    """Which of those failed."""
    isolated: int = 0
    """How many executed tests failed although the tests around them make that most unlikely."""
    safe: int = 0
    """How many executed tests were that unlikely to fail."""


class Flakiness(NamedTuple):
    """By the reruns of all nights so far. summary.json has these names."""

    kind: Kind
    has_reruns: bool
    reruns: int
    both_verdicts: int
    both_verdicts_tonight: int
    noise: float | None
    either_way: int
    tests: int


@dataclass(frozen=True)
class RequirementResult:
    verdicts: np.ndarray
    """Each test's "pass" or "fail"; "error" where its run gave neither, "inconclusive" while pending, or "n/a"."""
    validator: Validator
    withdrawn: Sequence[Assertion]
    audit: Audit | None
    basis: Basis | None
    """None if no test is predicted to pass."""
    forecasts: Forecasts | None
    """None where the forecast cannot be relied on."""
    flakiness: Flakiness
    history: History
    """With tonight's results, to be handed on."""
    comparison: Comparison | None
    """With the baseline."""
    doubts: np.ndarray
    """The unsettled failures that the old version is not known to have had as well."""
    where: Sequence[Assertion]
    """Where the failures lie; with a baseline, the new ones."""


@dataclass(frozen=True)
class CampaignResult:
    settings: Settings
    ledger: Ledger
    requirements: Mapping[str, RequirementResult]
    predicted: np.ndarray
    """No test is, unless the campaign ended on an audit."""
    stopped: Limit | None = None
    generated: bool = False
    """Whether the campaign made its own tests."""
    baseline: Baseline | None = None
    must_run_left: int = 0
    errors_where: Sequence[Assertion] = ()
    snapshot: Snapshot | None = None

    def __post_init__(self) -> None:
        for record in (self, *self.requirements.values()):
            vars(record).update({name: read_only(value) for name, value in vars(record).items()})

    @property
    def comparisons(self) -> dict[str, Comparison]:
        return {name: each.comparison for name, each in self.requirements.items() if each.comparison}

    @property
    def is_unfinished(self) -> bool:
        """Such a campaign is never green."""
        return self.stopped == "interrupt" or self.must_run_left > 0

    @property
    def is_search(self) -> bool:
        return self.generated and self.settings.mode == "find-failures"

    @property
    def night(self) -> int:
        return self.baseline.night if self.baseline else 0
