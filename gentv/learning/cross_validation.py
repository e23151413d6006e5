"""The whole procedure on all the runs, and again on folds of them, side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from gentv.data.declaration import infer_space, read_space
from gentv.data.runs import Runs
from gentv.learning.procedure import Learned, Procedure
from gentv.learning.splitting import distinct_tests, folds
from gentv.learning.workers import run_tasks
from gentv.logic.arrays import is_blank
from gentv.seeds import derive_seed
from gentv.validator.validator import Validator

FOLDS = 5
_ENOUGH_HELD_OUT = 2000
"""With this many held-out tests a share is known to about two points, and further folds only cost time."""
_LEAST_FOR_WORKERS = 40
"""With fewer tests than this, learning is quicker than starting a worker."""


@dataclass(frozen=True)
class Tally:
    """What one validator said of some tests. A flaky test counts by the share of its executions."""

    tests: int
    failures: float
    issues: tuple[bool, bool]
    """Whether it has any assertion for "fail", and for "pass"."""
    decided: tuple[float, float]
    wrong: tuple[float, float]

    @classmethod
    def of(cls, validator: Validator, tests: Runs) -> "Tally":
        said, verdicts = validator.decide(tests.columns), {each.verdict for each in validator.assertions}
        failing, passing = said == "fail", said == "pass"
        wrong = float(tests.share("pass")[failing].sum()), float(tests.fail_share[passing].sum())
        issues, decided = ("fail" in verdicts, "pass" in verdicts), (float(failing.sum()), float(passing.sum()))
        return cls(len(tests), float(tests.fail_share.sum()), issues, decided, wrong)


@dataclass(frozen=True)
class Fold:
    seen: dict[float, Tally]
    held_out: dict[float, Tally]
    """For each θ, on the tests that it learned from and on the others."""
    risks: np.ndarray
    fail_shares: np.ndarray
    """Of the held-out tests."""


def cross_validate(
    procedure: Procedure, runs: Runs, thetas: Sequence[float], workers: int = 1
) -> tuple[dict[float, Learned], list[Fold]]:
    """The result is the same for any number of `workers`."""
    procedure.check(runs, thetas)
    tasks: list[Callable[[], Any]] = [partial(procedure.learn_each, runs, thetas)]
    tested = 0
    for training, held_out in folds(runs, FOLDS, derive_seed(procedure.seed, "estimate")):
        tasks.append(partial(_fold, procedure, training, held_out, thetas))
        if (tested := tested + len(held_out)) >= _ENOUGH_HELD_OUT:
            break
    final, *measured = run_tasks(
        tasks, workers if len(runs) >= _LEAST_FOR_WORKERS else 1, "Learning and cross-validating"
    )
    return final, measured


def _fold(procedure: Procedure, training: Runs, held_out: Runs, thetas: Sequence[float]) -> Fold:
    if procedure.system is None:
        training = _in_own_space(training)
    validators = {theta: each.validator for theta, each in procedure.learn_each(training, thetas).items()}
    parts = distinct_tests(training), held_out
    seen, unseen = ({theta: Tally.of(each, part) for theta, each in validators.items()} for part in parts)
    return Fold(seen, unseen, validators[thetas[0]].chances(held_out.columns, len(held_out)), held_out.fail_share)


def _in_own_space(training: Runs) -> Runs:
    """Infer the ranges anew from the training tests alone, so that held-out tests can lie outside, as new ones can."""
    declared = training.space.declaration
    given = {name: values for name, values in training.columns.items() if not is_blank(values).all()}
    # The end of such a range stands in for infinity in the columns, and has to stay where it is.
    given = {name: values for name, values in given.items() if not training.space.inputs[name].infinite}
    # Nor is a list inferred again, or a category that says which inputs a test has.
    deciding = training.space.reads(training.space.whens.values())
    given = {n: values for n, values in given.items() if n not in deciding and not training.space.inputs[n].is_list}
    coded = [name for name, domain in training.space.inputs.items() if domain.kind == "category"]
    inferred = infer_space(given, coded).declaration["inputs"] if given else {}
    inputs = {name: {**spec, **inferred.get(name, {})} for name, spec in declared["inputs"].items()}
    return replace(training, space=read_space({**declared, "inputs": inputs}))
