"""Hands the tests that a campaign has chosen to the executor, within the time given, and judges what comes back."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from gentv.campaigns.ledger import Execution, Stopped
from gentv.campaigns.settings import Settings
from gentv.data.requirement import Judgement
from gentv.data.system import System
from gentv.execution.cluster import ClusterExecutor
from gentv.execution.executor import Executor, Unfinished
from gentv.execution.records import Job
from gentv.logic.arrays import Columns

_BROKEN_DOWN = 10
"""After so many errors in a row, the simulator may have stopped working for all tests, and more are not excused."""


class Dispatcher:
    """A ledger's `execute` for a real simulator.

    `night` counts the baselines that came before. Each night's reruns get other seeds, so that they add evidence.
    """

    def __init__(self, system: System, tests: Columns, executor: Executor, settings: Settings, night: int = 0) -> None:
        self._system, self._tests, self._executor = system, tests, executor
        self._series = f"night {night}" if night else ""
        self._workers = executor.at_once(settings.workers)
        self._stops_early = bool(settings.maxfail) and not isinstance(executor, ClusterExecutor)
        self._deadline = None if settings.seconds is None else time.monotonic() + settings.seconds
        self._executed, self._seconds, self._errors_in_a_row = 0, 0.0, 0
        self._first_executions: dict[str, tuple[int, bool]] = {}
        """By the journal's key: the test's row, and whether the journal had its result."""
        self.deferred: np.ndarray | None = None
        """The ledger's mask of the tests that are expected to err."""
        executor.may_start = self._in_time

    def __call__(self, rows: Sequence[int], rerun: int) -> Iterator[tuple[int, Execution]]:
        if self.deferred is not None and self.deferred[rows].any() and self._errors_in_a_row < _BROKEN_DOWN:
            self._executor.expect_errors()
        size = self._workers if self._stops_early else len(rows)
        for start in range(0, len(rows), size or 1):
            for row, execution in self._round(rows[start : start + size], rerun):
                if not rerun:
                    self._errors_in_a_row = self._errors_in_a_row + 1 if execution.error else 0
                yield row, execution

    def journalled(self, row: int, rerun: int = 0, is_old: bool = True) -> Execution | None:
        if (record := self._executor.journalled(*self._job(row, rerun))) is None:
            return None
        if not rerun:
            self._first_executions[record.key] = row, is_old
        erred, outputs = Judgement("error", error=record.error or "no outputs"), record.outputs
        judgements = {r.name: erred if outputs is None else r.judge(outputs) for r in self._system.requirements}
        single = record.attempt.outputs if record.attempt else None
        return Execution(judgements, record.seconds, single or {}, is_old, record.seed)

    def revised(self) -> Iterator[tuple[int, Execution]]:
        """First executions that later ones have shown to be cut short, or to be whole after all."""
        for job in self._executor.revised():
            if (known := self._first_executions.get(job.key())) and (found := self.journalled(known[0], 0, known[1])):
                yield known[0], found

    def _round(self, rows: Sequence[int], rerun: int) -> Iterator[tuple[int, Execution]]:
        old, stop = {row for row in rows if self._executor.journalled(*self._job(row, rerun))}, None
        try:
            self._execute([row for row in rows if row not in old], rerun)
        except (Stopped, KeyboardInterrupt) as error:
            stop = error
        # Read back only now, since whether a run ended early is judged against the lengths of the whole round.
        results = {row: self.journalled(row, rerun, row in old) for row in rows}
        results |= {} if rerun else dict(self.revised())
        yield from ((row, execution) for row, execution in results.items() if execution)
        if stop:
            raise stop

    def _job(self, row: int, rerun: int) -> Job:
        space = self._system.space
        return Job.of(space, space.as_test(self._tests, row), rerun, self._series if rerun else "")

    def _execute(self, rows: list[int], rerun: int) -> None:
        """The only place where a campaign starts executions. Their results are then in the journal."""
        while rows:
            started, count = time.monotonic(), self._affordable() or len(rows)
            try:
                self._executor.run([self._job(row, rerun) for row in rows[:count]])
            except Unfinished:
                raise Stopped("time") from None
            self._executed += len(rows[:count])
            self._seconds += time.monotonic() - started
            rows = rows[count:]

    def _in_time(self) -> bool:
        """The first executions start regardless, so that a call always gets somewhere."""
        return self._deadline is None or not self._executed or time.monotonic() < self._deadline

    def _affordable(self) -> int | None:
        """How many to start at once: those that take half of the time left, as a cluster cannot stop a batch."""
        if self._deadline is None:
            return None
        if not self._executed:
            return self._workers
        if (left := self._deadline - time.monotonic()) <= 0:
            raise Stopped("time")
        fitting = int(left / 2 * self._executed / max(self._seconds, 1e-9))
        return max(self._workers, min(fitting, 2 * self._executed))
