"""Features for the tree and RIPPER, each of which reads back as an ordinary term over the inputs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, islice

import numpy as np

from gentv.data.runs import Runs
from gentv.logic.arrays import evaluate, values_of
from gentv.logic.conditions import Arithmetic, Comparison, Expression, Variable, compare
from gentv.logic.domains import Category

# The sums double with each input. This admits all those of nine inputs but the longest two.
MAX_SUMS = 500
# A float has 17 significant digits, and ends near 1e308.
_FLOAT_DIGITS = 17
_LARGEST_EXPONENT = 307


@dataclass(frozen=True, eq=False)
class Feature:
    expression: Expression
    values: np.ndarray
    """For each training test; NaN where it is undefined."""
    category: Category | None = None
    """Set for a one-hot feature."""

    def split(self, below: float, above: float) -> tuple[Comparison, Comparison]:
        """The terms for the two sides of a cut between two neighbouring values."""
        if self.category is not None:
            return compare(self.expression, "!=", self.category), compare(self.expression, "==", self.category)
        threshold = round_between(below, above)
        return compare(self.expression, "<=", threshold), compare(self.expression, ">", threshold)


def features_of(runs: Runs, sums: tuple[str, ...]) -> list[Feature]:
    """Each number, each category one-hot, and the sums of two or more of `sums`, the shortest first."""
    features = []
    for name, domain in runs.space.inputs.items():
        if domain.kind != "category":
            features.append(Feature(Variable(name), runs.columns[name]))
        for category in domain.values:
            hot, cold = (evaluate(compare(name, relation, category), runs.columns) for relation in ("==", "!="))
            features.append(Feature(Variable(name), np.where(hot | cold, hot, np.nan), category))
    return features + [Feature(total, values_of(total, runs.columns)) for total in islice(_sums(sums), MAX_SUMS)]


def round_between(below: float, above: float) -> float:
    """The roundest number in the middle half of the gap, or `below` where floats leave no room."""
    middle, slack = below / 2 + above / 2, above / 4 - below / 4
    if slack > 0:
        coarsest = -math.floor(math.log10(max(abs(below), abs(above)))) - 1
        for digits in range(max(coarsest, -_LARGEST_EXPONENT), coarsest + _FLOAT_DIGITS + 1):
            rounded = round(float(middle), digits)
            if abs(rounded - middle) <= slack and below <= rounded < above:
                return rounded
    return below


def _sums(names: tuple[str, ...]) -> Iterator[Expression]:
    for size in range(2, len(names) + 1):
        for chosen in combinations(names, size):
            parts: list[Expression] = [Variable(name) for name in chosen]
            yield reduce(lambda total, part: Arithmetic("+", total, part), parts)
