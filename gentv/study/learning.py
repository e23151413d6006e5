"""The learning job: every run of one method on one training set. θ plays no part yet."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from gentv.data.adaptive_random import random_tests
from gentv.data.dataset import read_dataset
from gentv.data.declaration import read_space
from gentv.errors import GenTVError
from gentv.files import PathLike, read_json, write_json
from gentv.learners.learner import Hints
from gentv.learners.running import Scored, prepare, scored_run
from gentv.logic.parsing import parse
from gentv.seeds import derive_seed
from gentv.validator.assertion import Assertion

log = logging.getLogger(__name__)
_UNTRIED = 5000
"""Random tests that stand for the input space, where the training tests were chosen near the boundary."""


def learn_candidates(
    train: PathLike,
    output: PathLike,
    *,
    case: str,
    training_set: int,
    method: str,
    space: Mapping[str, Any],
    settings: Mapping[str, Any],
    hints: Mapping[str, Any],
    runs: int,
    seed: int,
    selected: bool = False,
    home: str | None = None,
) -> None:
    tests = read_dataset(train, read_space(space)).runs(training_set)
    if not len(tests):
        raise GenTVError(f"every execution in training set {training_set} of {case} erred, so nothing can be learned.")
    if selected:
        tests = replace(tests, selected=True, untried=random_tests(tests.space, _UNTRIED, derive_seed(seed, "untried")))
    job = (seed, case, training_set, method)
    learner = prepare(method, tests, settings, Hints(**hints), derive_seed(*job), home)
    results = [scored_run(learner, tests, derive_seed(*job, run)) for run in range(1, runs + 1)]
    log.info("%d runs of %s on %d tests of %s", runs, method, len(tests), case)
    write_json(
        output, [{str(theta): list(map(Assertion.as_row, each)) for theta, each in run.items()} for run in results]
    )


def read_candidates(path: PathLike) -> list[Scored]:
    """What each run proposed."""
    condition = cache(parse)
    return [
        {
            float(theta): [Assertion(**row | {"condition": condition(row["condition"])}) for row in rows]
            for theta, rows in run.items()
        }
        for run in read_json(path)
    ]
