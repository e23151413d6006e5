"""A Gaussian process with a scale for each input, for verdicts or for margins.

scikit-learn's takes tens of seconds to learn a scale for each input, and its Laplace approximation overstates the
small chances on which a pass depends. Expectation propagation does not, and gives held-out chances at no extra cost.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri
from scipy.special import log_ndtr, ndtr

_TUNING_STEPS = 30
_STEP_SIZE = 0.2
_SWEEPS = 6
_DAMPING = 0.75
_LEVEL_VARIANCE = 4.0
_SCALE_SPREAD = 1.0
"""How far, in logarithms, one input's scale is expected to lie from the others'."""
_BLOCK = 2000


class Kernel(NamedTuple):
    """A linear trend plus Matérn (3/2) bumps. All are logarithms; `slopes` and `rates` have an entry per column."""

    slopes: np.ndarray
    rates: np.ndarray
    height: float

    def parts(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The covariance of the rows of `first` and `second`, its bumps, and how those fall with squared distance."""
        a, b = first * np.exp(self.rates), second * np.exp(self.rates)
        distance = np.sqrt(np.maximum((a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * a @ b.T, 0))
        decay = np.exp(2 * self.height - distance)
        bumps = (1 + distance) * decay
        return (first * np.exp(2 * self.slopes)) @ second.T + bumps + _LEVEL_VARIANCE, bumps, decay

    def variances(self, points: np.ndarray) -> np.ndarray:
        return points**2 @ np.exp(2 * self.slopes) + np.exp(2 * self.height) + _LEVEL_VARIANCE


class Sites(NamedTuple):
    """Each test as a noisy observation of the latent value."""

    precisions: np.ndarray
    shifts: np.ndarray


@dataclass(frozen=True)
class Process:
    kernel: Kernel
    points: np.ndarray
    inverse: np.ndarray
    weights: np.ndarray
    log_determinant: float

    @classmethod
    def of(cls, kernel: Kernel, points: np.ndarray, covariance: np.ndarray, sites: Sites) -> "Process":
        factor = dpotrf(covariance + np.diag(1 / sites.precisions), lower=1, clean=1, overwrite_a=1)[0]
        log_determinant = 2 * float(np.log(factor.diagonal()).sum())
        lower = dpotri(factor, lower=1, overwrite_c=1)[0]
        inverse = lower + lower.T - np.diag(lower.diagonal())
        return cls(kernel, points, inverse, inverse @ (sites.shifts / sites.precisions), log_determinant)

    def latent(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the variance at new points."""
        means, variances = [], []
        for block in np.array_split(points, len(points) // _BLOCK + 1):
            cross = self.kernel.parts(block, self.points)[0]
            means.append(cross @ self.weights)
            variances.append(self.kernel.variances(block) - np.einsum("ij,ij->i", cross @ self.inverse, cross))
        return np.concatenate(means), np.maximum(np.concatenate(variances), 1e-9)

    def left_out(self, sites: Sites) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the variance at each of its own points, as the other points have it."""
        spread = 1 / self.inverse.diagonal()
        return sites.shifts / sites.precisions - self.weights * spread, np.maximum(spread - 1 / sites.precisions, 1e-6)


def log_evidence(process: Process, sites: Sites, labels: np.ndarray) -> float:
    mean, variance = process.left_out(sites)
    z, observed, total = mean / np.sqrt(1 + variance), sites.shifts / sites.precisions, variance + 1 / sites.precisions
    scaling = np.log(total).sum() + ((mean - observed) ** 2 / total).sum()
    joint = process.log_determinant + observed @ process.weights
    return float(labels @ log_ndtr(z) + (1 - labels) @ log_ndtr(-z) + (scaling - joint) / 2)


def chances(means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    return ndtr(means / np.sqrt(1 + variances))


def tuned_kernel(
    points: np.ndarray, inputs: np.ndarray, targets: np.ndarray, regression: bool = False, kind: type[Kernel] = Kernel
) -> Kernel:
    """Maximise the evidence with Adam. `inputs` numbers the input of each column: a category's columns share scales."""
    inputs = np.unique(inputs, return_inverse=True)[1]
    count = inputs.max() + 1
    start = np.r_[np.full(count, -np.log(count) / 2), np.full(count, -np.log(count) / 2), 0.0]
    start -= 0.7 * regression * (np.arange(len(start)) < count)
    logs, momentum, energy = start.copy(), np.zeros(len(start)), np.zeros(len(start))
    sites = _first_sites(targets, regression)
    for step in range(1, _TUNING_STEPS + 1):
        kernel = kind(logs[:count][inputs], logs[count:-1][inputs], logs[-1])
        covariance, bumps, decay = kernel.parts(points, points)
        process = Process.of(kernel, points, covariance, sites)
        gradient = _gradient(process, bumps, decay, inputs) + _prior_gradient(logs - start, count)
        momentum, energy = 0.7 * momentum + 0.3 * gradient, 0.9 * energy + 0.1 * gradient**2
        logs += _STEP_SIZE * momentum / (1 - 0.7**step) / (np.sqrt(energy / (1 - 0.9**step)) + 0.1)
        sites = _next_sites(process, sites, targets, regression)
    return kernel


def fit_process(
    kernel: Kernel, points: np.ndarray, targets: np.ndarray, regression: bool = False
) -> tuple[Process, Sites]:
    """`targets` are the shares of failing executions or, for a `regression`, standardised numbers."""
    covariance, sites = kernel.parts(points, points)[0], _first_sites(targets, regression)
    for _ in range(_SWEEPS):
        sites = _next_sites(Process.of(kernel, points, covariance, sites), sites, targets, regression)
    return Process.of(kernel, points, covariance, sites), sites


def _first_sites(targets: np.ndarray, regression: bool) -> Sites:
    precisions = np.full(len(targets), 10 if regression else 0.3)
    return Sites(precisions, precisions * (targets if regression else 4 * targets - 2))


def _next_sites(process: Process, sites: Sites, targets: np.ndarray, regression: bool) -> Sites:
    if regression:
        # MacKay's fixed point for the noise.
        precisions = sites.precisions * process.inverse.trace() / (process.weights @ process.weights + 1e-12)
        precisions = np.clip(precisions, 1, 1e4)
        return Sites(precisions, precisions * targets)
    mean, variance = process.left_out(sites)
    precisions, shifts, scale = np.zeros(len(mean)), np.zeros(len(mean)), np.sqrt(1 + variance)
    for sign, share in ((1, targets), (-1, 1 - targets)):
        z = sign * mean / scale
        hazard = np.exp(-z * z / 2 - np.log(2 * np.pi) / 2 - log_ndtr(z))
        bend = hazard * (z + hazard) / scale**2
        precisions += share * bend / (1 - variance * bend)
        shifts += share * (sign * hazard / scale + mean * bend) / (1 - variance * bend)
    return Sites(
        np.maximum(sites.precisions + _DAMPING * (precisions - sites.precisions), 1e-6),
        sites.shifts + _DAMPING * (shifts - sites.shifts),
    )


def _gradient(process: Process, bumps: np.ndarray, decay: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    kernel, points = process.kernel, process.points
    pull = np.outer(process.weights, process.weights) - process.inverse
    slopes = np.einsum("ij,ij->j", pull @ points, points) * np.exp(2 * kernel.slopes)
    near = pull * decay
    rates = (np.einsum("ij,ij->j", near @ points, points) - near.sum(axis=1) @ points**2) * np.exp(2 * kernel.rates)
    return np.r_[np.bincount(inputs, slopes), np.bincount(inputs, rates), np.vdot(pull, bumps)]


def _prior_gradient(moved: np.ndarray, count: int) -> np.ndarray:
    """The prior pulls each input's scale towards the mean of all, and that mean weakly towards its start."""
    groups = (moved[:count], moved[count:-1], moved[-1:])
    return -np.concatenate([(each - each.mean()) / _SCALE_SPREAD**2 + each.mean() / len(each) / 2 for each in groups])
