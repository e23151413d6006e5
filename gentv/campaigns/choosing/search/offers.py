"""The points that a round may choose among: valid, not tried before, and not where executions err."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from gentv.campaigns.choosing.cube import Cube
from gentv.campaigns.choosing.errors import LIKELY, ErrorForecast
from gentv.campaigns.choosing.search.moves import simple_points, varied

Source = Callable[[Cube, int, np.random.Generator], np.ndarray]
_PER_START = 3
"""A start is the farthest from all earlier tests of so many simple points. More would leave only corners."""
_NEIGHBOURS = 2000
_TIED, _MOST_TIES = 3, 20
_LEAST_KEPT = 0.1
"""The safest tenth of the points is offered even if it is likely to err."""


class Offers:
    def __init__(
        self, cube: Cube, anchors: np.ndarray, tried: np.ndarray, erred: np.ndarray, rng: np.random.Generator
    ) -> None:
        """`anchors` are valid points from all over the space, and `erred` has an entry for each `tried` point."""
        self.cube, self.rng, self._anchors, self._tried = cube, rng, anchors, tried
        self._seen = {each.tobytes() for each in tried}
        self._ties: list[tuple[np.ndarray, np.ndarray]] = []
        self._errors = ErrorForecast(cube, tried, erred, int(rng.integers(2**31)))

    def avoid_ties(self, points: np.ndarray, margins: np.ndarray) -> None:
        """Where several tests have the very same margin, it rests on the values that they share. A variation that keeps
        those would only repeat it, as when a signal changes after the moment that decides.

        New simple tests may still have those values, since a tie can also be a plateau that hides a failure.
        """
        values, counts = np.unique(margins, return_counts=True)
        tied = [points[margins == each] for each in values[counts >= _TIED][:_MOST_TIES]]
        shared = [np.ptp(each, axis=0) == 0 for each in tied]
        self._ties = [(same, each[0, same]) for each, same in zip(tied, shared, strict=True) if same.any()]

    def simple(self, count: int) -> np.ndarray:
        return self.usable(simple_points(self.cube, count, self.rng))

    def varied(self, parents: np.ndarray, mates: np.ndarray) -> np.ndarray:
        points = self.usable(varied(self.cube, parents, mates, self.rng), parents)
        for shared, values in self._ties:
            points = points[(points[:, shared] != values).any(axis=1)]
        return points

    def usable(self, points: np.ndarray, anchors: np.ndarray | None = None) -> np.ndarray:
        points = self.cube.valid(points, self.rng.choice(self._anchors, len(points)) if anchors is None else anchors)
        new = {key: row for row, each in enumerate(points) if (key := each.tobytes()) not in self._seen}
        points = points[list(new.values())]
        risks = self._errors.chances(points)
        return points[risks <= max(LIKELY, np.quantile(risks, _LEAST_KEPT))] if len(points) else points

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
