"""Executes one test for `gentv run`: as a campaign would, but with no journal, and keeping its files on request."""

import logging
import shlex
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gentv.data.system import System
from gentv.execution.artifacts import Artifact, read_artifacts
from gentv.execution.records import Job
from gentv.files import write_json, write_text
from gentv.simulators.outputs import Outputs, SimulationError, plain_outputs
from gentv.simulators.processes.child import Started
from gentv.simulators.processes.isolated import Isolated
from gentv.simulators.program import Program
from gentv.simulators.setup.spec import SimulatorSpec, read_spec

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Trial:
    seed: int
    seconds: float
    outputs: Outputs | None
    """After an error, those of a run that was cut short, if there are any."""
    error: SimulationError | None
    started: Started | None
    """None for a simulator that is no program."""


@contextmanager
def open_bench(system: System, journals: Sequence[Path], keep: Path | None) -> Iterator[Callable[..., Trial]]:
    """Yields `execute(job, test, keep)`, which runs `test` with the seed that a campaign gives `job`.

    Artifacts come from the first of `journals` that has them, since a new training seldom gives the same bytes.
    """
    with tempfile.TemporaryDirectory(prefix="gentv-") as scratch:
        spare = keep / "gentv-artifacts" if keep else Path(scratch)
        artifacts = {name: _found(each, journals, spare) for name, each in read_artifacts(system).items()}
        spec = read_spec(system)
        simulator = spec.build(artifacts)
        try:
            yield partial(_execute, spec, simulator)
        finally:
            if isinstance(simulator, Isolated):
                simulator.close()


def _execute(spec: SimulatorSpec, simulator: Any, job: Job, test: Mapping[str, Any], keep: Path | None) -> Trial:
    """`keep` is an empty or new folder in which to leave its files."""
    inputs, seed = spec.inputs_for(test), job.seed()
    error, began = None, time.monotonic()
    outputs: Outputs | None
    try:
        if keep and isinstance(simulator, Program):
            keep.mkdir(parents=True, exist_ok=True)
            outputs = simulator.run_in(keep.absolute(), inputs, seed)
        else:
            outputs = spec.call(simulator, inputs, seed, job.rerun)
    except SimulationError as raised:
        outputs, error = raised.outputs, raised
    trial = Trial(seed, time.monotonic() - began, outputs, error, getattr(simulator, "last", None))
    if keep:
        _leave(trial, inputs, keep)
    return trial


def command_line(started: Started) -> str:
    """As a POSIX shell takes it."""
    settings = [f"{name}={value}" for name, value in started.env.items()]
    return shlex.join(["env", *settings, *started.argv] if settings else started.argv)


def _found(artifact: Artifact, journals: Sequence[Path], spare: Path) -> Path:
    for journal in journals:
        if (path := artifact.path_in(journal, 0)).exists():
            log.info("The artifact %s is the one in %s.", artifact.name, journal)
            return path
    log.warning("No campaign's folder here holds the artifact %s, so it is made anew, and may differ.", artifact.name)
    return artifact.kept_in(spare, 0)


def _leave(trial: Trial, inputs: Mapping[str, Any], folder: Path) -> None:
    """Write the files of --keep. Their names begin with gentv-, so that none replaces one of the program's."""
    write_json(folder / "gentv-inputs.json", {"inputs": inputs, "seed": trial.seed})
    if trial.outputs is not None:
        write_json(folder / "gentv-outputs.json", plain_outputs(trial.outputs))
    if trial.error:
        write_text(folder / "gentv-error.txt", f"{trial.error}\n{trial.error.log}\n")
    if started := trial.started:
        stdin = f" < {shlex.quote(str(folder.absolute() / 'gentv-inputs.json'))}" if started.stdin else ""
        place = shlex.quote(str((started.folder or Path()).absolute()))
        write_text(folder / "gentv-command.sh", f"#!/bin/sh\ncd {place} || exit\n{command_line(started)}{stdin}\n")
        for name, tail in (("stdout", started.child.stdout), ("stderr", started.child.stderr)):
            write_text(folder / f"gentv-{name}.txt", tail.text(tail.size) + "\n" * bool(tail.data))
