"""Bayesian optimisation of a learner's hyper-parameters, cross-validated on the training runs alone."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gentv.data.runs import VERDICTS, Runs
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import any_of
from gentv.validator.assertion import Candidate

# The first trials are random, to give the optimiser something to model. Optuna's own ten would be all of RIPPER's.
_TRIALS_PER_RANDOM_ONE = 3
_FEWEST_RANDOM_TRIALS = 3

Inducer = Callable[[dict[str, Any], int], list[Candidate]]
"""Hyper-parameters and a seed in, candidates out, on runs that it was given before."""


def tune(
    learner_for: Callable[[Runs], Inducer],
    suggest: Callable[[Any], dict[str, Any]],
    runs: Runs,
    *,
    trials: int,
    folds: int,
    seed: int,
) -> dict[str, Any]:
    """The hyper-parameters whose assertions give the most held-out tests their right verdict."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    # Dealing the shuffled tests out by verdict stratifies the folds, however rare one verdict is.
    shuffled = np.random.default_rng(seed).permutation(len(runs))
    fold_of = np.empty(len(runs), int)
    fold_of[shuffled[np.argsort(runs.failed[shuffled], kind="stable")]] = np.arange(len(runs)) % folds
    parts = [fold_of == fold for fold in range(min(folds, len(runs)))] if len(runs) > 1 else []
    splits = [(learner_for(runs.take(~part)), runs.take(part)) for part in parts]
    known: dict[str, float] = {}

    def objective(trial: Any) -> float:
        parameters = suggest(trial)
        if (key := repr(parameters)) not in known:
            known[key] = sum(_rightly_decided(learn(parameters, seed), held_out) for learn, held_out in splits)
        return known[key]

    sampler = optuna.samplers.TPESampler(
        seed=seed, n_startup_trials=max(trials // _TRIALS_PER_RANDOM_ONE, _FEWEST_RANDOM_TRIALS)
    )
    study = optuna.create_study(direction="maximize", sampler=sampler)
    study.optimize(objective, n_trials=trials)
    return suggest(optuna.trial.FixedTrial(study.best_params))


def subsample(runs: Runs, most: int, seed: int) -> Runs:
    if len(runs) <= most:
        return runs
    return runs.take(np.sort(np.random.default_rng(seed).choice(len(runs), most, replace=False)))


def _rightly_decided(candidates: list[Candidate], runs: Runs) -> float:
    fails, passes = (
        evaluate(any_of(each.condition for each in candidates if each.verdict == verdict), runs.columns)
        for verdict in VERDICTS
    )
    return float(runs.share("fail")[fails & ~passes].sum() + runs.share("pass")[passes & ~fails].sum())
