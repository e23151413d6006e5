"""The dense member of the teacher: a Gaussian process over all the inputs."""

from dataclasses import dataclass

import numpy as np

from gentv.learners.auto.design import Design
from gentv.learners.auto.logistic import HeldOut
from gentv.learners.auto.teacher.kernel import Process, chances, fit_process, log_evidence, tuned_kernel
from gentv.learners.auto.thinning import case_control, shifted
from gentv.logic.arrays import Columns

# The time for a fit grows with the cube of its tests, and tuning takes many fits.
MOST_TUNING_TESTS = 260
MOST_TESTS = 900
_FLAG_GAP = 1.4
"""A flag's two values lie as far apart as two typical standardised numbers do, however rare one of them is."""


class Coordinates:
    """A column per number, by its logarithm where that is far less skewed, and per flag."""

    def __init__(self, design: Design) -> None:
        self.design = design
        skews = np.abs((design.points**3).mean(axis=1))
        logged = [log for log in np.flatnonzero(design.is_log) if skews[log] + 0.5 < skews[log - 1]]
        self.columns = np.flatnonzero(~design.is_log)
        self.columns[np.searchsorted(self.columns, np.array(logged, int) - 1)] += 1
        self.inputs = design.inputs[self.columns]
        gaps = np.ptp(design.points[self.columns], axis=1)
        self._scales = np.where(design.is_flag[self.columns], _FLAG_GAP / np.maximum(gaps, 1e-9), 1)
        self.points = design.points[self.columns].T * self._scales

    def of(self, columns: Columns, rows: int) -> np.ndarray:
        return self.design.encode(columns, rows)[self.columns].T * self._scales


@dataclass(frozen=True)
class Dense:
    coordinates: Coordinates
    process: Process
    offset: float
    held_out: HeldOut

    def fail_chances(self, columns: Columns, rows: int) -> np.ndarray:
        return shifted(chances(*self.process.latent(self.coordinates.of(columns, rows))), self.offset)

    def relevance(self) -> np.ndarray:
        """For each input of the design, how much the latent value varies with it."""
        kernel, points = self.process.kernel, self.process.points
        weights, decay = self.process.weights, kernel.parts(points, points)[2]
        bumps = (decay @ (weights[:, None] * points) - (decay @ weights)[:, None] * points) * np.exp(2 * kernel.rates)
        slopes = weights @ points * np.exp(2 * kernel.slopes) + bumps
        return np.bincount(self.coordinates.inputs, (slopes**2).mean(axis=0) * points.var(axis=0))


def fit_dense(design: Design, rng: np.random.Generator) -> Dense:
    coordinates, labels = Coordinates(design), design.labels
    rows, _ = case_control(labels, MOST_TUNING_TESTS, rng)
    kernel = tuned_kernel(coordinates.points[rows], coordinates.inputs, labels[rows])
    rows, offset = case_control(labels, MOST_TESTS, rng)
    process, sites = fit_process(kernel, coordinates.points[rows], labels[rows])
    held_out, unseen = np.empty(len(labels)), np.setdiff1d(np.arange(len(labels)), rows)
    held_out[rows] = chances(*process.left_out(sites))
    held_out[unseen] = chances(*process.latent(coordinates.points[unseen]))
    own = HeldOut.of_chances(held_out[rows], labels[rows]).beside(log_evidence(process, sites, labels[rows]))
    overall = HeldOut.of_chances(shifted(held_out, offset), labels)
    return Dense(coordinates, process, offset, overall._replace(complexity=own.complexity))
