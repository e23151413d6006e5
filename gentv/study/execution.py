"""The jobs that turn a simulator into a case study's training and test sets."""

import logging
import math
import os
import shutil
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

from gentv.data.adaptive_random import adaptive_tests, random_tests
from gentv.data.requirement import Judgement
from gentv.data.space import InputSpace
from gentv.data.system import System, read_system
from gentv.data.traces import CUT_SHORT
from gentv.errors import GenTVError
from gentv.execution.artifacts import read_artifacts
from gentv.execution.executor import Executor
from gentv.execution.journal import Journal
from gentv.execution.records import Job, Record
from gentv.files import PathLike, replacing, write_json, write_text
from gentv.logic.arrays import Columns
from gentv.seeds import derive_seed
from gentv.simulators.setup.spec import fingerprint

log = logging.getLogger(__name__)
VERSION = 2


@contextmanager
def _warnings_shown() -> Iterator[None]:
    """Warnings also go to the terminal, so that errors and a changed simulator are not overlooked."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setLevel(logging.WARNING)
    handler.setFormatter(logging.Formatter("gentv: warning: %(message)s"))
    logging.getLogger("gentv").addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger("gentv").removeHandler(handler)


def pool_size(budget: Mapping[str, Any], split: str) -> int:
    """The test set has spares for the tests that turn out too flaky. Their number depends on no verdict."""
    if split == "train":
        return int(budget["train"])
    return math.ceil(budget["test"] * (1 + Fraction(str(budget["spare"]))))


def make_artifact(setup: Mapping[str, Any], name: str, output: PathLike) -> None:
    kept = read_artifacts(_system(setup))[name].kept_in(Path(setup["journal"]), setup["seed"])
    with replacing(output) as scratch:
        shutil.copyfile(kept, scratch)


@_warnings_shown()
def execute_shard(setup: Mapping[str, Any], artifacts: Sequence[PathLike], shard: str, output: PathLike) -> None:
    """Put a share of the executions, such as `2-of-8`, into the journal."""
    number, count = map(int, shard.split("-of-"))
    system = _system(setup)
    jobs = _jobs(system.space, _tests(system, setup, artifacts), setup["split"], setup["reruns"])
    _run(system, setup, artifacts, jobs[number - 1 :: count], f"{system.name} {setup['split']} {shard}")
    write_text(output, "")


@_warnings_shown()
def execute(setup: Mapping[str, Any], artifacts: Sequence[PathLike], output: PathLike) -> None:
    """Execute what the journal lacks, and write each test with the outputs of its reruns; null stands for an error.

    Traces stay in the journal, and `traces` says where.
    """
    system, split = _system(setup), setup["split"]
    tests = _tests(system, setup, artifacts)
    records, journal = _run(
        system, setup, artifacts, _jobs(system.space, tests, split, setup["reruns"]), f"{system.name} {split}"
    )
    if all(record.error for record in records):
        cause = Counter(record.error for record in records).most_common(1)[0][0]
        raise GenTVError(
            f"system {system.name!r}, {split} set: all {len(records)} executions erred. The commonest cause: {cause}."
        )
    count = len(records) // setup["reruns"]
    cells = system.space.as_cells(tests).items()
    columns = {name: [each if each == each else None for each in values.tolist()] for name, values in cells}
    rows = [
        {
            "inputs": {name: values[row] for name, values in columns.items()},
            "outputs": [_single_values(record) for record in records[row::count]],
            "traces": [_place(record, journal) for record in records[row::count]],
        }
        for row in range(count)
    ]
    # In a replay the first folder is that of the absent simulator, and is empty.
    read = journal.folders[1:] if setup.get("replay") else journal.folders
    folders = [Path(os.path.relpath(each.resolve(), Path(output).resolve().parent)).as_posix() for each in read]
    write_json(output, {"version": VERSION, "journal": folders, "tests": rows, "keys": [each.key for each in records]})


def _single_values(record: Record) -> dict[str, Any] | None:
    """None after an error, unless the run was cut short: that mark keeps its traces from being judged as whole."""
    single = record.attempt.outputs or {} if record.attempt else {}
    return None if record.error and CUT_SHORT not in single else dict(sorted(single.items()))


def _place(record: Record, journal: Journal) -> list[Any] | None:
    """Where its traces lie: its key, and the attempt's number, since an id would differ from run to run.

    Traces that gave no verdict are listed too, as they may be long enough for another requirement.
    """
    if not record.attempt or not record.attempt.line:
        return None
    return [record.key, [each.id for each in journal.attempts(record.key) if each.line].index(record.attempt.id)]


def _system(setup: Mapping[str, Any]) -> System:
    spec = setup["system"]
    if replay := setup.get("replay"):
        # The executor is given a simulator that is never started, and told to reuse the real one's executions.
        absent = {"_target_": "gentv.simulators.Command", "argv": ["python", "-c", "raise SystemExit(1)"]}
        spec = {**spec, "simulator": absent, "artifacts": {}, "execution": {**replay, "watch": []}}
        logging.getLogger("gentv.execution.versions").setLevel(logging.ERROR)
    return read_system(setup["name"], spec, Path(setup["folder"]))


def _tests(system: System, setup: Mapping[str, Any], artifacts: Sequence[PathLike]) -> Columns:
    seed = derive_seed(setup["seed"], setup["name"])
    if not setup.get("explores"):
        generate = adaptive_tests if setup["split"] == "train" else random_tests
        return generate(system.space, setup["tests"], seed)
    from gentv.campaigns.choosing.exploration import boundary_tests

    # Every shard makes the same rounds. The journal's locks share each round's executions out among them.
    with _executor(system, setup, artifacts) as executor:

        def judged(batch: Columns) -> list[dict[str, Judgement]]:
            jobs = _jobs(system.space, batch, "train", 1)
            records = _records(executor, setup, jobs, f"{system.name} train")
            return [
                {
                    r.name: Judgement("error") if each.outputs is None else r.judge(each.outputs, job.test)
                    for r in system.requirements
                }
                for job, each in zip(jobs, records, strict=True)
            ]

        applies_if = {each.name: each.applies_if for each in system.requirements}
        return boundary_tests(system.space, judged, setup["tests"], seed, applies_if)


def _executor(system: System, setup: Mapping[str, Any], artifacts: Sequence[PathLike]) -> Executor:
    paths = dict(zip(system.artifacts, artifacts, strict=True))
    return Executor(
        system, setup["journal"], seed=setup["seed"], artifacts=paths, workers=setup["workers"], progress=sys.stderr
    )


def _records(executor: Executor, setup: Mapping[str, Any], jobs: list[Job], label: str) -> list[Record]:
    if setup.get("replay") and (lacking := sum(executor.journalled(*job) is None for job in jobs)):
        raise GenTVError(
            f"the package's journal lacks {lacking} of the {len(jobs)} executions of {label}, and a package runs no "
            "simulator. Either the journal is damaged, or these settings need other tests. See README.md."
        )
    return executor.run(jobs, label)


def _jobs(space: InputSpace, columns: Columns, split: str, reruns: int) -> list[Job]:
    """Every test once, then every test again. Back to back, reruns on a drifting testbed would agree too well."""
    seen: Counter[str] = Counter()
    tests = []
    for row in range(len(next(iter(columns.values())))):
        test = space.as_test(columns, row)
        # Where inputs are discrete, tests repeat. Shared executions would count twice, or leak into the test set.
        seen[key := fingerprint(test)] += 1
        tests.append((test, "" if (split, seen[key]) == ("train", 1) else f"{split} {seen[key]}"))
    return [Job(test, rerun, series) for rerun in range(reruns) for test, series in tests]


def _run(
    system: System, setup: Mapping[str, Any], artifacts: Sequence[PathLike], jobs: list[Job], label: str
) -> tuple[list[Record], Journal]:
    with _executor(system, setup, artifacts) as executor:
        records = _records(executor, setup, jobs, label)
    new = [record.seconds for record in records if not record.from_journal]
    log.info(
        "%d executions took %.1f s; %d more were in %s.",
        len(new),
        sum(new),
        len(jobs) - len(new),
        executor.journal.folder,
    )
    return records, executor.journal
