"""Small problems for `auto`, and the checks that every one of its validators must pass."""

import numpy as np

from gentv.data.declaration import infer_space
from gentv.data.runs import Runs
from gentv.learners.auto.distillation import Distillation
from gentv.learning.fitting import validators
from gentv.logic.conditions import comparisons, numbers_in, variables
from gentv.validator.assertion import score
from gentv.validator.consistency.conflicts import ConflictFinder


def propose(runs, thetas, seed, max_missed=None):
    distilled = Distillation.of(runs, seed)
    return {theta: distilled.candidates(theta, max_missed) for theta in thetas}


def uniform(rows, seed=0, **ranges):
    rng = np.random.default_rng(seed)
    return {name: rng.uniform(low, high, rows) for name, (low, high) in ranges.items()}


def runs_of(columns, failed, categorical=()):
    return Runs.of(infer_space(columns, categorical), columns, failed)


def learned(runs, theta=0.9):
    """The validator, after checking what `auto` promises of every one."""
    candidates = propose(runs, [theta], 0)[theta]
    validator = validators([{theta: score(candidates, runs)}], [theta], ConflictFinder(runs.space), 0)[theta]
    assert len(validator.assertions) == len(candidates) <= 12
    for assertion in validator.assertions:
        runs.space.check(assertion.condition)
        assert len({term.left for term in comparisons(assertion.condition) if term.operator != "=="}) <= 5
        for term in comparisons(assertion.condition):
            assert len(variables(term)) == 1 or runs.space.may_combine(numbers_in(term))
            assert len(variables(term)) <= 16
    return validator


def net(validator, columns, failed):
    predicted = validator.decide(columns)
    right = predicted == np.where(failed, "fail", "pass")
    return right.mean() - 9 * (~right & (predicted != "inconclusive")).mean()


def held_out_net(draw, fails, rows=200, categorical=()):
    train, test = draw(rows, 0), draw(3000, 1)
    validator = learned(runs_of(train, fails(train), categorical))
    return validator, net(validator, test, fails(test))


def mentioned(validator):
    return {name for assertion in validator.assertions for name in variables(assertion.condition)}


def five_numbers(rows, seed):
    return uniform(rows, seed, **dict.fromkeys("abcde", (1, 10)))
