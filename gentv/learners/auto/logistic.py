"""Bayesian logistic regression on a few features: the mode, the evidence, and draws of the weights."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv, dtrtri
from scipy.special import expit

# Student-t weights: one feature may settle the verdict while another only tilts it.
_TAIL = 3.0
_LOG_T_CONSTANT = -0.082  # log of the Student-t density at 0 over the normal density at 0
_INTERCEPT_SCALE = 3.0
_NEWTON_STEPS = 8
_SUREST = 1e-3  # one surprise must not outweigh all the other held-out tests
_LARGEST_SCALE = 1000.0  # cleanly separated verdicts would drive it up for ever


@dataclass(frozen=True)
class Fit:
    """The Laplace approximation of one model. Row 0 of `features` is the intercept."""

    features: np.ndarray
    weights: np.ndarray
    logits: np.ndarray
    cholesky: np.ndarray
    evidence: float

    def whitener(self) -> np.ndarray:
        """The inverse Cholesky factor of the posterior precision."""
        return dtrtri(np.tril(self.cholesky), lower=1)[0]


class HeldOut(NamedTuple):
    """How well a member of the teacher predicts each run from the others, in nats."""

    log_likelihood: float
    complexity: float = 0.0
    """The log likelihood less the evidence. It is large where the member chose among many models on these runs."""

    @property
    def evidence(self) -> float:
        return self.log_likelihood - self.complexity

    @classmethod
    def of_chances(cls, chances: np.ndarray, labels: np.ndarray) -> "HeldOut":
        chances = np.clip(chances, _SUREST, 1 - _SUREST)
        return cls(float(labels @ np.log(chances) + (1 - labels) @ np.log1p(-chances)))

    @classmethod
    def of_draws(cls, logits: np.ndarray, labels: np.ndarray, shares: np.ndarray | None = None) -> "HeldOut":
        """By importance sampling, from a row of log odds for each draw of the posterior."""
        weights = np.exp(-np.maximum(log_likelihoods(logits, labels), np.log(_SUREST / 10)))
        weights *= 1 if shares is None else shares[:, None]
        return cls.of_chances((weights * expit(logits)).sum(axis=0) / weights.sum(axis=0), labels)

    def beside(self, evidence: float) -> "HeldOut":
        return self._replace(complexity=self.log_likelihood - evidence)


def pick(log_weights: np.ndarray, rng: np.random.Generator) -> tuple[int, float]:
    """An index drawn in proportion to the weights, and the log of its chance."""
    shifted = log_weights - log_weights.max()
    totals = np.exp(np.maximum(shifted, -60)).cumsum()
    index = int(totals.searchsorted(rng.random() * totals[-1]))
    return index, shifted[index] - np.log(totals[-1])


def log_likelihoods(logits: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return labels * logits - np.maximum(logits, 0) - np.log1p(np.exp(-np.abs(logits)))


def _spreads(count: int, scale: float) -> np.ndarray:
    spreads = np.full(count, _TAIL * scale**2)
    spreads[0] *= _INTERCEPT_SCALE**2
    return spreads


def _log_posterior(logits: np.ndarray, labels: np.ndarray, weights: np.ndarray, spreads: np.ndarray) -> float:
    return log_likelihoods(logits, labels).sum() - (_TAIL + 1) / 2 * np.log1p(weights * weights / spreads).sum()


def fit_logistic(features: np.ndarray, labels: np.ndarray, start: np.ndarray, scale: float) -> Fit:
    """Damped Newton steps from `start`; `scale` is the typical size of a weight."""
    count = len(start)
    spreads = _spreads(count, scale)
    weights, logits = start, start @ features
    height = _log_posterior(logits, labels, weights, spreads)
    if height < -0.7 * len(labels):  # worse than guessing, so zero is the better start
        weights, logits = np.zeros(count), np.zeros(len(labels))
        height = -np.log(2) * len(labels)
    for _ in range(_NEWTON_STEPS):
        chances = expit(logits)
        ridge = (_TAIL + 1) / (spreads + weights * weights)
        gradient = features @ (labels - chances) - ridge * weights
        precision = (features * (chances * (1 - chances))) @ features.T
        precision.flat[:: count + 1] += ridge
        cholesky, step, _ = dposv(precision, gradient, lower=1)
        promised = step @ gradient / 2
        if promised < 0.1:
            height += promised
            weights = weights + step
            logits = weights @ features
            break
        for _ in range(8):
            moved = weights + step
            moved_logits = moved @ features
            reached = _log_posterior(moved_logits, labels, moved, spreads)
            if reached > height:
                weights, logits, height = moved, moved_logits, reached
                break
            step = step / 3
    occam = np.log(cholesky.diagonal()).sum() + count * (np.log(scale) - _LOG_T_CONSTANT)
    return Fit(features, weights, logits, cholesky, height - occam)


def updated_scale(fit: Fit, scale: float) -> float:
    """One EM step for the typical size of a weight, pulled towards a modest one."""
    squares = (fit.weights**2 + (fit.whitener() ** 2).sum(axis=0))[1:]
    shrunk = (_TAIL + 1) * squares / (_TAIL + squares / scale**2)
    return min(float(np.sqrt((shrunk.sum() + 1) / (len(squares) + 0.5))), _LARGEST_SCALE)


def draw_weights(fit: Fit, labels: np.ndarray, scale: float, rng: np.random.Generator, draws: int = 4) -> np.ndarray:
    """Hamiltonian draws. Where the verdicts separate cleanly, the Laplace approximation understates the weights."""
    whitener, spreads = fit.whitener(), _spreads(len(fit.weights), scale)
    weights = np.tile(fit.weights, (draws, 1))

    def height(at: np.ndarray) -> np.ndarray:
        prior = (_TAIL + 1) / 2 * np.log1p(at * at / spreads).sum(axis=1)
        return log_likelihoods(at @ fit.features, labels).sum(axis=1) - prior

    def force(at: np.ndarray) -> np.ndarray:
        gradient = (labels - expit(at @ fit.features)) @ fit.features.T - (_TAIL + 1) * at / (spreads + at * at)
        return gradient @ whitener.T

    for _ in range(3):
        stride = rng.uniform(0.2, 0.5, (draws, 1))
        momentum = rng.standard_normal(weights.shape)
        before = height(weights) - (momentum**2).sum(axis=1) / 2
        moved = weights
        for _ in range(5):
            moved = moved + stride / 2 * momentum @ whitener
            momentum = momentum + stride * force(moved)
            moved = moved + stride / 2 * momentum @ whitener
        after = height(moved) - (momentum**2).sum(axis=1) / 2
        weights = np.where((after - before > -rng.exponential(size=draws))[:, None], moved, weights)
    return weights
