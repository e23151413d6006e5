"""What the user asks of a campaign."""

from dataclasses import dataclass
from typing import Literal

from gentv.errors import GenTVError, unknown
from gentv.learners.catalog import METHODS
from gentv.learning.procedure import Procedure

Mode = Literal["skip", "find-failures", "all"]


@dataclass(frozen=True)
class Settings:
    theta: float = 0.9
    method: str = "auto"
    seed: int = 0
    mode: Mode = "skip"
    max_missed: float | None = None
    certify: float | None = None
    budget: int | None = None
    """Executions, with reruns and with those that the journal already holds."""
    seconds: float | None = None
    """On the clock, for this call of the command."""
    workers: int = 1

    def __post_init__(self) -> None:
        if not 0.5 <= self.theta < 1:
            raise GenTVError(f"--theta is {self.theta:g}, but a campaign needs at least 0.5 and less than 1. Try 0.9.")
        if self.workers < 1:
            raise GenTVError(f"--workers is {self.workers}. Give 1 or more.")
        if self.method not in METHODS:
            raise unknown("method", self.method, METHODS)
        if self.budget is not None and self.budget < 1:
            raise GenTVError(f"--budget is {self.budget}, but it is a number of executions. Give 1 or more.")
        # The two flags mean what they mean for `gentv learn`, and are checked alike.
        Procedure(certify=self.certify, max_missed=self.max_missed)

    @property
    def cap(self) -> float:
        """The share of the failing tests that may be called passing."""
        return round(1 - self.theta, 12) if self.max_missed is None else self.max_missed

    @property
    def limited(self) -> bool:
        return self.budget is not None or self.seconds is not None
