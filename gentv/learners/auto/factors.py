"""The teacher's building blocks: steps, ramps, lines and squares along a few standardised inputs."""

from dataclasses import dataclass
from enum import IntEnum
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .design import Design

_MOST_PAIRS = 500
C = dict(step=0.7, line=0.7, ramp=2.0, square=2.5, comp=1.5, dist=3.0, prod=2.5, log=1.5)


class Shape(IntEnum):
    STEP = 0
    RAMP = 1
    LINE = 2
    SQUARE = 3


class Split(NamedTuple):
    """A shape along `slopes . columns - cut`."""

    shape: Shape
    columns: tuple[int, ...]
    slopes: tuple[float, ...]
    cut: float

    def position(self, points: np.ndarray) -> np.ndarray:
        position = self.slopes[0] * points[self.columns[0]] - self.cut
        for column, slope in zip(self.columns[1:], self.slopes[1:], strict=True):
            position += slope * points[column]
        return position


class Factor(NamedTuple):
    split: Split
    side: int = 1

    def values(self, points: np.ndarray) -> np.ndarray:
        position = self.split.position(points)
        match self.split.shape:
            case Shape.STEP:
                return (position > 0 if self.side > 0 else position <= 0).astype(points.dtype)
            case Shape.RAMP:
                return np.maximum(self.side * position, 0) / 2
            case Shape.LINE:
                return position / 2
        return (position * position - 1) / 2


Product = tuple[Factor, ...]


@dataclass(frozen=True)
class Menu:
    """Products to choose from, with their values on the runs. A cost is a negative log prior."""

    products: list[Product]
    values: np.ndarray
    squares: np.ndarray
    costs: np.ndarray
    inputs: np.ndarray
    """Two input numbers a product; -1 where it has only one."""


def _menu(entries: list[tuple[Product, float]], design: Design) -> Menu:
    points = design.points.astype(np.float32)
    values = np.ones((len(entries), points.shape[1]), np.float32)
    inputs = np.full((len(entries), 2), -1)
    for row, (product, _) in enumerate(entries):
        for factor in product:
            values[row] *= factor.values(points)
        used = [design.inputs[column] for factor in product for column in factor.split.columns]
        inputs[row, : len(used)] = used
    costs = np.array([cost for _, cost in entries])
    return Menu([product for product, _ in entries], values, values * values, costs, inputs)


def _along(shape: Shape, column: int, cut: float = 0.0, side: int = 1) -> Factor:
    return Factor(Split(shape, (column,), (1.0,), float(cut)), side)


def _cuts(values: np.ndarray, shares: list[float]) -> np.ndarray:
    """Midpoints between neighbouring values, near the given quantiles."""
    levels = np.unique(values)
    below = np.unique(np.minimum(np.searchsorted(levels, np.quantile(values, shares, method="lower")), len(levels) - 2))
    return (levels[below] + levels[below + 1]) / 2


def single_menu(design: Design) -> Menu:
    """Every factor of one input."""
    entries: list[tuple[Product, float]] = []
    for column, values in enumerate(design.points):
        if design.is_log[column]:
            entries.append(((_along(Shape.LINE, column),), C["line"] + C["log"]))
            continue
        if design.is_flag[column]:
            cost = np.log(2 * (design.inputs == design.inputs[column]).sum())
            cut = (values.min() + values.max()) / 2
            entries += [((_along(Shape.STEP, column, cut, side),), cost) for side in (1, -1)]
            continue
        entries += [((_along(Shape.LINE, column),), C["line"]), ((_along(Shape.SQUARE, column),), C["square"])]
        for shape, shares, cost in (
            (Shape.STEP, [0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97], C["step"]),
            (Shape.RAMP, [0.25, 0.5, 0.75], C["ramp"]),
        ):
            cuts = _cuts(values, shares)
            cost += np.log(2 * len(cuts))
            entries += [((_along(shape, column, cut, side),), cost) for cut in cuts for side in (1, -1)]
    return _menu(entries, design)


def pair_menu(design: Design, rng: np.random.Generator) -> Menu:
    """Comparisons, distances and products of two inputs, which may matter though neither input does alone."""
    numbers = np.flatnonzero(~design.is_flag & ~design.is_log).tolist()
    pairs = [pair for pair in combinations(numbers, 2) if design.may_combine(pair)]
    if len(pairs) > _MOST_PAIRS:
        pairs = [pairs[index] for index in rng.choice(len(pairs), _MOST_PAIRS, replace=False)]
    entries: list[tuple[Product, float]] = []
    for a, b in pairs:
        entries.append(((_along(Shape.LINE, a), _along(Shape.LINE, b)), C["prod"]))
        if difference := design.difference(a, b):
            line = (a, b), *difference
            entries += [((Factor(Split(Shape.STEP, *line), side),), C["comp"]) for side in (1, -1)]
            entries.append(((Factor(Split(Shape.SQUARE, *line)),), C["dist"]))
    return _menu(entries, design)


def as_comparison(split: Split, design: Design) -> Split | None:
    """The plain comparison of two inputs that `split` resembles."""
    if len(split.columns) != 2 or split.slopes[0] * split.slopes[1] > 0:
        return None
    if not (difference := design.difference(*split.columns)):
        return None
    (first, second), cut = difference
    sign = 1 if split.slopes[0] > 0 else -1
    return split._replace(slopes=(sign * first, sign * second), cut=sign * cut)
