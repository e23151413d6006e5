"""What the user asks of a campaign."""

import re
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, cast

from gentv.campaigns.ledger import Ledger
from gentv.errors import GenTVError, unknown
from gentv.learners.catalog import METHODS
from gentv.learning.procedure import Procedure

Mode = Literal["skip", "find-failures", "all"]
FAIL_ON = ("fail", "new", "error")
SMALLEST_BATCH = 10
_GROWTH, _LATE_GROWTH, _LATE = 1 / 8, 1 / 4, 1000
"""A round is this share of the tests executed so far. From _LATE tests on it is larger, since refitting gets slow."""
_MOST_ROUNDS = 500
_SECONDS = {"d": 86400, "h": 3600, "min": 60, "m": 60, "s": 1}
_PART = rf"([0-9]+(?:\.[0-9]+)?)\s*({'|'.join(_SECONDS)})\s*"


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
    maxfail: int | None = None
    fail_on: tuple[str, ...] = ()
    """Of FAIL_ON, what makes the campaign red."""
    audit: int | None = None
    """The least size of an audit."""
    batch_size: int | None = None
    """The least size of a round. By default it follows `workers`."""

    def __post_init__(self) -> None:
        kinds = dict.fromkeys(("theta", "max_missed", "certify"), Real)
        for name, kind in (
            kinds | dict.fromkeys(("seed", "budget", "workers", "maxfail", "audit", "batch_size"), Integral)
        ).items():
            value = getattr(self, name)
            if value is None and getattr(Settings, name) is None:
                continue
            if isinstance(value, bool) or not isinstance(value, kind):
                raise GenTVError(f"{name} is {value!r}. Give a {'number' if kind is Real else 'whole number'}.")
            # NumPy's numbers cannot be written as JSON.
            object.__setattr__(self, name, (float if kind is Real else int)(cast(float, value)))
        if not 0.5 <= self.theta < 1:
            raise GenTVError(f"--theta is {self.theta:g}, but a campaign needs at least 0.5 and less than 1. Try 0.9.")
        if self.workers < 1:
            raise GenTVError(f"--workers is {self.workers}. Give 1 or more.")
        if self.method not in METHODS:
            raise unknown("method", self.method, METHODS)
        if self.budget is not None and self.budget < 1:
            raise GenTVError(f"--budget is {self.budget}, but it is a number of executions. Give 1 or more.")
        for flag, count in (("maxfail", self.maxfail), ("audit", self.audit), ("batch-size", self.batch_size)):
            if count is not None and count < 1:
                raise GenTVError(f"--{flag} is {count}, but it is a number of tests. Give 1 or more.")
        if strange := [each for each in self.fail_on if each not in FAIL_ON]:
            raise GenTVError(f"--fail-on: {strange[0]!r} is not one of {', '.join(FAIL_ON)}.")
        # The two flags mean what they mean for `gentv learn`, and are checked alike.
        Procedure(certify=self.certify, max_missed=self.max_missed)

    @property
    def cap(self) -> float:
        """The share of the failing tests that may be called passing."""
        return round(1 - self.theta, 12) if self.max_missed is None else self.max_missed

    @property
    def limited(self) -> bool:
        return self.budget is not None or self.seconds is not None

    @property
    def batch(self) -> int:
        return self.batch_size or max(SMALLEST_BATCH, self.workers)

    @property
    def overlaps(self) -> bool:
        """Whether a round is chosen while the one before it is running. That saves time, and costs executions."""
        return self.batch > SMALLEST_BATCH and not self.maxfail

    def round_size(self, ledger: Ledger) -> int:
        executed = len(ledger.executions)
        growth = _GROWTH if executed < _LATE else _LATE_GROWTH
        return max(self.batch, len(ledger) // _MOST_ROUNDS, int(growth * executed))


def seconds_of(time: str | float) -> float:
    """A text without a unit is refused, as one user would mean hours by it and another seconds."""
    if isinstance(time, Real) and time > 0:
        return float(time)
    whole = re.fullmatch(f"(?:{_PART})+", text := str(time).strip().lower())
    if whole and (seconds := sum(float(number) * _SECONDS[unit] for number, unit in re.findall(_PART, text))):
        return seconds
    raise GenTVError(f"--time {text!r} is no length of time. Give one with its unit, such as 45s, 90m or 2h.")
