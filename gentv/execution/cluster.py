"""Executes each round of a campaign as jobs of a Snakemake profile. Their results come back through the journal."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gentv.data.system import System
from gentv.errors import ERROR_PREFIX, GenTVError
from gentv.execution.error_streaks import ErrorStreaks
from gentv.execution.executor import ROUNDS, Executor, Unfinished
from gentv.execution.records import Job
from gentv.files import PathLike, read_json, write_json
from gentv.progress import Progress

_PACKAGE = Path(__file__).parent.parent
_LATENCY_SECONDS = 60
"""How long a shared file system may take to show what a node has written."""


def workflow_folder() -> Path:
    """A wheel carries the workflow inside the package; in a checkout it lies beside it."""
    packed = _PACKAGE / "_workflow"
    return (packed if packed.is_dir() else _PACKAGE.parent) / "workflow"


def find_profile(name: str) -> Path:
    """A folder, or the name of one of the workflow's own profiles."""
    own = workflow_folder() / "profiles"
    for folder in (Path(name), own / name):
        if any(folder.glob("config*.yaml")) or any(folder.glob("profile*.yaml")):
            return folder.absolute()
    names = " or ".join(sorted(each.name for each in own.iterdir()))
    raise GenTVError(f"--profile {name} has no config.yaml. Give the folder of a Snakemake profile, or {names}.")


class ClusterExecutor(Executor):
    """`file` declares the system, and every node must see it and the journal under the same paths."""

    takes_small_batches = False

    def __init__(
        self,
        system: System,
        journal_folder: PathLike,
        file: PathLike,
        profile: str,
        seconds: float | None = None,
        workers: int = 1,
    ) -> None:
        self._profile, root = find_profile(profile), Path(journal_folder).absolute()
        super().__init__(system, root, workers=workers, seconds=seconds)
        self._executed, self._seconds = 0, 0.0
        self._rounds = root.parent / ROUNDS
        self._tickets: dict[str, int | None] = {}
        self._setup = {
            "file": str(Path(file).absolute()),
            "requirements": [each.name for each in system.requirements],
            "directory": str(Path.cwd()),
            "journal": str(root),
            "simulator": self.journal.folder.name,
            "seats": self._settings.max_parallel,
        }

    def start(self, jobs: Iterable[tuple]) -> None:
        """A cluster's jobs are submitted only by `run`."""

    def _execute_all(self, jobs: dict[str, Job], bar: Progress) -> None:
        if not self._in_time():
            raise Unfinished
        began, batch = time.monotonic(), list(jobs.items())[: self._affordable()]
        self._execute_batch(batch)
        self._executed, self._seconds = self._executed + len(batch), self._seconds + time.monotonic() - began
        self._has_finished_one = True

    def _affordable(self) -> int | None:
        """How many to submit at once: those that take half of the time left, as a batch cannot be stopped."""
        if self._deadline is None:
            return None
        fitting = int((self._deadline - time.monotonic()) / 2 * self._executed / max(self._seconds, 1e-9))
        return max(self.at_once, min(fitting, 2 * self._executed))

    def _execute_batch(self, queue: list[tuple[str, Job]]) -> None:
        """Errors are counted here, in the order of the jobs, as one machine would count them."""
        patience = self._streaks.patience
        for key, _ in queue:
            if key not in self._tickets:
                self._tickets[key] = self._ticket(key)
        try:
            left = self._submit([job for _, job in queue], patience)
        finally:
            self.journal.refresh()
        self._await([key for key, _ in queue if key not in left])
        for key, job in queue:
            ticket, record = self._tickets[key], self._records.stored(key)
            if ticket is not None and record and record.error:
                self._streaks.execution_erred(ticket, job.test, record.error)

    def _await(self, keys: list[str]) -> None:
        deadline = time.monotonic() + _LATENCY_SECONDS
        while keys := [key for key in keys if self._records.stored(key) is None]:
            if time.monotonic() > deadline:
                raise GenTVError(
                    f"the cluster's jobs ended, but {self.journal.folder} lacks {len(keys):,} of their results. "
                    "Put -o on a file system that all nodes share."
                )
            time.sleep(1)
            self.journal.refresh()

    def _submit(self, jobs: list[Job], patience: int) -> set[str]:
        """Returns the keys of the jobs that the shards left undone.

        A round has a folder of its own, so that one that was killed leaves no lock in the way of the next.
        """
        self._rounds.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix="round-", dir=self._rounds))
        folder.chmod(self._rounds.stat().st_mode)
        write_json(folder / "round.json", self._setup | {"jobs": [list(each) for each in jobs], "patience": patience})
        snakefile, log = workflow_folder() / "campaign.smk", folder / "snakemake.log"
        command = [sys.executable, "-m", "snakemake", "--snakefile", str(snakefile), "--profile", str(self._profile)]
        # Its own session, so that Ctrl-C reaches it once: a second one would leave the jobs running.
        with (
            log.open("w") as stream,
            subprocess.Popen(
                [*command, "--scheduler", "greedy"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
                start_new_session=True,
            ) as process,
        ):
            try:
                process.wait()
            except BaseException:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGINT)
                process.wait()
                raise
        if process.returncode:
            raise GenTVError(f"a round failed on the cluster: {_cause(folder)} See {log}. What was executed is kept.")
        left = {key for each in folder.glob("shards/*.json") for key in read_json(each)}
        shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            self._rounds.rmdir()
        return left


def _cause(folder: Path) -> str:
    for path in sorted(folder.glob("logs/*.log")):
        if cause := path.read_text(encoding="utf-8", errors="replace").partition(ERROR_PREFIX)[2].strip():
            return cause
    lines = (folder / "snakemake.log").read_text(encoding="utf-8", errors="replace").strip().splitlines()
    if any("--executor" in line and "invalid choice" in line for line in lines):
        return "the profile's executor is not installed. Install gentv[cluster]."
    if any("was preempted" in line for line in lines):
        return "its jobs were preempted. Raise `retries` in the profile, or choose another partition."
    return f"{lines[-1][:300].rstrip('.')}." if lines else "Snakemake gave no reason."


def read_round(path: PathLike) -> dict[str, Any]:
    """Called by a job on a node. It also changes to the campaign's directory, so that relative paths hold."""
    setup = read_json(path)
    os.chdir(setup["directory"])
    return setup


class _ShardStreaks(ErrorStreaks):
    """A shard sees only a part of the executions, so a streak stops the shard, and the campaign decides the rest."""

    def execution_erred(self, ticket: int, test: Mapping[str, Any], error: str) -> None:
        try:
            super().execution_erred(ticket, test, error)
        except GenTVError:
            raise Unfinished from None

    def settle(self) -> None:
        pass


class Shard(Executor):
    """Executes a share of a round on a node."""

    def __init__(self, system: System, setup: dict[str, Any], workers: int) -> None:
        super().__init__(system, setup["journal"], workers=workers)
        if self.journal.folder.name != setup["simulator"]:
            raise GenTVError("the simulator's files are not those that the campaign began with. Start it again.")
        self._streaks = _ShardStreaks(system.name, self.journal, setup["patience"])

    def execute(self, jobs: list[list[Any]]) -> list[str]:
        """Returns the keys of the jobs that it left undone."""
        with suppress(Unfinished):
            self.run(map(tuple, jobs))
        return [key for key in (Job(*each).key() for each in jobs) if self._records.stored(key) is None]
