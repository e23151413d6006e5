"""Executes tests in parallel, each at most once: what the journal holds is not run again."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self, TextIO

from gentv.data.system import System
from gentv.data.traces import is_trace
from gentv.errors import GenTVError
from gentv.execution.artifacts import read_artifacts
from gentv.execution.error_streaks import ErrorStreaks, describe
from gentv.execution.folders import open_journal
from gentv.execution.journal import Attempt, LostTraces
from gentv.execution.locks import RETRY_SECONDS, Claims, seat
from gentv.files import PathLike
from gentv.progress import Progress
from gentv.simulators.isolated import Isolated
from gentv.simulators.outputs import SimulationError
from gentv.simulators.signals import with_linear_signals
from gentv.simulators.specification import fingerprint, read_spec

log = logging.getLogger(__name__)


class Unfinished(Exception):
    """Some jobs were not started. The others are in the journal."""


class Job(NamedTuple):
    test: Mapping[str, Any]
    """As `InputSpace.as_test` makes it."""
    rerun: int = 0
    series: str = ""
    """Tells apart tests that have the same inputs and must not share their executions."""

    def key(self, root_seed: int = 0) -> str:
        """What the journal knows its execution by."""
        return fingerprint([self.test, self.rerun, self.series, root_seed])[:32]

    def seed(self, root_seed: int = 0) -> int:
        """The seed that the simulator gets. A retry has the same: another would replace the runs that crash."""
        return _seed_of(self.key(root_seed))


def _seed_of(key: str) -> int:
    return int(key[-8:], 16) >> 1


@dataclass(frozen=True)
class Record:
    """Either `outputs`, on which at least one of the system's requirements can be judged, or `error`."""

    outputs: Mapping[str, Any] | None
    """Its traces stay in the journal, and are read whenever one is asked for."""
    error: str | None
    seconds: float
    """Of all its attempts, whenever they were made."""
    from_journal: bool
    key: str = field(default="", compare=False)
    """What the journal knows the execution by."""
    attempt: Attempt | None = field(default=None, compare=False)
    """The attempt that gave the outputs; after an error, the last that gave any."""

    @property
    def seed(self) -> int:
        """The seed that the simulator got."""
        return _seed_of(self.key)


class Executor:
    """Use it in a `with` block, which ends its workers. The journal lies in `journal_folder/<system>/`.

    `artifacts` gives the paths of the system's artifacts; any that is left out is made. `progress` is the stream on
    which to show a bar.
    """

    def __init__(
        self,
        system: System,
        journal_folder: PathLike,
        *,
        seed: int = 0,
        artifacts: Mapping[str, PathLike] | None = None,
        workers: int = 1,
        progress: TextIO | None = None,
    ) -> None:
        root = Path(journal_folder).absolute()
        self._spec = read_spec(system)
        self._settings = self._spec.execution
        self._seed, self._progress = seed, progress
        self._requirements = system.requirements
        self._unjudged: set[str] = set()
        self._problems: dict[str, str | None] = {}
        self._fitted = False
        self._workers = self.at_once(workers)
        self._artifacts = {
            name: Path(artifacts[name]) if artifacts and name in artifacts else artifact.kept_in(root, seed)
            for name, artifact in read_artifacts(system).items()
        }
        self.journal = open_journal(root, self._spec, self._artifacts)
        self._streaks = ErrorStreaks(system.name, self.journal, self._settings.stop_after)
        self._simulators: list[Callable[..., Any]] = []
        self._cancel = threading.Event()
        self.may_start: Callable[[], bool] = lambda: True
        """Once it says no, `run` lets the executions under way finish and raises `Unfinished`."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._end_workers()
        self._streaks.settle()
        self.journal.close()

    def run(self, jobs: Iterable[tuple], label: str = "") -> list[Record]:
        """A record for each job, in order. A job is a `Job`, or a plain (test, rerun) pair."""
        keyed = [(self._key(job), job) for job in (Job(*each) for each in jobs)]
        self.journal.refresh()
        distinct: dict[str, Job] = {}
        for key, job in keyed:
            distinct.setdefault(key, job)
        new: set[str] = set()
        # Once more only if another process has meanwhile withdrawn its errors.
        while pending := deque(item for item in distinct.items() if self._record(item[0]) is None):
            if not self.may_start():
                raise Unfinished
            new.update(key for key, _ in pending)
            done = len(distinct) - len(pending)
            with Progress(label or self._spec.system.name, len(distinct), done, self._progress) as bar:
                self._execute_all(pending, bar)
        records = []
        for key, _ in keyed:
            record = self._record(key, from_journal=key not in new)
            assert record is not None
            records.append(record)
            new.discard(key)
        return records

    def at_once(self, workers: int) -> int:
        """How many of so many workers the simulator allows to execute at the same time."""
        return max(1, min(workers, self._settings.max_parallel or workers))

    def journalled(self, test: Mapping[str, Any], rerun: int = 0) -> Record | None:
        """The record that `run` would give without executing anything, if there is one."""
        return self._record(self._key(Job(test, rerun)))

    def _key(self, job: Job) -> str:
        return job.key(self._seed)

    def _record(self, key: str, from_journal: bool = True) -> Record | None:
        """None while the execution has attempts left."""
        attempts = self.journal.attempts(key)
        seconds = sum(each.seconds for each in attempts)
        last = None
        for each in (each for each in attempts if each.outputs is not None):
            # The requirements may have changed since, so what was unusable may now serve, and the reverse.
            if each.id not in self._problems:
                try:
                    self._problems[each.id] = self._unusable(each.all_outputs or {})
                except LostTraces:
                    continue  # Like a damaged line, it is executed again.
            problem, last = self._problems[each.id], each
            if problem is None or each.error is None:
                return Record(None if problem else each.all_outputs, problem, seconds, from_journal, key, each)
        limit = self._settings.timeout or float("inf")
        failures = [each for each in self.journal.failures(key) if each.timeout is None or each.timeout >= limit]
        if len(failures) > self._settings.retries:
            error = self._problems.get(failures[-1].id) or failures[-1].error
            return Record(None, error, seconds, from_journal, key, last)
        return None

    def _execute_all(self, queue: deque[tuple[str, Job]], bar: Progress) -> None:
        count = min(self._workers, len(queue))
        while len(self._simulators) < count:
            shared = self._simulators[:1] if self._spec.kind == "Recorded" else []
            self._simulators += shared or [self._spec.build(self._artifacts, self._cancel)]
        self._cancel.clear()
        claims = Claims(self.journal.folder)
        with ThreadPoolExecutor(count) as pool:
            try:
                threads = [pool.submit(self._work, each, queue, claims, bar) for each in self._simulators[:count]]
                for thread in wait(threads, return_when=FIRST_EXCEPTION).done:
                    thread.result()
            except BaseException:
                self._cancel.set()
                pool.shutdown()
                self.close()
                raise

    def _work(
        self, simulator: Callable[..., Any], queue: deque[tuple[str, Job]], claims: Claims, bar: Progress
    ) -> None:
        def has_work() -> bool:
            return bool(queue) and not self._cancel.is_set() and self.may_start()

        seats = self._settings.max_parallel
        with seat(self.journal.folder.parent, seats, has_work) as seated:
            while seated and has_work():
                try:
                    key, job = queue.popleft()
                except IndexError:
                    break
                with claims.claim(key) as ours:
                    if ours:
                        self.journal.refresh()
                        self._execute(simulator, key, job, bar)
                if not ours:
                    queue.append((key, job))
                    self._cancel.wait(RETRY_SECONDS)
            # An idle worker may still hold the licence that its seat stands for.
            if seats and isinstance(simulator, Isolated):
                simulator.close()

    def _execute(self, simulator: Callable[..., Any], key: str, job: Job, bar: Progress) -> None:
        # A test that has erred before, and is given another try, says nothing about the simulator by erring again.
        ticket = None if self.journal.failures(key) or self._record(key) else self._streaks.ticket()
        failure = None
        while (record := self._record(key)) is None:
            if failure and not self.may_start():
                return
            entry, failure = self._attempt(simulator, key, job)
            if failure and self._cancel.is_set():
                return
            attempt_id = self.journal.add(key, entry)
            self._problems[attempt_id] = entry.get("error")
            if failure:
                log.info("An attempt at rerun %d erred, %s", job.rerun, describe(job.test, failure, 200))
                if ticket is not None:
                    self._streaks.attempt_failed(ticket, attempt_id)
                self._stop_at_misfit(attempt_id, entry.get("outputs") or {})
        bar.advance(erred=record.error is not None)
        if failure and ticket is not None:
            self._streaks.execution_erred(ticket, job.test, failure)

    def _attempt(self, simulator: Callable[..., Any], key: str, job: Job) -> tuple[dict, SimulationError | None]:
        """The journal's entry for one attempt, and its error if it has one."""
        seed = _seed_of(key)
        inputs = with_linear_signals(job.test, self._spec.linear, self._settings.substeps)
        entry: dict[str, Any] = {"inputs": job.test, "rerun": job.rerun, "series": job.series, "seed": seed}
        failure, started = None, time.monotonic()
        try:
            if isinstance(simulator, Isolated):
                simulator.start()
                started = time.monotonic()
            rerun = [job.rerun] if self._spec.kind == "Recorded" else []
            entry["outputs"] = simulator(inputs, seed, *rerun)
            if problem := self._unusable(entry["outputs"], warn=True):
                raise SimulationError(problem)
        except SimulationError as error:
            failure = error
            entry |= {"error": str(error), "stderr": error.log, "timeout": error.timeout}
        return entry | {"seconds": round(time.monotonic() - started, 6)}, failure

    def _unusable(self, outputs: Mapping[str, Any], warn: bool = False) -> str | None:
        """Why no requirement can be judged. An error in one leaves the verdicts of the others standing."""
        errors = {each.name: each.judge(outputs).error for each in self._requirements}
        if all(errors.values()):
            return next(iter(errors.values()))
        self._fitted = True
        for name, error in errors.items():
            if warn and error and name not in self._unjudged:
                self._unjudged.add(name)
                log.warning("An execution gives no verdict on %s: %s. Its other verdicts stand.", name, error)
        return None

    def _stop_at_misfit(self, attempt_id: str, outputs: Mapping[str, Any]) -> None:
        """A signal that is missing, or a trace in place of a number, is a mistake that no retry mends.

        A missing single value is left to the streaks: many simulators leave one out when a test goes wrong.
        """
        over_time = (
            each.temporal or any(is_trace(outputs.get(name)) for name in each.outputs) for each in self._requirements
        )
        if self._fitted or not self._settings.stop_after or not outputs or not any(over_time):
            return
        problems = [each.misfit(outputs) for each in self._requirements]
        earlier = self.journal.first_success()
        with suppress(LostTraces):
            if earlier and not all(each.misfit(earlier.all_outputs or {}) for each in self._requirements):
                return
        if all(problems):
            self.journal.withdraw([attempt_id])
            raise GenTVError(
                f"system {self._spec.system.name!r}: the run was stopped after its first execution: {problems[0]}. "
                "Correct the requirement or the simulator; the execution is kept. "
                "If only some tests give that output, set execution.stop_after to 0."
            )

    def _end_workers(self) -> None:
        for simulator in self._simulators:
            if isinstance(simulator, Isolated):
                simulator.close()
