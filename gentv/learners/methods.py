"""The methods by name, and the way from runs to a validator."""

import dataclasses
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

from gentv.data import fields
from gentv.data.runs import Runs
from gentv.data.system import System
from gentv.learners.learner import Hints, Run
from gentv.seeds import derive_seed
from gentv.validator.assertion import Assertion, score
from gentv.validator.conflicts import ConflictFinder
from gentv.validator.pruning import consistent_sets
from gentv.validator.validator import Validator, in_reading_order

# Named, not imported: a job loads one learner, and is repeated only when that one's code changes.
LEARNERS = {
    "gp": "gentv.learners.gp.search",
    "dt": "gentv.learners.tree",
    "dr": "gentv.learners.ripper",
    "auto": "gentv.learners.auto_method",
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


def validators(
    parts: Sequence[Scored], thetas: Sequence[float], finder: ConflictFinder, seed: int
) -> dict[float, Validator]:
    """A validator for each θ from the union of `parts`, one run of each member of a method."""
    served: dict[tuple[float, ...], list[float]] = {}
    for theta in thetas:
        keys = tuple(min((key for key in part if key >= theta), default=max(part)) for part in parts)
        served.setdefault(keys, []).append(theta)
    kept: dict[float, list[Assertion]] = {}
    for keys, group in served.items():
        union = dict.fromkeys(each for part, key in zip(parts, keys, strict=True) for each in part[key])
        kept |= consistent_sets(list(union), group, finder, seed)
    return {theta: Validator(finder.space, in_reading_order(kept[theta]), theta) for theta in thetas}


def fit(
    method: str, runs: Runs, thetas: Sequence[float], seed: int, system: System | None = None
) -> dict[float, Validator]:
    """Learn once with the default settings, and build a validator for each θ."""
    hints = Hints(system.sums, system.constants) if system else Hints()
    parts = []
    for member in members(method):
        run = prepare(member, runs, {"thetas": list(thetas)} if member == "auto" else {}, hints, derive_seed(seed))
        parts.append(scored_run(run, runs, derive_seed(seed, member)))
    return validators(parts, thetas, ConflictFinder(runs.space), seed)
