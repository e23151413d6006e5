"""Sums and differences of like inputs, with no weights: the load of several queues, or a closing speed."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from gentv.data.runs import Runs
from gentv.data.units import units_of
from gentv.learners.auto.laws.expressions import weighted_sum
from gentv.learners.auto.laws.search import fit_many
from gentv.logic.conditions import Arithmetic, Expression, Variable

_MOST_PAIRS = 10
_MOST_CANDIDATES = 16
_LIKE_RANGES, _LIKE_RANGES_IF_NAMED_ALIKE = 4, 12
"""Two inputs without units are not added if the range of one is this many times that of the other."""
_MOST_TOTALS = 2
_LONGEST_TOTAL = 8


def like_pairs(names: Sequence[str], runs: Runs) -> list[Expression]:
    slopes = dict(zip(names, _slopes([runs.columns[name] for name in names], runs.fail_share), strict=True))
    found: list[Expression] = []
    for pair in [pair for pair in combinations(names, 2) if _are_alike(*pair, runs)][:_MOST_PAIRS]:
        larger, smaller = map(Variable, sorted(pair, key=lambda name: -runs.columns[name].mean()))
        found.append(Arithmetic("+" if slopes[pair[0]] * slopes[pair[1]] > 0 else "-", larger, smaller))
    return found


def like_totals(names: Sequence[str], runs: Runs) -> list[Expression]:
    """The likeliest totals of three or more inputs that are like the first, which is the most relevant."""
    alike = [name for name in names if name == names[0] or _are_alike(names[0], name, runs)][:_MOST_CANDIDATES]
    alike = [name for name in alike if np.ptp(runs.columns[name])]
    if len(alike) < 3:
        return []
    values = np.array([runs.columns[name] for name in alike])
    values = values / np.abs(values).max()
    values -= values.mean(axis=1, keepdims=True)
    slopes = _fits(values[None] / values.std(), runs)[0][0, 1:]
    places = np.argsort(np.argsort(-np.abs(slopes), kind="stable"))
    signs = np.array([np.sign(slopes) * (places < count) for count in range(3, min(len(alike), _LONGEST_TOTAL) + 1)])
    totals = signs @ values
    evidence = _fits((totals / (totals.std(axis=1, keepdims=True) + 1e-12))[:, None], runs)[2]
    best = signs[np.argsort(-evidence, kind="stable")[:_MOST_TOTALS]]
    return [weighted_sum([*map(Variable, alike)], each.tolist()) for each in best if np.count_nonzero(each) > 2]


def _fits(rows: np.ndarray, runs: Runs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return fit_many(np.concatenate([np.ones_like(rows[:, :1]), rows], axis=1), runs.fail_share)


def _slopes(columns: list[np.ndarray], labels: np.ndarray) -> np.ndarray:
    """Inputs that pull the verdict the same way may be added, and others subtracted."""
    ranks = np.array([np.argsort(np.argsort(values, kind="stable")) for values in columns], float)
    return np.linalg.lstsq((ranks - ranks.mean(axis=1, keepdims=True)).T, labels - labels.mean())[0]


def _are_alike(first: str, second: str, runs: Runs) -> bool:
    """They have the same unit. Without units, they have similar ranges, and similar values or a word in common."""
    units = units_of(runs.space)
    if not runs.space.may_combine((first, second)):
        return False
    if units[first] or units[second]:
        return units[first] == units[second]
    a, b = runs.columns[first], runs.columns[second]
    spreads = np.ptp(a), np.ptp(b)
    words = [set(re.findall(r"[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())) for name in (first, second)]
    if words[0] & words[1]:
        return bool(max(spreads) < _LIKE_RANGES_IF_NAMED_ALIKE * min(spreads))
    return bool(max(spreads) < _LIKE_RANGES * min(spreads) and abs(a.mean() - b.mean()) < 1.5 * sum(spreads))
