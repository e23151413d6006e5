"""The points that a round may choose among: valid, not tried before, and not where executions err."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from gentv.campaigns.choosing.search.cube import Cube
from gentv.campaigns.choosing.search.moves import simple_points, varied
from gentv.campaigns.choosing.search.surface import traits

Source = Callable[[Cube, int, np.random.Generator], np.ndarray]
_PER_START = 3
"""A start is the farthest from all earlier tests of so many simple points. More would leave only corners."""
_NEIGHBOURS = 2000
_RISKIEST, _LEAST_KEPT = 0.3, 0.1
"""A point is dropped if it errs with a greater chance, but the safest tenth always stays."""
_TREES = 30


class Offers:
    def __init__(
        self, cube: Cube, anchors: np.ndarray, tried: np.ndarray, erred: np.ndarray, rng: np.random.Generator
    ) -> None:
        """`anchors` are valid points from all over the space, and `erred` has an entry for each `tried` point."""
        self.cube, self.rng, self._anchors, self._tried = cube, rng, anchors, tried
        self._seen, self._forest = {each.tobytes() for each in tried}, None
        if 0 < erred.sum() < len(erred):
            from sklearn.ensemble import ExtraTreesClassifier

            self._forest = ExtraTreesClassifier(_TREES, max_features=None, random_state=rng.integers(2**31))
            self._forest.fit(self._clues(tried[-_NEIGHBOURS:]), erred[-_NEIGHBOURS:])

    def simple(self, count: int) -> np.ndarray:
        return self.usable(simple_points(self.cube, count, self.rng))

    def varied(self, parents: np.ndarray, mates: np.ndarray) -> np.ndarray:
        return self.usable(varied(self.cube, parents, mates, self.rng), parents)

    def usable(self, points: np.ndarray, anchors: np.ndarray | None = None) -> np.ndarray:
        points = self.cube.valid(points, self.rng.choice(self._anchors, len(points)) if anchors is None else anchors)
        new = {key: row for row, each in enumerate(points) if (key := each.tobytes()) not in self._seen}
        points = points[list(new.values())]
        if self._forest is None or not len(points) or len(self._forest.classes_) < 2:
            return points
        risks = self._forest.predict_proba(self._clues(points))[:, 1]
        return points[risks <= max(_RISKIEST, np.quantile(risks, _LEAST_KEPT))]

    def take(self, points: np.ndarray) -> np.ndarray:
        """They are not offered again."""
        self._tried = np.vstack([self._tried, points])
        self._seen |= {each.tobytes() for each in points}
        return points

    def starts(self, count: int, source: Source = simple_points) -> np.ndarray:
        """Take points of the source that are spread out."""
        drawn = source(self.cube, max(10 * _PER_START * count, 100), self.rng)
        offered, first = self.usable(drawn)[: _PER_START * count], len(self._tried)
        for group in np.array_split(offered, min(count, len(offered))) if len(offered) else ():
            gaps = cdist(group, self._tried[-_NEIGHBOURS:]).min(axis=1, initial=np.inf)
            self.take(group[[gaps.round(9).argmax()]])
        return self._tried[first:]

    def _clues(self, points: np.ndarray) -> np.ndarray:
        """A simulator often errs at the very end of a range, as at a speed of 0, and works right beside it."""
        singles = points[:, self.cube.singles]
        return np.hstack([*traits(self.cube, points), singles == 0, singles == 1])
