"""How to run a method of the catalog. A learning job needs no more than this."""

import dataclasses
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from gentv.data import fields
from gentv.data.flattening import flat_runs
from gentv.data.runs import Runs
from gentv.learners import custom
from gentv.learners.catalog import METHODS, method_named
from gentv.learners.learner import Hints, Run
from gentv.validator.assertion import Assertion, score

Scored = dict[float, list[Assertion]]
"""A proposal, measured on the training runs."""


def settings_of(name: str, given: Mapping[str, Any]) -> Any:
    method = method_named(name)
    record = import_module(method.module).Settings
    accepted = [field.name for field in dataclasses.fields(record) if field.name not in method.fixed]
    return record(**fields.mapping(given, f"learner.{method.section}", accepted), **method.fixed)


def prepare(
    name: str, runs: Runs, settings: Mapping[str, Any], hints: Hints, seed: int, home: str | None = None
) -> Run:
    """Tune a method that has a module of its own on `runs`. `home` is the folder of a user's learner."""
    if name not in METHODS:
        own = dict(settings)
        return custom.prepare(own.pop("_target_", name), flat_runs(runs), own, home)
    method = METHODS[name]
    # A method that designs validators also searches for its own aggregates of lists.
    seen = runs if method.designs_validators else flat_runs(runs)
    return import_module(method.module).prepare(seen, settings_of(name, settings), hints, seed)


def scored_run(run: Run, runs: Runs, seed: int) -> Scored:
    return {theta: score(candidates, runs) for theta, candidates in run(seed).items()}
