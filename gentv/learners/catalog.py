"""The methods by name, and how to run one. A learning job needs no more than this."""

import dataclasses
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from gentv.data import fields
from gentv.data.runs import Runs
from gentv.learners.learner import Hints, Run
from gentv.validator.assertion import Assertion, score

# Named, not imported: a job loads one learner, and is repeated only when that one's code changes.
LEARNERS = {
    "gp": "gentv.learners.gp.search",
    "dt": "gentv.learners.tree",
    "dr": "gentv.learners.ripper",
    "auto": "gentv.learners.auto.method",
    "majority": "gentv.learners.majority",
}
ENSEMBLE = ("gp_ochiai", "gp_tarantula", "gp_naish", "dt", "dr")
METHODS = (*ENSEMBLE, "ensemble", "auto", "majority")

Scored = dict[float, list[Assertion]]
"""A proposal, measured on the training runs."""


def learner_of(method: str) -> str:
    return method.partition("_")[0]


def members(method: str) -> tuple[str, ...]:
    """The methods whose candidates `method` builds on."""
    return ENSEMBLE if fields.choice(method, "method", METHODS) == "ensemble" else (method,)


def settings_of(method: str, given: Mapping[str, Any]) -> Any:
    learner, _, fitness = method.partition("_")
    record = import_module(LEARNERS[learner]).Settings
    accepted = [field.name for field in dataclasses.fields(record) if field.name != "fitness"]
    return record(**fields.mapping(given, f"learner.{learner}", accepted), **({"fitness": fitness} if fitness else {}))


def prepare(method: str, runs: Runs, settings: Mapping[str, Any], hints: Hints, seed: int) -> Run:
    """Tune `method`, which is not the ensemble, on `runs`."""
    return import_module(LEARNERS[learner_of(method)]).prepare(runs, settings_of(method, settings), hints, seed)


def scored_run(run: Run, runs: Runs, seed: int) -> Scored:
    return {theta: score(candidates, runs) for theta, candidates in run(seed).items()}
