"""From one training set's candidates to a validator for each method, run and θ, and what each is worth."""

import csv
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from gentv.data.dataset import read_dataset
from gentv.data.declaration import read_space
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.evaluation.flakiness import flakiness, ground_truth
from gentv.evaluation.metrics import measure, missed_share
from gentv.files import PathLike, file_hash, replacing
from gentv.learners.catalog import method_of
from gentv.learners.learner import Hints
from gentv.learning.fitting import named, validators
from gentv.logic.conditions import variables
from gentv.logic.parsing import parse
from gentv.seeds import derive_seed
from gentv.study.learning import read_candidates
from gentv.validator.consistency.conflicts import ConflictFinder
from gentv.validator.validator import Validator

log = logging.getLogger(__name__)


class Candidates:
    """What the learning jobs of one training set wrote, in files named after their methods."""

    def __init__(self, paths: Sequence[PathLike], space: InputSpace, seed: int) -> None:
        self.runs = {Path(path).stem: read_candidates(path) for path in paths}
        self.finder, self.seed = ConflictFinder(space), seed

    def validators(self, method: str, thetas: Sequence[float]) -> Iterator[tuple[int, dict[float, Validator]]]:
        """Each run's number, from 1, and its validator for each θ."""
        for run, parts in enumerate(
            zip(*(self.runs[member] for member in method_of(method).members), strict=True), start=1
        ):
            yield run, validators(parts, thetas, self.finder, derive_seed(self.seed, method, run))


def score_validators(
    candidates: Sequence[PathLike],
    train: PathLike,
    test: PathLike,
    output: PathLike,
    *,
    case: str,
    training_set: int,
    space: Mapping[str, Any],
    methods: Sequence[str],
    thetas: Sequence[float],
    most_tests: int | None,
    seed: int,
) -> None:
    learned = Candidates(candidates, inputs := read_space(space), seed)
    pool = read_dataset(test, inputs)
    tests = ground_truth(pool, flakiness(read_dataset(train, inputs))["rate"], most_tests)
    log.info("%d of the %d executed tests of %s form the test set", len(tests), len(pool.verdicts), case)
    if not len(tests):
        raise GenTVError(f"no test of {case} has a steady verdict. Raise budget.test or budget.spare.")
    rows = [
        {"system": case, "training_set": training_set, "method": method, "run": run, "theta": theta}
        | measure(said := validator.decide(tests.columns), tests.failed)
        | _sizes(validator)
        | {"tests": len(tests), "missed": missed_share(said, tests.failed)}
        for method in methods
        for run, by_theta in learned.validators(method, thetas)
        for theta, validator in by_theta.items()
    ]
    with replacing(output) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def save_validators(
    candidates: Sequence[PathLike],
    train: PathLike,
    folder: PathLike,
    *,
    space: Mapping[str, Any],
    outcomes: Mapping[str, str],
    features: Mapping[str, str],
    methods: Sequence[str],
    thetas: Sequence[float],
    saved_runs: int,
    seed: int,
    applies_if: str = "True",
) -> None:
    learned = Candidates(candidates, inputs := read_space(space), seed)
    origin = {"seed": seed, "data_hash": file_hash(train), "tests": len(read_dataset(train, inputs).runs(0))}
    Path(folder).mkdir(parents=True, exist_ok=True)
    for method in methods:
        for run, by_theta in islice(learned.validators(method, thetas), saved_runs):
            for theta, validator in by_theta.items():
                described = replace(
                    named(validator, method, Hints(features=features)),
                    provenance={"method": method, "run": run, **origin},
                    outcomes=outcomes,
                    applies_if=parse(applies_if),
                )
                described.save(Path(folder) / f"{method}_run{run}_theta{theta}.json")


def _sizes(validator: Validator) -> dict[str, int]:
    """Totals over the validator's assertions."""
    return {
        "assertions": len(validator.assertions),
        "terms": sum(each.size for each in validator.assertions),
        "inputs": sum(len(variables(each.condition)) for each in validator.assertions),
    }
