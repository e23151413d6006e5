"""The teacher's chances as a `RiskModel`: a linear trend, and boosted trees that ask one question per level.

A library's booster could be saved only through its private fields. A simple one does here, as the chances are smooth.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import logit

from gentv.learners.auto.rounding import significant
from gentv.learners.auto.student.sample import Sample
from gentv.logic.arrays import is_blank, values_of
from gentv.logic.conditions import Expression, Variable
from gentv.validator.risk import Predictor, RiskModel, Tree

_TREES = 48
_DEPTH = 4
_LEARNING_RATE = 0.35
_BINS = 48
_TRIED = 10
"""How many features a tree chooses among. The most useful so far come first, and the rest take turns."""
_DIGITS = 6


def fit_risk_model(sample: Sample, chances: np.ndarray, quantities: Sequence[Expression]) -> RiskModel:
    target = logit(chances)
    described = [each for quantity in quantities if (each := _feature(quantity, sample, target))]
    values = np.array([each.read(sample.columns, sample.size) for each in described]).reshape(-1, sample.size)
    widths = np.array([each.high - each.low for each in described])
    centred = (values - np.array([each.typical for each in described]).reshape(-1, 1)) / widths.reshape(-1, 1)
    lines = np.vstack([centred, np.ones(sample.size)])
    *slopes, base = np.linalg.solve(lines @ lines.T + 1e-2 * np.eye(len(lines)), lines @ target).tolist()
    features = tuple(
        each._replace(slope=significant(slope / width, _DIGITS))
        for each, slope, width in zip(described, slopes, widths.tolist(), strict=True)
    )
    values = RiskModel(0, features, ()).table(sample.columns, sample.size)
    trees = _boosted(values, target - base - values[-1]) if features else ()
    return RiskModel(round(base, 3), features, trees)


def _feature(quantity: Expression, sample: Sample, target: np.ndarray) -> Predictor | None:
    """A category stands for the mean log odds of its tests, and a blank for the value that is most like it in those."""
    values, levels = values_of(quantity, sample.columns), None
    if isinstance(quantity, Variable) and (domain := sample.real.space.inputs[quantity.name]).kind == "category":
        rows = {category: values == category for category in domain.values}
        levels = {category: round(float(target[each].mean()), 3) for category, each in rows.items() if each.any()}
        values = np.array([levels.get(each, np.nan) for each in values.tolist()])
    known = np.abs(values) < 1e300
    if not known.any():
        return None
    low, typical, high = (significant(each, 15) for each in np.quantile(values[known], [0, 0.5, 1], method="lower"))
    if not is_blank(values).any() or low == high:
        return Predictor(quantity, low, high, typical, 0.0, levels) if low < high else None
    # Beyond every value, where a tree can set the blanks apart.
    return Predictor(quantity, low, high, high + (high - low) / 100, 0.0, levels)


def _boosted(values: np.ndarray, residual: np.ndarray) -> tuple[Tree, ...]:
    cuts = [_cuts(row) for row in values]
    bins = np.array([each.searchsorted(row) for each, row in zip(cuts, values, strict=True)])
    use, trees = np.zeros(len(values)), []
    for turn in range(_TREES):
        best = np.argsort(-use, kind="stable")[: _TRIED // 2]
        in_turn = (turn * _TRIED // 2 + np.arange(_TRIED // 2)) % len(values)
        tried = np.arange(len(values)) if turn < 3 else np.unique(np.r_[best, in_turn])
        leaf, splits = np.zeros(len(residual), np.intp), []
        for depth in range(_DEPTH):
            gains = np.array([_gains(leaf * _BINS + bins[each], residual, 2**depth) for each in tried])
            place, cut = divmod(int(gains.argmax()), _BINS)
            feature, cut = int(tried[place]), min(cut, len(cuts[tried[place]]) - 1)
            use[feature] += 1
            splits.append((feature, float(cuts[feature][cut])))
            leaf = 2 * leaf + (bins[feature] > cut)
        sums, counts = np.bincount(leaf, residual, 2**_DEPTH), np.bincount(leaf, minlength=2**_DEPTH)
        leaves = np.round(_LEARNING_RATE * sums / (counts + 1), 3) + 0.0
        residual = residual - leaves[leaf]
        trees.append(Tree(tuple(splits), tuple(leaves.tolist())))
    return tuple(trees)


def _gains(cells: np.ndarray, residual: np.ndarray, leaves: int) -> np.ndarray:
    """For each cut, the squared error that splitting every leaf there explains."""
    sums, counts = (
        np.bincount(cells, weights, leaves * _BINS).reshape(leaves, _BINS).cumsum(axis=1)
        for weights in (residual, None)
    )
    above = (sums[:, -1:] - sums) ** 2 / (counts[:, -1:] - counts + 1)
    return (sums**2 / (counts + 1) + above).sum(axis=0)


def _cuts(values: np.ndarray) -> np.ndarray:
    """Halfway between neighbouring values, and closer together in the tails, where rare failures lie."""
    levels = np.unique(values)
    shares = (1 - np.cos(np.linspace(0, np.pi, _BINS + 1)[1:-1])) / 2
    below = np.unique(levels.searchsorted(np.quantile(values, shares, method="lower")))
    lows, highs = levels[below], levels[np.minimum(below + 1, len(levels) - 1)]
    return np.unique([_short(low / 2 + high / 2, low, high) for low, high in zip(lows, highs, strict=True)])


def _short(value: float, low: float, high: float) -> float:
    rounded = significant(value, _DIGITS)
    return rounded if low <= rounded < high else value
