"""How unlikely a model is before any run is seen. A cost is a negative log probability, in nats."""

from collections.abc import Iterable

import numpy as np

from gentv.learners.auto.design import Design
from gentv.learners.auto.teacher.sparse.factors import Product, Shape, Split, as_comparison, splits_of

# The kind of factor. Its inputs, and its threshold and side where it has them, cost extra.
SHAPE_COSTS = {Shape.STEP: 0.7, Shape.LINE: 0.7, Shape.RAMP: 2.0, Shape.SQUARE: 2.5}
COMPARISON_COST = 1.5
PRODUCT_COST = 2.5
DISTANCE_COST = 3.0
LOG_COST = 1.5
TILT_COST = 2.0
REUSE_COST = 0.3

QUANTILES = {Shape.STEP: (0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97), Shape.RAMP: (0.25, 0.5, 0.75)}
"""Where new thresholds are tried."""

_FRESH_DRAWS = 4.0
"""The higher this is, the less the inputs in use are preferred to the others."""


def input_costs(splits: Iterable[Split], design: Design) -> np.ndarray:
    """An input that already matters is the likelier to matter again. The last entry stands for no input."""
    uses = np.zeros(design.input_count + 1)
    for split in splits:
        for column in split.columns:
            uses[design.inputs[column]] += 1
    urn = (uses + _FRESH_DRAWS / design.input_count) / (uses.sum() + _FRESH_DRAWS)
    costs = -np.log((urn + 1 / design.input_count) / 2)
    costs[-1] = 0
    return costs


def form_cost(split: Split, design: Design) -> float:
    """What a split costs apart from the choice of its inputs."""
    first, count = split.columns[0], len(split.columns)
    if design.is_flag[first]:
        return np.log(2 * design.flag_counts[first])
    if split.shape == Shape.LINE:
        return SHAPE_COSTS[Shape.LINE] + LOG_COST * design.is_log[first]
    if split.shape == Shape.SQUARE:
        return SHAPE_COSTS[Shape.SQUARE] if count == 1 else DISTANCE_COST
    if count == 2 and as_comparison(split, design) == split:
        return COMPARISON_COST
    places = min(len(QUANTILES[split.shape]), design.level_counts[first] - 1)
    return SHAPE_COSTS[split.shape] + np.log(2 * places) + TILT_COST * (count - 1)


def product_cost(product: Product, others: list[Product], design: Design) -> float:
    """What `product` adds to the cost of a model that holds the others."""
    if not product:
        return 0.0
    splits = splits_of(others)
    costs = input_costs(splits, design)
    return sum(
        REUSE_COST
        if split in splits
        else form_cost(split, design) + sum(costs[design.inputs[c]] for c in split.columns)
        for split, _ in product
    )
