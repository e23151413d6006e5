"""Uniform and adaptive tests for the study and campaigns. A larger count extends the same sequence."""

import math
from collections import Counter

import numpy as np

from gentv.data.flattening import flat_columns, flat_space
from gentv.data.sampling import Batch, size, taken, uniform_tests
from gentv.data.space import InputSpace
from gentv.logic.arrays import Columns
from gentv.logic.conditions import Aggregate
from gentv.seeds import derive_seed

CANDIDATES = 10
_SPREAD_SAMPLE = 500


def random_tests(space: InputSpace, count: int, seed: int) -> Batch:
    """Independent uniform tests, from another stream than `adaptive_tests` uses."""
    return uniform_tests(space, count, derive_seed(seed, "random tests"))


def adaptive_tests(space: InputSpace, count: int, seed: int) -> Batch:
    """Adaptive random testing: each test is the one of ten random candidates that is farthest from all before it."""
    pool = uniform_tests(space, count * CANDIDATES, derive_seed(seed, "adaptive tests"))
    points = coordinates(space, pool)
    chosen = np.zeros(count, dtype=np.intp)
    placed = np.empty((points.shape[1], count))
    for index in range(count):
        if index:
            candidates = points[index * CANDIDATES : (index + 1) * CANDIDATES]
            # A sum in a fixed order, not a matrix product, whose rounding varies with the processor.
            squares = np.zeros((CANDIDATES, index))
            for axis, before in zip(candidates.T, placed, strict=True):
                squares += (axis[:, None] - before[:index]) ** 2
            chosen[index] = index * CANDIDATES + squares.min(axis=1).argmax()
        placed[:, index] = points[chosen[index]]
    return taken(pool, chosen)


def coordinates(space: InputSpace, tests: Batch) -> np.ndarray:
    """A row per test, scaled so that every input adds the same to the mean squared distance of two random tests.

    A signal counts as one input, however many control points it has, and all categories are equally far apart.
    So does a list, by its standard aggregates. An input that a test lacks lies in the middle.
    """
    if not space.is_flat:
        return _by_spread(flat := flat_space(space), flat_columns(flat, tests))
    weights = {point: 1 / len(signal.points) for signal in space.signals for point in signal.points}
    axes = [np.zeros(size(tests))]
    for name, domain in space.inputs.items():
        if domain.kind == "category" and len(domain.values) > 1:
            spread = math.sqrt(1 - 1 / len(domain.values))
            axes += [(tests[name] == value) / spread for value in domain.values]
        elif (half := domain.high / 2 - domain.low / 2) > 0:
            variance = (1 + 1 / half if domain.kind == "integer" else 1) / 12
            axes.append((tests[name] / 2 - domain.low / 2) / half * math.sqrt(weights.get(name, 1) / variance))
    return np.column_stack(axes[1:] or axes)


def _by_spread(flat: InputSpace, tests: Columns) -> np.ndarray:
    """The range of an aggregate says little about its spread, so that is measured, on a fixed sample."""
    declared = flat.declared or flat
    sample = flat_columns(flat, declared.draw(_SPREAD_SAMPLE, np.random.default_rng(0)))
    shares = Counter(name.source for name in flat.names if isinstance(name, Aggregate))
    axes = []
    for name, domain in flat.inputs.items():
        axes += [(tests[name] == value) * 1.0 for value in domain.values]
        if not domain.values and len(given := sample[name][np.isfinite(sample[name])]) and given.std():
            weight = 1 / shares[name.source] if isinstance(name, Aggregate) else 1
            axes.append(np.nan_to_num((tests[name] - given.mean()) / given.std()) * math.sqrt(weight))
    return np.column_stack(axes or [np.zeros(size(dict(tests)))])
