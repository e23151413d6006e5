"""Where executions err. Such a test says nothing about failing, so a suite tries it last and a search not at all."""

import numpy as np

from gentv.campaigns.choosing.cube import Cube
from gentv.learners.auto.thinning import case_control, shifted

LIKELY = 0.3
"""A test is likely to err if its chance is above this."""
_TREES, _MOST_TESTS = 40, 2000
_BEYOND_LUCK = 2.5
"""In standard errors."""
_NEAREST = 3


class ErrorForecast:
    """Extra trees, which are followed only as far as they foresee the errors that they were not shown.

    A simulator that crashes at random would otherwise make the neighbours of every crash look likely to err.
    """

    def __init__(self, cube: Cube, points: np.ndarray, erred: np.ndarray, seed: int) -> None:
        self._cube, self._trust = cube, 0.0
        self.unforeseen = np.flatnonzero(erred)
        """The places of the errors that are no part of a pattern, the most surprising first."""
        if not 1 < erred.sum() < len(erred):
            return
        from sklearn.ensemble import ExtraTreesClassifier

        kept, self._offset = case_control(erred, _MOST_TESTS, np.random.default_rng(seed))
        self._trees = ExtraTreesClassifier(
            _TREES, max_features=None, bootstrap=True, oob_score=True, random_state=seed % 2**32
        ).fit(self._clues(points[kept]), erred[kept])
        self._rate = float(erred[kept].mean())
        said = self._trees.oob_decision_function_[:, 1] - self._rate
        agreement = said @ (erred[kept] - self._rate)
        if agreement > _BEYOND_LUCK * np.linalg.norm(said) * erred[kept].std():
            self._trust = min(float(agreement / (said @ said)), 1)
            order = np.argsort(said, kind="stable")
            self.unforeseen = kept[order[(erred[kept] & (said <= LIKELY))[order]]]

    def chances(self, points: np.ndarray) -> np.ndarray:
        """All 0 while the errors show no pattern."""
        if not self._trust or not len(points):
            return np.zeros(len(points))
        said = self._trees.predict_proba(self._clues(points))[:, 1]
        return shifted(self._rate + self._trust * (said - self._rate), self._offset).round(6)

    def _clues(self, points: np.ndarray) -> np.ndarray:
        """A simulator often errs at the very end of a range, as at a speed of 0, and works right beside it."""
        singles = points[:, self._cube.singles]
        return np.hstack([*self._cube.traits(points), singles == 0, singles == 1])


def leads(points: np.ndarray, inputs: np.ndarray, row: int, rows: np.ndarray) -> list[np.ndarray]:
    """Rankings of `rows` whose first would err too if the error in `row` had a cause.

    One goes by nearness in each input alone, and a few share out the nearest in all. `inputs` numbers the input of each
    column of `points`.
    """
    squares = (points[rows] - points[row]) ** 2
    overall = squares.sum(axis=1).round(9)
    nearest = rows[np.argsort(overall, kind="stable")]
    by_input = [np.lexsort((overall, squares[:, inputs == each].sum(axis=1).round(9))) for each in np.unique(inputs)]
    return [nearest[start::_NEAREST] for start in range(_NEAREST)] + [rows[each] for each in by_input]
