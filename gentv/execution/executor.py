"""Executes tests in parallel, each at most once: what the journal holds is not run again."""

import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple, Self, TextIO

from gentv.data.system import System
from gentv.data.traces import CUT_SHORT, is_trace
from gentv.errors import GenTVError
from gentv.execution.artifacts import read_artifacts
from gentv.execution.error_streaks import ErrorStreaks
from gentv.execution.journal import LostTraces
from gentv.execution.locks import RETRY_SECONDS, claim, seat
from gentv.execution.records import Job, Record, Records
from gentv.execution.snapshot import Snapshot, snapshot
from gentv.execution.versions import open_journal
from gentv.execution.watching.loaded_files import Watcher
from gentv.execution.watching.own_files import OwnFiles
from gentv.execution.work_queue import WorkQueue
from gentv.files import PathLike
from gentv.progress import Progress
from gentv.simulators.outputs import Outputs, SimulationError
from gentv.simulators.processes.isolated import Isolated
from gentv.simulators.setup.spec import read_spec

ROUNDS = "cluster"
"""Beside the journal, the folder in which a cluster's jobs are given their rounds."""
# How many characters of a successful run's log are kept. If the run later proves too short, they may say why.
_LOG_OF_A_SUCCESS = 600


class Unfinished(Exception):
    """Some jobs were not started. The others are in the journal."""


class _Worker(NamedTuple):
    simulator: Callable[..., Any]
    report: Path | None
    """Where it tells the watcher which files it loads."""


class Executor:
    """Use it in a `with` block, which ends its workers. The journal lies in `journal_folder/<system>/`.

    `artifacts` gives the paths of the system's artifacts; any that is left out is made. `progress` is the stream on
    which to show a bar. After so many `seconds`, `run` lets the executions under way finish and raises `Unfinished`.
    """

    takes_small_batches = True
    """Whether it costs little to be given only as many jobs as can run at a time."""

    def __init__(
        self,
        system: System,
        journal_folder: PathLike,
        *,
        seed: int = 0,
        artifacts: Mapping[str, PathLike] | None = None,
        workers: int = 1,
        progress: TextIO | None = None,
        seconds: float | None = None,
    ) -> None:
        root = Path(journal_folder).absolute()
        self._spec = read_spec(system)
        self._settings = self._spec.execution
        self._seed, self._progress = seed, progress
        self._bar: Progress | None = None
        self.at_once = max(1, min(workers, self._settings.max_parallel or workers))
        """How many of the workers the simulator allows to execute at the same time."""
        self._artifacts = {
            name: Path(artifacts[name]) if artifacts and name in artifacts else artifact.kept_in(root, seed)
            for name, artifact in read_artifacts(system).items()
        }
        self.journal = open_journal(root, self._spec, self._artifacts)
        self._records = Records(self._spec, self.journal, seed)
        self._streaks = ErrorStreaks(system.name, self.journal, self._settings.stop_after)
        self._own_files = OwnFiles(self._spec, [root, root.parent / ROUNDS, *self._artifacts.values()])
        self._watcher: Watcher | None = None
        self._workers: dict[int, _Worker] = {}
        self._creating_worker = threading.Lock()
        self._queue = WorkQueue(self.at_once, self._work, self._in_time)
        self._started: set[str] = set()
        """The jobs that the journal lacked, until their records are given out."""
        self._has_finished_one = False
        self._deadline = None if seconds is None else time.monotonic() + seconds

    def __enter__(self) -> Self:
        return self

    def __exit__(self, raised: type[BaseException] | None, *_: object) -> None:
        self.close()
        if raised is None:
            self._records.report_errors()

    def close(self) -> None:
        """Cancel what is under way, and end the workers. They start again when they are needed."""
        self._queue.clear()
        while self._workers:
            if isinstance(simulator := self._workers.popitem()[1].simulator, Isolated):
                simulator.close()
        if self._watcher:
            self._watcher.close()
            self._watcher = None
        self._streaks.settle()
        self.journal.close()

    def start(self, jobs: Iterable[tuple]) -> None:
        """Begin to execute jobs in the background, after those started before. `run` waits for them."""
        self._queue.add(self._missing(self._keyed(jobs)))

    def run(self, jobs: Iterable[tuple], label: str = "") -> list[Record]:
        """A record for each job, in order. A job is a `Job`, or a plain (test, rerun) pair."""
        keyed = self._keyed(jobs)
        total, missing = len(dict(keyed)), self._missing(keyed)
        # This repeats if another process has meanwhile withdrawn its errors, or a cluster's job left tests undone.
        while missing:
            name = label or self._spec.system.name
            self._bar = Progress(name, total, total - len(missing), self._progress, after=self._bar)
            with self._bar:
                self._execute_all(missing, self._bar)
            if (missing := self._missing(keyed)) and not self._in_time():
                raise Unfinished
        # A job that was started earlier is in the journal a moment before it may stop the run with an error.
        self._wait(dict(keyed), None)
        stored = []
        for key, job in keyed:
            record = self._records.stored(key, from_journal=key not in self._started)
            assert record is not None
            stored.append((job, record))
            self._started.discard(key)
        return self._records.hand_out(stored)

    def has(self, job: Job) -> bool:
        """Whether the journal holds its result."""
        return self._records.stored(self._records.key(job)) is not None

    def journalled(self, test: Mapping[str, Any], *rest: Any) -> Record | None:
        """The record that `run` would give without executing anything, if there is one. It takes a job's fields."""
        job = Job(test, *rest)
        record = self._records.stored(self._records.key(job))
        return record and self._records.hand_out([(job, record)])[0]

    def expect_errors(self) -> None:
        """From now on, errors in a row do not stop the run."""
        self._streaks.stop_after = 0

    def revised(self) -> list[Job]:
        """The jobs whose record has changed since it was last given: later runs have shown it to be short, or whole."""
        return self._records.revised()

    def snapshot(self, more_files: Iterable[str] = ()) -> Snapshot:
        """Of the settings, of the files that executions have loaded, and of these others."""
        return snapshot(self._spec, self._own_files, self.journal.folder, more_files)

    def _keyed(self, jobs: Iterable[tuple]) -> list[tuple[str, Job]]:
        return [(self._records.key(job), job) for job in (Job(*each) for each in jobs)]

    def _missing(self, keyed: list[tuple[str, Job]]) -> dict[str, Job]:
        self.journal.refresh()
        missing: dict[str, Job] = {}
        for key, job in keyed:
            if self._records.stored(key) is None:
                missing.setdefault(key, job)
        self._started.update(missing)
        return missing

    def _in_time(self) -> bool:
        """The first executions start regardless, so that a call always gets somewhere."""
        return self._deadline is None or not self._has_finished_one or time.monotonic() < self._deadline

    def _execute_all(self, jobs: dict[str, Job], bar: Progress) -> None:
        self._queue.add(jobs)
        self._wait(jobs, bar)

    def _wait(self, keys: Iterable[str], bar: Progress | None) -> None:
        try:
            for key in self._queue.wait(keys):
                if bar and (record := self._records.stored(key)):
                    bar.advance(erred=record.error is not None)
        except BaseException:
            self.close()
            raise

    def _new_worker(self) -> _Worker:
        if self._spec.kind == "Recorded" and self._workers:
            return next(iter(self._workers.values()))  # The tables are read only once.
        if not self._own_files.are_watched:
            return _Worker(self._spec.build(self._artifacts, self._queue.cancel), None)
        self._watcher = self._watcher or Watcher(self._own_files, self.journal.folder)
        report, env = self._watcher.new_report(self._spec.python_path)
        return _Worker(self._spec.build(self._artifacts, self._queue.cancel, env), report)

    def _work(self, number: int) -> None:
        with self._creating_worker:
            worker = self._workers[number] = self._workers.get(number) or self._new_worker()
        queue, seats = self._queue, self._settings.max_parallel
        with seat(self.journal.folder.parent, seats, queue.has_work) as seated:
            while seated and (taken := queue.take()):
                key, job = taken
                with claim(self.journal.folder, key) as ours:
                    if ours:
                        self.journal.refresh()
                        self._execute(worker, key, job)
                if ours:
                    queue.finish(key)
                else:
                    queue.put_back(key, job)
                    queue.cancel.wait(RETRY_SECONDS)
            # `max_parallel` often counts licences, and an idle worker may still hold one.
            if seats and isinstance(worker.simulator, Isolated):
                worker.simulator.close()

    def _execute(self, worker: _Worker, key: str, job: Job) -> None:
        """Attempt the job until it gives outputs or has used up its retries."""
        ticket, entry = self._ticket(key), None
        while (record := self._records.stored(key)) is None:
            if entry and not self._in_time():
                return
            with self._watcher.watching(worker.report) if self._watcher and worker.report else nullcontext():
                entry = self._attempt(worker.simulator, job)
            if "error" in entry and self._queue.cancel.is_set():
                return
            attempt_id = self._records.add(key, entry)
            if "error" in entry and CUT_SHORT not in entry.get("outputs", ()):
                self._stop_at_misfit(attempt_id, entry.get("outputs") or {})
        self._has_finished_one = True
        if entry and record.error and ticket is not None:
            self._streaks.execution_erred(ticket, job.test, record.error)

    def _ticket(self, key: str) -> int | None:
        # A test that has erred before does not count towards a streak of errors.
        return None if self.journal.failures(key) or self._records.stored(key) else self._streaks.ticket(key)

    def _attempt(self, simulator: Callable[..., Any], job: Job) -> dict[str, Any]:
        """The journal's entry for one attempt."""
        seed = job.seed(self._seed)
        inputs = self._spec.inputs_for(job.test)
        entry: dict[str, Any] = {"inputs": job.test, "rerun": job.rerun, "series": job.series, "seed": seed}
        outputs: Outputs | None
        started, failure = time.monotonic(), None
        try:
            if isinstance(simulator, Isolated):
                simulator.start()
                started = time.monotonic()
            outputs = self._spec.call(simulator, inputs, seed, job.rerun)
            printed = getattr(simulator, "log", "")
        except SimulationError as error:
            outputs, printed, failure = error.outputs, error.log, str(error)
            entry |= {"timeout": error.timeout} if error.timeout else {}
        if outputs is not None:
            # What a run gave before its timeout may already show a failure.
            entry["outputs"], failure = outputs, self._records.unusable(outputs, job.test, warn=True)
        if failure is not None:
            entry |= {"error": failure, "stderr": printed}
        elif printed and any(map(is_trace, entry["outputs"].values())):
            entry["stderr"] = printed[-_LOG_OF_A_SUCCESS:]
        return entry | {"seconds": round(time.monotonic() - started, 6)}

    def _stop_at_misfit(self, attempt_id: str, outputs: Mapping[str, Any]) -> None:
        """A signal that is missing, or a trace in place of a number, is a mistake that no retry mends.

        A missing single value does not stop the run: many simulators leave one out when a test goes wrong.
        """
        system = self._spec.system
        over_time = (
            each.temporal or any(is_trace(outputs.get(name)) for name in each.outputs) for each in system.requirements
        )
        if self._records.has_judged or not self._settings.stop_after or not outputs or not any(over_time):
            return
        problems = [each.misfit(outputs) for each in system.requirements]
        earlier = self.journal.first_success()
        with suppress(LostTraces):
            if earlier and not all(each.misfit(earlier.all_outputs or {}) for each in system.requirements):
                return
        if all(problems):
            self.journal.withdraw([attempt_id])
            raise GenTVError(
                f"system {system.name!r}, requirement {system.requirements[0].name!r}: {problems[0]}. "
                "The run was stopped after its first execution, which is kept. "
                "If only some tests give that output, set `stop_after: 0` under `execution` in the system's file."
            )
