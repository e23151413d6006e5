"""The teacher's building blocks: steps, ramps, lines and squares along a few standardised inputs."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gentv.learners.auto.design import Design


class Shape(IntEnum):
    STEP = 0
    RAMP = 1
    LINE = 2
    SQUARE = 3


class Split(NamedTuple):
    """A shape along `slopes · columns - cut`."""

    shape: Shape
    columns: tuple[int, ...]
    slopes: tuple[float, ...]
    cut: float

    @property
    def sides(self) -> tuple[int, ...]:
        return (1, -1) if self.shape in (Shape.STEP, Shape.RAMP) else (1,)

    def position(self, points: np.ndarray) -> np.ndarray:
        position = self.slopes[0] * points[self.columns[0]] - self.cut
        for column, slope in zip(self.columns[1:], self.slopes[1:], strict=True):
            position += slope * points[column]
        return position


class Factor(NamedTuple):
    split: Split
    side: int = 1

    def values(self, points: np.ndarray) -> np.ndarray:
        """Every shape spreads about as widely as a step does, so that one prior suits all weights."""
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


def along(shape: Shape, column: int, cut: float = 0.0) -> Split:
    return Split(shape, (column,), (1.0,), float(cut))


def product_values(product: Product, points: np.ndarray, known: dict[Factor, np.ndarray]) -> np.ndarray:
    """`known` remembers the factors' values on these points."""
    values = np.ones(points.shape[1], points.dtype)
    for factor in product:
        if factor not in known:
            known[factor] = factor.values(points)
        values *= known[factor]
    return values


def model_features(products: list[Product], points: np.ndarray, known: dict[Factor, np.ndarray]) -> np.ndarray:
    """A row of ones for the intercept, and then a row for each product."""
    return np.array([product_values(product, points, known) for product in [(), *products]])


def splits_of(products: list[Product]) -> list[Split]:
    return list(dict.fromkeys(factor.split for product in products for factor in product))


def as_comparison(split: Split, design: Design) -> Split | None:
    """The plain comparison of two inputs that `split` resembles."""
    if len(split.columns) != 2 or split.slopes[0] * split.slopes[1] > 0:
        return None
    if not (difference := design.difference(*split.columns)):
        return None
    (first, second), cut = difference
    sign = 1 if split.slopes[0] > 0 else -1
    return split._replace(slopes=(sign * first, sign * second), cut=sign * cut)
