"""Simple searches to compare with. Each is a strategy that makes its own tests, as GenTV's `search` is."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

from gentv.campaigns.choosing.cube import Cube
from gentv.campaigns.ledger import Ledger
from gentv.campaigns.strategy import NewTests, Steps
from gentv.data.adaptive_random import random_tests

STARTS, CANDIDATES, PARENTS, MOST_TESTS = 10, 400, 4, 120


def uniform(ledger: Ledger, budget: int, seed: int) -> Steps:
    yield NewTests(random_tests(ledger.space, budget, seed), "search")


def coarse(ledger: Ledger, budget: int, seed: int) -> Steps:
    """It learns nothing: signals of one to five pieces, and half of all values at an end of their range."""
    cube, rng = Cube(ledger.space), np.random.default_rng(seed)
    yield NewTests(cube.tests(_valid(cube, _coarse_points(cube, budget, rng), rng)), "search")


def plain_process(ledger: Ledger, budget: int, seed: int) -> Steps:
    """Coarse starts, and then one test at a time: a Gaussian process picks it among mutations of the best."""
    cube, rng = Cube(ledger.space), np.random.default_rng(seed)
    yield from coarse(ledger, STARTS, seed)
    while len(ledger) < budget:
        margins = np.nan_to_num(np.min(list(ledger.margins.values()), axis=0), nan=np.inf)
        rows = np.argsort(margins, kind="stable")[:MOST_TESTS]
        points, ranks = cube.points(ledger.at(rows)), rankdata(margins[rows])
        mutants = _mutated(cube, points[rng.integers(PARENTS, size=CANDIDATES)], rng)
        offered = _valid(cube, np.vstack([mutants, _coarse_points(cube, CANDIDATES // 4, rng)]), rng)
        offered = offered[cdist(offered, points).min(axis=1) > 0]
        means, deviations = _forecast(points, (ranks - ranks.mean()) / (ranks.std() or 1), offered)
        yield NewTests(cube.tests(offered[[(means - deviations).argmin()]]), "search")


def _forecast(points: np.ndarray, heights: np.ndarray, asked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With one scale for all inputs: the likeliest of a few."""

    def covariance(first: np.ndarray, scale: float) -> np.ndarray:
        distances = cdist(first, points) / scale
        return (1 + distances + distances**2 / 3) * np.exp(-distances)

    fits = []
    for scale in np.sqrt(points.shape[1]) * np.array([0.03, 0.06, 0.12, 0.25, 0.5]):
        factor = cho_factor(covariance(points, scale) + 0.01 * np.eye(len(points)))
        fits.append((heights @ cho_solve(factor, heights) / 2 + np.log(factor[0].diagonal()).sum(), scale, factor))
    _, scale, factor = min(fits, key=lambda each: each[0])
    solved = cho_solve(factor, (cross := covariance(asked, scale)).T)
    return heights @ solved, np.sqrt((1 - (cross * solved.T).sum(axis=1)).clip(0))


def _coarse_points(cube: Cube, count: int, rng: np.random.Generator) -> np.ndarray:
    shape = count, len(cube.space.names)
    points = np.where(rng.random(shape) < 0.5, rng.integers(2, size=shape), rng.random(shape))
    for columns in cube.signals:
        cuts = rng.integers(1, len(columns), (count, 4)) + len(columns) * (
            np.arange(4) >= rng.integers(5, size=(count, 1))
        )
        pieces = (cuts[:, None] <= np.arange(len(columns))[:, None]).sum(axis=2)
        points[:, columns] = np.take_along_axis(points[:, columns], pieces.clip(max=len(columns) - 1), axis=1)
    return points


def _mutated(cube: Cube, parents: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A stretch of the coordinates is moved by one step, or scattered coordinates each by a step of their own."""
    count, length = parents.shape
    first, last = np.sort(rng.integers(length, size=(2, count, 1)), axis=0)
    stretch = ((np.arange(length) >= first) & (np.arange(length) <= last)) * rng.normal(size=(count, 1))
    scattered = (rng.random(parents.shape) < rng.random((count, 1))) * rng.normal(size=parents.shape)
    steps = np.where(rng.random((count, 1)) < 0.5, stretch, scattered) * 10 ** rng.uniform(-1.7, 0, (count, 1))
    return (parents + steps).clip(0, 1)


def _valid(cube: Cube, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if not cube.space.constraints:
        return cube.valid(points, points)
    return cube.valid(points, cube.points(random_tests(cube.space, len(points), int(rng.integers(2**31)))))


PEERS = {"uniform": uniform, "coarse": coarse, "plain_process": plain_process}
