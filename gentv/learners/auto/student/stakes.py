"""What deciding a test is worth, in shares of all tests decided rightly."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gentv.data.runs import Verdict
from gentv.learners.auto.student.sample import Sample
from gentv.validator.bounds import failures_needed

_RERUN_PRIOR = 2.0
"""The teacher's chance for a test counts for as much as this many reruns of it."""
_SUREST_ERRORS, _SUREST_RANGE = 4, (0.002, 0.05)
"""n runs cannot show an error rate below about 4 / n, so rules aim no lower. That rate is kept within the range."""
_CAUTION_STEP = 1.7


class Whole(NamedTuple):
    """What is known of all the tests, for the student of one kind."""

    tests: int
    failing: float
    """Their share that fails."""
    failures: float
    """How many were seen. Infinite where margins show where failures lie, however few there were."""
    forecast: float
    """The teachers' mean chance of failing."""
    worth: float = 1.0
    """A factor on the gains of this kind's rules."""


@dataclass(frozen=True)
class Stakes:
    theta: float
    max_missed: float
    """The share of the failing tests that may be called passing."""
    caution: float = 1.0
    """A further factor on the price of a missed failure."""

    def gains(self, sample: Sample, chances: np.ndarray, whole: Whole | None = None) -> dict[Verdict, np.ndarray]:
        """A right verdict gains 1, and a wrong one costs θ / (1 − θ). So a verdict pays where it is likelier than θ."""
        real = sample.real
        failing = float((real.fail_share if real.untried is None else chances).mean())
        whole = whole or Whole(len(real), failing, real.fail_share.sum(), float(chances.mean()))
        # With θ under a half both verdicts would pay for one test, and with θ = 1 neither ever would.
        bar = min(max(self.theta, 0.5), 1 - float(np.clip(_SUREST_ERRORS / whole.tests, *_SUREST_RANGE)))
        error = miss = bar / (1 - bar)
        if self.max_missed < 1:
            # As though at least half of the tests failed: rare failures must not become cheap to miss.
            failing = max(whole.failing, 0.5 / whole.tests)
            miss *= max(1, 0.5 / failing * (1 - bar) / max(self.max_missed, 1e-6)) * self.caution
        passing = 1 - chances - miss * chances
        if self.max_missed < 1 and whole.failures < failures_needed(self.max_missed):
            # Too few failures to tell where the next may lie. Only a setting that was itself rerun is known to pass.
            passing = np.where(sample.reruns > 0, passing, -miss)
        size = sample.size / whole.worth
        return {"fail": (chances - error * (1 - chances)) / size, "pass": passing / size}

    def more_cautious(self) -> "Stakes":
        return replace(self, caution=self.caution * _CAUTION_STEP)


def with_reruns(chances: np.ndarray, sample: Sample) -> np.ndarray:
    """Reruns are evidence about the setting that they repeat, though about no other."""
    return (_RERUN_PRIOR * chances + sample.reruns * sample.rerun_fail_share) / (_RERUN_PRIOR + sample.reruns)
