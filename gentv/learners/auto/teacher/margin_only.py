"""A regression of the margins that needs no failure to learn from, since its own errors say how sure it is."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from gentv.data.runs import Runs
from gentv.learners.auto.design import Design
from gentv.learners.auto.laws.explaining import best_warping, usable_margins
from gentv.learners.auto.teacher.dense import MOST_TESTS, MOST_TUNING_TESTS
from gentv.learners.auto.teacher.kernel import Process, fit_process, tuned_kernel
from gentv.learners.auto.thinning import case_control
from gentv.logic.arrays import Columns

_LEAST_TESTS = 20
_TAIL_DEGREES = 4
"""Of Student's t. A margin jumps where a behaviour changes, far more often than a normal error would."""


@dataclass(frozen=True)
class MarginModel:
    design: Design
    process: Process
    zero: float
    """Where the margin is zero, on the process's scale."""
    noise: float
    caution: float
    """By how much its held-out errors exceed what it expects of them."""
    explained: float
    """The share of the margins' variance that it explains on held-out tests."""

    def fail_chances(self, columns: Columns, rows: int) -> np.ndarray:
        means, variances = self.process.latent(self.design.encode(columns, rows).T)
        return stdtr(_TAIL_DEGREES, (self.zero - means) / np.sqrt(variances + self.noise) / self.caution)


def fit_margin_model(runs: Runs, rng: np.random.Generator) -> MarginModel | None:
    if (margins := usable_margins(runs)) is None:
        return None
    known = np.flatnonzero(~np.isnan(margins))
    rows = known[case_control(runs.fail_share[known], MOST_TESTS, rng)[0]]
    design = Design(runs.take(rows))
    if len(rows) < _LEAST_TESTS or not design.sources or not np.ptp(margins[rows]):
        return None
    warped, points = best_warping(margins[rows], design.points), design.points.T
    target, some = (warped - warped.mean()) / warped.std(), case_control(design.labels, MOST_TUNING_TESTS, rng)[0]
    kernel = tuned_kernel(points[some], design.inputs, target[some], regression=True)
    process, sites = fit_process(kernel, points, target, regression=True)
    (means, variances), noise = process.left_out(sites), 1 / sites.precisions[0]
    caution = max(1, np.sqrt(np.mean((target - means) ** 2 / (variances + noise))))
    explained = 1 - np.mean((target - means) ** 2)
    # A failure without a margin is one that it knows nothing of.
    explained *= not runs.fails[np.isnan(margins)].any()
    return MarginModel(design, process, -warped.mean() / warped.std(), noise, caution, explained)
