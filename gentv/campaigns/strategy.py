"""What a strategy is, and the steps that it may ask of the loop."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple, Protocol

import numpy as np

from gentv.campaigns.ledger import NO_ROWS, Ledger, Reason
from gentv.logic.arrays import Columns

Limit = Literal["budget", "time", "maxfail", "interrupt"]


class Stopped(Exception):
    """A limit ends the campaign. What was executed until then stands."""

    def __init__(self, limit: Limit) -> None:
        self.limit = limit


class Round(NamedTuple):
    """Executions that may run side by side."""

    tests: Mapping[Reason, np.ndarray] = {}
    """Rows of the ledger, by why they were chosen. One that has been started before is passed over."""
    reruns: np.ndarray = NO_ROWS
    """Rows to execute once more, with another seed."""
    overlap: bool = False
    """Go on as soon as the rounds before this one have their results, and leave this one running."""


class NewTests(NamedTuple):
    """Tests of the strategy's own making, to be added to the ledger and executed."""

    tests: Columns
    reason: Reason
    seeds: np.ndarray | None = None


class Defer(NamedTuple):
    """From now on, just these tests are put last and never predicted."""

    mask: np.ndarray


Steps = Iterator[Round | NewTests | Defer]


class Strategy(Protocol):
    """A generator function will do. Whenever it goes on after a step, the ledger holds what came of that step.

    It may depend only on the ledger, its settings and its seed, or a campaign could not resume.
    """

    def __call__(self, ledger: Ledger, /) -> Steps: ...
