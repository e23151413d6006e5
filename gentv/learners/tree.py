"""DT: a scikit-learn decision tree, with a candidate for each leaf."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gentv.data import fields
from gentv.data.runs import Runs
from gentv.learners.features import features_of
from gentv.learners.learner import ANY_THETA, Hints, Run
from gentv.learners.tuning import Inducer, subsample, tune
from gentv.logic.conditions import Comparison, all_of
from gentv.validator.assertion import Candidate

# Tuning grows a tree for every trial and fold. The final trees see every test.
MOST_TUNING_TESTS = 5000
# Tuning may ask for leaves of up to one in this many tests. Larger ones could not isolate a rare verdict.
_FEWEST_LEAVES = 10
# The share of the features that a split chooses from. Below one, runs differ by their seed.
_FEATURE_SHARES = (0.6, 0.8, 1.0)


@dataclass(frozen=True)
class Settings:
    trials: int = 25
    folds: int = 5
    max_depth: int = 5

    def __post_init__(self) -> None:
        fields.store_whole(self, "learner.dt", trials=1, folds=2, max_depth=1)


def prepare(runs: Runs, settings: Settings, hints: Hints, seed: int) -> Run:
    sample = subsample(runs, MOST_TUNING_TESTS, seed)

    def suggest(trial: Any) -> dict[str, Any]:
        return {
            "criterion": trial.suggest_categorical("criterion", ["gini", "entropy"]),
            "max_depth": trial.suggest_int("max_depth", 1, settings.max_depth),
            "min_samples_leaf": trial.suggest_int(
                "min_samples_leaf", 1, max(len(sample) // _FEWEST_LEAVES, 1), log=True
            ),
            "max_features": trial.suggest_categorical("max_features", _FEATURE_SHARES),
        }

    best = tune(
        lambda part: grower(part, hints), suggest, sample, trials=settings.trials, folds=settings.folds, seed=seed
    )
    grow = grower(runs, hints)
    return lambda run_seed: {ANY_THETA: grow(best, run_seed)}


def grower(runs: Runs, hints: Hints) -> Inducer:
    from sklearn.tree import DecisionTreeClassifier

    features = features_of(runs, hints.sums)
    # scikit-learn works in float32, which cannot tell 1.7e9 from 1.7e9 + 30; ranks survive that.
    ranks = np.column_stack([_ranks(feature.values) for feature in features])

    def leaves(tree: Any, node: int, rows: np.ndarray, path: list[Comparison]) -> Iterator[Candidate]:
        if tree.children_left[node] < 0:
            if len(rows):
                yield Candidate(all_of(path), "fail" if runs.fail_share[rows].mean() >= 0.5 else "pass")
            return
        feature, rank = features[tree.feature[node]], ranks[rows, tree.feature[node]]
        left, right = rows[rank <= tree.threshold[node]], rows[rank > tree.threshold[node]]
        if not len(left) or not len(right):
            # The split only sets blanks apart, which no term can express.
            yield from leaves(tree, (tree.children_left if len(left) else tree.children_right)[node], rows, path)
            return
        low, high = feature.split(feature.values[left].max(), feature.values[right].min())
        yield from leaves(tree, tree.children_left[node], left, [*path, low])
        yield from leaves(tree, tree.children_right[node], right, [*path, high])

    def grow(parameters: dict[str, Any], seed: int) -> list[Candidate]:
        model = DecisionTreeClassifier(**parameters, random_state=seed).fit(ranks, runs.failed)
        return list(leaves(model.tree_, 0, np.arange(len(runs)), []))

    return grow


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), np.unique(values, return_inverse=True)[1], np.nan).astype(np.float32)
