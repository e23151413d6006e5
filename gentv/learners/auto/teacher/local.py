"""The local member of the teacher: extra trees. They raise the risk near a failure that no formula explains."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from gentv.learners.auto.laws.search import fit_many
from gentv.learners.auto.logistic import HeldOut
from gentv.learners.auto.teacher.dense import Coordinates
from gentv.logic.arrays import Columns

_TREES = 150
_PRIOR_SHARE = 1 / 120
"""Added to either verdict's votes, since none of the trees voting for it does not rule it out."""


@dataclass(frozen=True)
class Local:
    coordinates: Coordinates
    forest: Any
    calibration: np.ndarray
    """The intercept and the slope that turn the votes into log odds."""
    held_out: HeldOut

    def fail_chances(self, columns: Columns, rows: int) -> np.ndarray:
        return expit(self.calibration @ _features(self.forest.predict(self.coordinates.of(columns, rows))))


def fit_local(coordinates: Coordinates, rng: np.random.Generator) -> Local:
    from sklearn.ensemble import ExtraTreesRegressor

    labels, seed = coordinates.design.labels, int(rng.integers(2**32))
    forest = ExtraTreesRegressor(_TREES, max_features=0.6, bootstrap=True, oob_score=True, random_state=seed)
    features = _features(forest.fit(coordinates.points, labels).oob_prediction_)
    calibration = fit_many(features[None], labels)[0][0]
    held_out = HeldOut.of_chances(expit(calibration @ features), labels)
    return Local(coordinates, forest, calibration, held_out)


def _features(votes: np.ndarray) -> np.ndarray:
    return np.array([np.ones(len(votes)), logit((votes + _PRIOR_SHARE) / (1 + 2 * _PRIOR_SHARE))])
