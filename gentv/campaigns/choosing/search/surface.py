"""A forecast of the margin at any point: a Gaussian process on traits of the tests."""

from collections.abc import Callable

import numpy as np

from gentv.campaigns.choosing.cube import Cube
from gentv.learners.auto.teacher.kernel import Kernel, fit_process, tuned_kernel

_SCALE = 3
"""Gives a coordinate about the unit spread that the kernel expects."""
_ZOOM = 20
"""The scale closes in as the margin nears 0, so that the last bit of the way is never lost in the forecast's noise."""
_CLOSEST, _MOST_TESTS = 40, 100
"""It learns from the closest calls, and from a sample of the other tests."""


class _SmoothKernel(Kernel):
    """Matérn (5/2) bumps, which place the bottom of a dip from fewer tests than the rougher ones of 3/2."""

    def parts(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        a, b = first * np.exp(self.rates), second * np.exp(self.rates)
        distance = np.sqrt(3 * np.maximum((a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * a @ b.T, 0))
        fall = np.exp(2 * self.height - distance)
        decay = (1 + distance) * fall
        bumps = decay + distance**2 / 3 * fall
        level = self.variances(np.zeros(first.shape[1])) - np.exp(2 * self.height)
        return (first * np.exp(2 * self.slopes)) @ second.T + bumps + level, bumps, decay


class Surface:
    """It forecasts heights: margins on a scale of its own. The margins must vary, and some must be above 0."""

    def __init__(
        self, cube: Cube, points: np.ndarray, margins: np.ndarray, rng: np.random.Generator, most: int = _MOST_TESTS
    ) -> None:
        order = np.argsort(np.abs(margins), kind="stable")
        ends = [np.where(margins > 0, margins, np.inf).argmin(), margins.argmin(), margins.argmax()]
        kept = np.union1d(np.r_[order[:_CLOSEST], rng.permutation(order[_CLOSEST:])][:most], ends)
        blocks = cube.traits(points[kept])
        self._cube, self._centre = cube, np.hstack(blocks).mean(axis=0)
        heights, self.zero = _heights(margins[kept])
        places, groups = self._places(points[kept]), [n for n, each in enumerate(blocks) for _ in each.T]
        self._kernel = tuned_kernel(places, np.array(groups), heights, regression=True, kind=_SmoothKernel)
        self._process, sites = fit_process(self._kernel, places, heights, regression=True)
        self.noise = float(1 / sites.precisions[0])
        smoothed = heights - self.noise * self._process.weights
        self.lowest = float(smoothed.min())
        self.ranked = points[kept[np.argsort(smoothed.round(6), kind="stable")]]
        """The tests that it learned from, the lowest first."""

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the variance of the height."""
        return self._process.latent(self._places(points))

    def covariances(self, points: np.ndarray) -> Callable[[int], np.ndarray]:
        """A function from the number of one of the points to the covariance of its height with that of each."""
        places, process = self._places(points), self._process
        cross = self._kernel.parts(places, process.points)[0]
        return lambda row: self._kernel.parts(places, places[[row]])[0][:, 0] - cross @ (process.inverse @ cross[row])

    def ruler(self, sample: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """A map to coordinates in which a trait counts as far as it matters, and the `sample` lies about 1 apart."""
        kernel = self._kernel
        weights = (np.exp(2 * kernel.slopes) + np.exp(2 * (kernel.rates + kernel.height))) ** 0.25
        weights /= np.sqrt(2 * (self._places(sample) * weights).var(axis=0).sum()) or 1
        return lambda points: self._places(points) * weights

    def _places(self, points: np.ndarray) -> np.ndarray:
        return _SCALE * (np.hstack(self._cube.traits(points)) - self._centre)


def plain_margins(failed: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """Finite, above 0 for a pass and below 0 for a failure, also where the requirement gave no margin or one of 0."""
    sizes = np.abs(np.where(np.isfinite(margins), margins, 0))
    passing = sizes[~failed & (sizes > 0)]
    usual = np.median(passing) if len(passing) else 1.0
    blank = np.where(failed, usual / 2, np.where(margins == 0, passing.min(initial=usual) / 2, usual))
    # A simulator may give the largest float for a crash, and ratios of margins must not overflow.
    return np.where(failed, -1, 1) * np.where(sizes > 0, sizes, blank).clip(1e-100, 1e100)


def _heights(margins: np.ndarray) -> tuple[np.ndarray, float]:
    """Standardised, with the height of a margin of 0. Far margins are drawn in, lest they drown the close calls."""
    passing = margins[margins > 0]
    unit = max(np.median(passing) - passing.min(), passing.min())
    if margins.min() > 0:
        unit = min(unit, _ZOOM * margins.min())
    heights = (np.append(margins, 0) - passing.min()) / unit
    heights = np.where(np.abs(heights) < 1, heights, np.sign(heights) * (1 + np.log(np.abs(heights).clip(1))))
    heights = (heights - heights[:-1].mean()) / (heights[:-1].std() or 1)
    return heights[:-1], float(heights[-1])
