"""Each test's chance of failing. It orders tests, and never gives a verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gentv.data import fields
from gentv.data.formulas import read_expression
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.logic.arrays import Columns, values_of
from gentv.logic.conditions import Expression, Variable, compare, variables
from gentv.logic.domains import Category

_DEEPEST = 10
_LARGEST = 1e6
"""In log odds. No learned number comes near it, and sums of such numbers cannot overflow."""


class Predictor(NamedTuple):
    quantity: Expression
    low: float
    high: float
    """A value beyond these is read as the nearer of them."""
    typical: float
    """What a blank, an unknown category or an absent input is read as."""
    slope: float
    levels: Mapping[Category, float] | None = None
    """The number that each category stands for."""

    def read(self, columns: Columns, rows: int) -> np.ndarray:
        if not all(name in columns for name in variables(self.quantity)):
            return np.full(rows, self.typical)
        values = np.broadcast_to(values_of(self.quantity, columns), rows)
        if self.levels is not None:
            values = np.fromiter((self.levels.get(each, np.nan) for each in values.tolist()), float, rows)
        return np.where(np.isnan(values), self.typical, np.clip(values, self.low, self.high))


class Tree(NamedTuple):
    splits: tuple[tuple[int, float], ...]
    """A feature and a threshold per level. The answers to "is it above?" are the binary digits of the leaf."""
    leaves: tuple[float, ...]


@dataclass(frozen=True)
class RiskModel:
    """The log odds of failing are `base`, plus a linear trend in the features, plus a leaf of each tree."""

    base: float
    features: tuple[Predictor, ...]
    trees: tuple[Tree, ...]

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for each in self.features for name in variables(each.quantity)))

    def table(self, columns: Columns, rows: int) -> np.ndarray:
        """A row per feature, and the trend as one more."""
        table = np.zeros((len(self.features) + 1, rows))
        for row, feature in enumerate(self.features):
            table[row] = feature.read(columns, rows)
            table[-1] += feature.slope * (table[row] - feature.typical)
        return table

    def chances(self, columns: Columns, rows: int) -> np.ndarray:
        table = self.table(columns, rows)
        odds = self.base + table[-1]
        for tree in self.trees:
            leaf = np.zeros(rows, np.intp)
            for feature, threshold in tree.splits:
                leaf = 2 * leaf + (table[feature] > threshold)
            odds += np.array(tree.leaves)[leaf]
        return 1 / (1 + np.exp(-np.clip(odds, -30, 30)))

    def as_entry(self) -> dict[str, Any]:
        features = [
            {"of": str(each.quantity), "low": each.low, "high": each.high, "typical": each.typical, "slope": each.slope}
            | ({} if each.levels is None else {"levels": [list(level) for level in each.levels.items()]})
            for each in self.features
        ]
        trees = [[*(number for split in each.splits for number in split), *each.leaves] for each in self.trees]
        return {
            "base": self.base,
            "depth": len(self.trees[0].splits) if trees else 0,
            "features": features,
            "trees": trees,
        }


def read_risk_model(entry: Any, space: InputSpace) -> RiskModel:
    keys = ("base", "depth", "features", "trees")
    entry = fields.mapping(entry, "risk", keys, keys)
    features = tuple(_feature(each, space) for each in fields.sequence(entry["features"], "risk: features"))
    depth = fields.whole(entry["depth"], "risk: depth", 0, _DEEPEST)
    trees = (fields.sequence(each, "risk: a tree") for each in fields.sequence(entry["trees"], "risk: trees"))
    base = fields.number(entry["base"], "risk: base", -_LARGEST, _LARGEST)
    return RiskModel(base, features, tuple(_tree(each, depth, len(features)) for each in trees))


def _feature(entry: Any, space: InputSpace) -> Predictor:
    where, numbers = "risk: a feature", ("low", "high", "typical", "slope")
    entry = fields.mapping(entry, where, ("of", *numbers, "levels"), ("of", *numbers))
    quantity, levels = read_expression(entry["of"], where), None
    if "levels" in entry and isinstance(quantity, Variable) and quantity.name in space.inputs:
        pairs = [fields.sequence(each, f"{where}: a level") for each in fields.sequence(entry["levels"], where)]
        if any(len(pair) != 2 or not isinstance(pair[0], str | int | float) for pair in pairs):
            raise GenTVError(f"{where}: a level is a category and a number. Repair or delete `risk`.")
        levels = {category: fields.number(number, f"{where}: a level") for category, number in pairs}
    else:
        space.check(compare(quantity, ">", 0))
    low, high, typical, slope = (fields.number(entry[key], f"{where}: {key}") for key in numbers)
    return Predictor(quantity, low, high, typical, slope, levels)


def _tree(numbers: Sequence[Any], depth: int, features: int) -> Tree:
    where = "risk: a tree"
    if len(numbers) != 2 * depth + 2**depth:
        raise GenTVError(f"{where} needs {2 * depth + 2**depth} numbers, not {len(numbers)}. Repair or delete `risk`.")
    splits = zip(numbers[: 2 * depth : 2], numbers[1 : 2 * depth : 2], strict=True)
    return Tree(
        tuple((fields.whole(feature, where, 0, features), fields.number(cut, where)) for feature, cut in splits),
        tuple(fields.number(leaf, where, -_LARGEST, _LARGEST) for leaf in numbers[2 * depth :]),
    )
