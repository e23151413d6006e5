"""Weighted sums, fitted to the teacher's chances of failing. Each may serve the rules of both verdicts."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.special import expit

from gentv.learners.auto.laws.expressions import weighted_sum
from gentv.learners.auto.rounding import significant
from gentv.learners.auto.student.sample import Sample
from gentv.logic.arrays import values_of
from gentv.logic.conditions import Expression, numbers_in

_LONGEST_SCORE = 20
_MOST_ROWS = 1200
_LEAST_SPREAD = 0.1
"""Chances that differ by less than this from test to test have no boundary to fit."""
_LEAST_PROMISE = 1e-3
"""A further atom must promise to lower the mean log loss by about this much."""
_NEAR_ONE = (0.7, 1.4)
"""A score is also tried with such weights left out, as each is one more thing to read."""
_RIDGE = 2e-6


def fitted_sums(atoms: Sequence[Expression], sample: Sample, chances: np.ndarray) -> Iterator[Expression]:
    """Ever longer weighted sums of the atoms, each with weights of one digit and of two."""
    for chosen, slopes, main in _selections(atoms, sample, chances):
        with np.errstate(over="ignore"):
            ratios = (slopes / slopes[main]).tolist()
        if np.isfinite(ratios).all():
            yield weighted_sum(chosen, [_plainest(each) for each in ratios])
            yield weighted_sum(chosen, [significant(each, 2) for each in ratios])


def _plainest(weight: float) -> float:
    return np.sign(weight) if _NEAR_ONE[0] < abs(weight) < _NEAR_ONE[1] else significant(weight, 1)


def _selections(
    atoms: Sequence[Expression], sample: Sample, chances: np.ndarray
) -> Iterator[tuple[list[Expression], np.ndarray, int]]:
    """Forward selection for a logistic regression, in which passes and failures weigh the same in all.

    After each choice from the second on, it gives the atoms so far, their slopes, and which of them matters most.
    """
    usable = [(atom, *found) for atom in atoms if (found := _standardised(values_of(atom, sample.columns)))]
    if len(usable) < 2 or np.ptp(chances) < _LEAST_SPREAD:
        return
    atoms, standard, spreads = zip(*usable, strict=True)
    # Each test stands twice, as a failure and as a pass, weighted by the chance of each.
    rows = np.argsort(chances, kind="stable")[:: -(-len(chances) // _MOST_ROWS)]
    points, fails = np.array(standard)[:, np.r_[rows, rows]], np.arange(2 * len(rows)) < len(rows)
    stakes = np.concatenate([each / each.sum() / 2 for each in (chances[rows], 1 - chances[rows])])
    chosen: list[int] = []
    features, weights = np.ones((1, len(fails))), np.zeros(1)
    for _ in range(_LONGEST_SCORE):
        used = [name for each in chosen for name in numbers_in(atoms[each])]
        allowed = np.array([sample.real.space.may_combine({*used, *numbers_in(atom)}) for atom in atoms])
        allowed[chosen] = False
        promises = _promises(points, features, fails, stakes, weights) * allowed
        if promises.max() < _LEAST_PROMISE:
            return
        chosen.append(int(promises.argmax()))
        features = np.vstack([features, points[chosen[-1]]])
        weights = _newton(features, fails, stakes, np.append(weights, 0))
        if len(chosen) > 1:
            slopes = weights[1:] / np.array(spreads)[chosen]
            yield [atoms[each] for each in chosen], slopes, int(np.abs(weights[1:]).argmax())


def _standardised(values: np.ndarray) -> tuple[np.ndarray, float] | None:
    """With a blank at the mean, and the standard deviation. None for values that do not vary."""
    given = values[np.isfinite(values)]
    with np.errstate(all="ignore"):
        if len(given) and 0 < (spread := given.std()) < np.inf:
            return np.where(np.isfinite(values), (values - given.mean()) / spread, 0), spread
    return None


def _promises(
    points: np.ndarray, features: np.ndarray, fails: np.ndarray, stakes: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """For each row of `points`, the score test of adding it to the features."""
    chances = expit(weights @ features)
    curvature = stakes * chances * (1 - chances)
    bent = features * curvature
    overlap = bent @ points.T
    explained = overlap * dposv(bent @ features.T + 1e-6 * np.eye(len(weights)), overlap)[1]
    information = np.maximum((points * points) @ curvature - explained.sum(axis=0), 0) + 1e-6
    return (points @ (stakes * (fails - chances))) ** 2 / information


def _newton(features: np.ndarray, fails: np.ndarray, stakes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    for _ in range(8):
        chances = expit(weights @ features)
        gradient = features @ (stakes * (fails - chances)) - _RIDGE * weights
        precision = (features * (stakes * chances * (1 - chances))) @ features.T
        precision.flat[:: len(weights) + 1] += _RIDGE
        step = dposv(precision, gradient)[1]
        # A step much longer than the weights themselves overshoots.
        weights = weights + step * min(1, (2 + np.abs(weights).max()) / (np.abs(step).max() + 1e-12))
        if step @ gradient < 1e-3:
            break
    return weights
