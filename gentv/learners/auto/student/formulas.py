"""Weighted sums, products and ratios, fitted to part the tests a rule wants from those it does not."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.special import expit

from gentv.learners.auto.laws.expressions import MOST_INPUTS, monomial, weighted_sum
from gentv.learners.auto.rounding import digits, significant
from gentv.learners.auto.student.sample import Sample
from gentv.learners.auto.student.terms import DIGIT_COST, OPERAND_COST, SHARED, reading_cost
from gentv.logic.arrays import values_of
from gentv.logic.conditions import Expression, numbers_in

_MOST_FACTORS = 4
_LONGEST_SCORE = 20
_MOST_ROWS = 1200


class FormulaFitter:
    """Forward selection among atoms under a weighted logistic loss. With `logs`, it fits products and ratios."""

    def __init__(self, atoms: Sequence[Expression], sample: Sample, logs: bool = False) -> None:
        self.logs, self.space = logs, sample.real.space
        self.atoms: list[Expression] = []
        rows, spreads = [], []
        for atom in atoms:
            with np.errstate(all="ignore"):
                values = values_of(atom, sample.columns)
                values = np.log(values) if logs else values
                given = values[np.isfinite(values)]
                if len(given) and 0 < (spread := given.std()) < np.inf:
                    self.atoms.append(atom)
                    rows.append(np.where(np.isfinite(values), (values - given.mean()) / spread, 0))
                    spreads.append(spread)
        self.points, self.spreads = np.array(rows), np.array(spreads)
        self.names = [frozenset(numbers_in(atom)) for atom in self.atoms]
        self._atom_costs = [reading_cost(atom) for atom in self.atoms]
        self._partners: dict[frozenset[str], np.ndarray] = {}

    def fit(self, rows: np.ndarray, gains: np.ndarray) -> Expression | None:
        """The formula with the best threshold for these tests, if it has more than one atom."""
        if len(self.atoms) < 2 or min((gains > 0).sum(), (gains < 0).sum()) < 5:
            return None
        points = self.points[:, rows]
        lines = [line for each in self._paths(*_thinned(points, gains), MOST_INPUTS) for line in self._lines(*each)]
        if not lines:
            return None
        sums = gains[((np.array(lines) * self.spreads) @ points).argsort(axis=1)].cumsum(axis=1)
        best = np.maximum(sums.max(axis=1), sums[:, -1] - sums.min(axis=1))
        return self._written(lines[np.argmax(best - SHARED * np.array([self._cost(line) for line in lines]))])

    def fit_chances(self, chances: np.ndarray) -> list[Expression]:
        """Ever longer formulas for the chance of failing as a whole, each of which may serve both verdicts."""
        if len(self.atoms) < 2 or np.ptp(chances) < 0.1:
            return []
        rows = np.argsort(chances, kind="stable")[:: -(-len(chances) // _MOST_ROWS)]
        fails, passes = chances[rows] / chances[rows].sum(), (1 - chances[rows]) / (1 - chances[rows]).sum()
        paths = self._paths(self.points[:, np.r_[rows, rows]], np.r_[fails, -passes], _LONGEST_SCORE)
        return [self._written(line) for each in paths for line in self._lines(*each)[:2]]

    def _lines(self, chosen: list[int], slopes: np.ndarray) -> list[np.ndarray]:
        """A weight for every atom, at each degree of roundness."""
        lines = []
        for rounded in self._roundings(slopes / self.spreads[chosen], np.abs(slopes).argmax()):
            if np.count_nonzero(rounded) > 1:
                lines.append(np.zeros(len(self.atoms)))
                lines[-1][chosen] = rounded
        return lines

    def _written(self, line: np.ndarray) -> Expression:
        return (monomial if self.logs else weighted_sum)(self.atoms, line.tolist())

    def _cost(self, line: np.ndarray) -> float:
        if self.logs:
            return OPERAND_COST * np.abs(line).sum()
        weights = [OPERAND_COST + DIGIT_COST * digits(each) for each in line.tolist() if abs(each) not in (0, 1)]
        return sum(self._atom_costs[atom] for atom in np.flatnonzero(line)) + sum(weights)

    def _roundings(self, slopes: np.ndarray, main: np.intp) -> list[tuple[float, ...]]:
        with np.errstate(over="ignore"):
            ratios = slopes / slopes[main]
        if not np.isfinite(ratios).all():
            return []
        if self.logs:
            ratios = slopes / np.abs(slopes).max()
            return list(dict.fromkeys(tuple(np.round(ratios * power).tolist()) for power in (1, 2)))
        rounded = [tuple(significant(ratio, count) for ratio in ratios) for count in (1, 2)]
        # Weights near 1 are dropped, as each is one more thing to read.
        plain = tuple(np.sign(r) if 0.7 < abs(r) < 1.4 else significant(r, 1) for r in ratios.tolist())
        return list(dict.fromkeys([plain, *rounded[::-1]]))

    def _paths(self, points: np.ndarray, gains: np.ndarray, most: int) -> Iterator[tuple[list[int], np.ndarray]]:
        """The atoms chosen so far and their slopes, after each choice from the second on."""
        wanted, stakes = gains > 0, np.abs(gains) / np.abs(gains).sum()
        chosen: list[int] = []
        features = np.ones((1, len(gains)))
        weights = np.array([np.log(stakes[wanted].sum() / stakes[~wanted].sum())])
        squares = points * points
        for _ in range(_MOST_FACTORS if self.logs else most):
            chances = expit(weights @ features)
            curvature = stakes * chances * (1 - chances)
            bent = features * curvature
            overlap = bent @ points.T
            explained = overlap * dposv(bent @ features.T + 1e-6 * np.eye(len(weights)), overlap)[1]
            information = np.maximum(squares @ curvature - explained.sum(axis=0), 0) + 1e-6
            scores = (points @ (stakes * (wanted - chances))) ** 2 / information * self._may_join(chosen)
            if scores.max() < 1e-3:
                return
            chosen = [*chosen, int(scores.argmax())]
            features = np.vstack([features, points[chosen[-1]]])
            weights = _newton(features, wanted, stakes, np.append(weights, 0))
            if len(chosen) > 1:
                yield chosen, weights[1:]

    def _may_join(self, chosen: list[int]) -> np.ndarray:
        used = frozenset().union(*(self.names[atom] for atom in chosen))
        if used not in self._partners:
            joint = (used | names for names in self.names)
            self._partners[used] = np.array([self.space.may_combine(n) for n in joint])
        allowed = self._partners[used].copy()
        allowed[chosen] = False
        return allowed


def _thinned(points: np.ndarray, gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Evenly fewer of the wanted and of the unwanted tests, with their total stakes kept."""
    rows, stakes = [], []
    for side in (np.flatnonzero(gains > 0), np.flatnonzero(gains < 0)):
        stride = -(-2 * len(side) // _MOST_ROWS)
        rows.append(side[::stride])
        stakes.append(gains[side[::stride]] * stride)
    return points[:, np.concatenate(rows)], np.concatenate(stakes)


def _newton(features: np.ndarray, wanted: np.ndarray, stakes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    ridge = 2e-6
    for _ in range(8):
        chances = expit(weights @ features)
        gradient = features @ (stakes * (wanted - chances)) - ridge * weights
        precision = (features * (stakes * chances * (1 - chances))) @ features.T
        precision.flat[:: len(weights) + 1] += ridge
        step = dposv(precision, gradient)[1]
        # A step much longer than the weights themselves overshoots.
        weights = weights + step * min(1, (2 + np.abs(weights).max()) / (np.abs(step).max() + 1e-12))
        if step @ gradient < 1e-3:
            break
    return weights
