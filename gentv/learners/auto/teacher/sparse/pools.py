"""The factors that a model may take up, evaluated once so that one matrix product can try them all."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from gentv.learners.auto.design import Design
from gentv.learners.auto.teacher.sparse.factors import Factor, Product, Shape, Split, along, product_values
from gentv.learners.auto.teacher.sparse.prior import PRODUCT_COST, QUANTILES, form_cost

_MOST_PAIRS = 500


@dataclass(frozen=True)
class FactorPool:
    products: list[Product]
    values: np.ndarray
    squares: np.ndarray
    costs: np.ndarray
    inputs: np.ndarray
    """Two input numbers for each product; -1 where it has only one."""


def single_input_pool(design: Design) -> FactorPool:
    """Every factor of one input."""
    splits = []
    for column, values in enumerate(design.points):
        if design.is_flag[column]:
            splits.append(along(Shape.STEP, column, (values.min() + values.max()) / 2))
            continue
        splits.append(along(Shape.LINE, column))
        if design.is_number[column]:
            splits.append(along(Shape.SQUARE, column))
            splits += [along(shape, column, cut) for shape in QUANTILES for cut in _cuts(values, QUANTILES[shape])]
    return _pool(_entries(splits, design), design)


def two_input_pool(design: Design, rng: np.random.Generator) -> FactorPool:
    """Comparisons, distances and products of two inputs, which may matter though neither input does alone."""
    pairs = [pair for pair in combinations(np.flatnonzero(design.is_number).tolist(), 2) if design.may_combine(pair)]
    if len(pairs) > _MOST_PAIRS:
        pairs = [pairs[index] for index in rng.choice(len(pairs), _MOST_PAIRS, replace=False)]
    products = [(tuple(Factor(along(Shape.LINE, column)) for column in pair), PRODUCT_COST) for pair in pairs]
    splits = [
        Split(shape, pair, *difference)
        for pair in pairs
        if (difference := design.difference(*pair))
        for shape in (Shape.STEP, Shape.SQUARE)
    ]
    return _pool(products + _entries(splits, design), design)


def _entries(splits: list[Split], design: Design) -> list[tuple[Product, float]]:
    return [((Factor(split, side),), form_cost(split, design)) for split in splits for side in split.sides]


def _pool(entries: list[tuple[Product, float]], design: Design) -> FactorPool:
    points = design.points.astype(np.float32)
    values = np.empty((len(entries), points.shape[1]), np.float32)
    inputs = np.full((len(entries), 2), -1)
    for row, (product, _) in enumerate(entries):
        values[row] = product_values(product, points, {})
        used = [design.inputs[column] for factor in product for column in factor.split.columns]
        inputs[row, : len(used)] = used
    costs = np.array([cost for _, cost in entries])
    return FactorPool([product for product, _ in entries], values, values * values, costs, inputs)


def _cuts(values: np.ndarray, shares: tuple[float, ...]) -> np.ndarray:
    """Midpoints between neighbouring values, near the given quantiles."""
    levels = np.unique(values)
    below = np.unique(np.minimum(levels.searchsorted(np.quantile(values, shares, method="lower")), len(levels) - 2))
    return (levels[below] + levels[below + 1]) / 2


def factor_pools(design: Design, rng: np.random.Generator) -> list[FactorPool]:
    """The factors of one input and then, if there are any, those of two."""
    return [pool for pool in (single_input_pool(design), two_input_pool(design, rng)) if pool.products]
