"""DR: wittgenstein's RIPPER, once for each verdict, with a candidate for each rule."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from gentv.data import fields
from gentv.data.runs import VERDICTS, Runs
from gentv.learners.features import Feature, features_of
from gentv.learners.learner import ANY_THETA, Hints, Run, seeded_globals
from gentv.learners.tuning import Inducer, subsample, tune
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import TRUE, Comparison, all_of, variables
from gentv.validator.assertion import Candidate

# RIPPER's time grows steeply with both. The rules are still measured on every test.
MOST_TESTS = 2000
MOST_TUNING_TESTS = 500
# Sums of the same inputs are much alike, and more of them would crowd out the inputs themselves.
MOST_SUMS = 3
# What tuning chooses from. Each cut adds a column for every feature, and each optimisation round repeats most of a fit.
_MOST_CUTS = 4
_MOST_OPTIMISATION_ROUNDS = 2
# The share of the tests that rules are pruned on: RIPPER's usual third, and one value on either side.
_PRUNE_SIZES = (0.2, 0.33, 0.5)


@dataclass(frozen=True)
class Settings:
    trials: int = 8
    folds: int = 3
    max_features: int = 10

    def __post_init__(self) -> None:
        fields.store_whole(self, "learner.dr", trials=1, folds=2, max_features=1)


def prepare(runs: Runs, settings: Settings, hints: Hints, seed: int) -> Run:
    best = tune(
        lambda part: _inducer(part, settings, hints),
        _suggest,
        subsample(runs, MOST_TUNING_TESTS, seed),
        trials=settings.trials,
        folds=settings.folds,
        seed=seed,
    )
    induce = _inducer(subsample(runs, MOST_TESTS, seed), settings, hints)
    return lambda run_seed: {ANY_THETA: induce(best, run_seed)}


def _suggest(trial: Any) -> dict[str, Any]:
    return {
        "cuts": trial.suggest_int("cuts", 1, _MOST_CUTS),
        "k": trial.suggest_int("k", 1, _MOST_OPTIMISATION_ROUNDS),
        "prune_size": trial.suggest_categorical("prune_size", _PRUNE_SIZES),
    }


def _inducer(runs: Runs, settings: Settings, hints: Hints) -> Inducer:
    from gentv.learners.ripper.stages import Index, fit_rules

    features = screened(features_of(runs, hints.sums), runs.failed, settings.max_features)

    @cache
    def table(cuts: int) -> tuple[list[tuple[Comparison, Comparison]], Index]:
        # wittgenstein's own bins give no one-sided bounds, so it is fed yes/no columns.
        splits = [split for feature in features for split in _splits(feature, runs.failed, cuts)]
        return splits, Index([evaluate(high, runs.columns) for _, high in splits])

    def induce(parameters: dict[str, Any], seed: int) -> list[Candidate]:
        if runs.failed.all() or not runs.failed.any():
            return [Candidate(TRUE, "fail" if runs.failed[0] else "pass")]
        splits, index = table(parameters["cuts"])
        if not splits:
            return []
        options = {"k": parameters["k"], "prune_size": parameters["prune_size"], "seed": seed}
        with seeded_globals(seed):
            return [
                Candidate(all_of(splits[term.feature][term.val] for term in rule), verdict)
                for verdict in VERDICTS
                for rule in fit_rules(index, runs.having(verdict), **options)
            ]

    return induce


def screened(features: list[Feature], failed: np.ndarray, most: int) -> list[Feature]:
    """The features whose best single cut says most about the verdict; the sums are alike, so few of those."""
    ranked = sorted(features, key=lambda feature: -_gains(feature, failed)[2].max(initial=0))
    sums = [feature for feature in ranked if len(variables(feature.expression)) > 1]
    surplus = set(sums[MOST_SUMS:])
    return [feature for feature in ranked if feature not in surplus][:most]


def _splits(feature: Feature, failed: np.ndarray, cuts: int) -> list[tuple[Comparison, Comparison]]:
    """The feature's best cut, and `cuts` more at evenly spaced quantiles."""
    levels, below, gains = _gains(feature, failed)
    if not len(gains):
        return []
    even = [int(np.abs(below - quantile / (cuts + 1)).argmin()) for quantile in range(1, cuts + 1)]
    return [feature.split(levels[gap], levels[gap + 1]) for gap in sorted({int(gains.argmax()), *even})]


def _gains(feature: Feature, failed: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct values; and for each gap between them, the share of tests below it and the Gini gain."""
    known = np.isfinite(feature.values)
    levels, level_of = np.unique(feature.values[known], return_inverse=True)
    if len(levels) < 2:
        return levels, np.empty(0), np.empty(0)
    below = np.bincount(level_of).cumsum()[:-1] / known.sum()
    excess = np.bincount(level_of, failed[known] - failed[known].mean()).cumsum()[:-1]
    return levels, below, excess**2 / (below * (1 - below)) / known.sum()
