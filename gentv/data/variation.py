"""Tests like the given ones, for a search among scenarios."""

import numpy as np

from gentv.data.aggregates import Compound
from gentv.data.lists import nudged
from gentv.data.sampling import Batch, size, taken
from gentv.data.space import InputSpace
from gentv.logic.arrays import Columns, is_blank

_REDRAWN = 0.1


def varied(space: InputSpace, parents: Columns, mates: Columns, rng: np.random.Generator) -> Batch:
    """The valid ones among a variation of each parent. It takes a few inputs from its mate, and those that it lacks."""
    count = size(parents)
    sizes, tests = 10 ** rng.uniform(-1.7, -0.2, count), {}
    for name, domain in space.inputs.items():
        values, given = parents[name].copy(), ~is_blank(parents[name])
        if not isinstance(domain, Compound):
            values = nudged(domain, values, sizes, rng)
        elif (rows := given & (rng.random(count) < 0.7)).any():
            values[rows] = domain.varied(values[rows], sizes[rows], rng)
        tests[name] = np.where((~given | (rng.random(count) < _REDRAWN)) & ~is_blank(mates[name]), mates[name], values)
    tests = space.present(tests)
    return taken(tests, space.contains(tests) & ~np.any([lacking for _, lacking in space.gaps(tests)], axis=0))
