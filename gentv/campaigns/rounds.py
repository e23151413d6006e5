"""Executes a campaign's rounds on a system's simulator, through the journal and within the time given."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gentv.campaigns.ledger import Execution, Stopped
from gentv.campaigns.settings import Settings
from gentv.data.requirement import Judgement
from gentv.data.system import System
from gentv.execution.executor import Executor, Record, Unfinished
from gentv.logic.evaluation import Columns


class Rounds:
    def __init__(self, system: System, tests: Columns, executor: Executor, settings: Settings) -> None:
        self._system, self._tests, self._executor = system, tests, executor
        self._workers = executor.at_once(settings.workers)
        self._deadline = None if settings.seconds is None else time.monotonic() + settings.seconds
        self._executed, self._seconds = 0, 0.0
        executor.may_start = self._in_time

    def __call__(self, rows: Sequence[int], rerun: int) -> Iterator[tuple[int, Execution]]:
        results = {row: self.journalled(row, rerun) for row in rows}
        new, stop = [row for row, each in results.items() if each is None], None
        try:
            self._execute(new, rerun)
        except (Stopped, KeyboardInterrupt) as error:
            stop = error
        for row, known in results.items():
            if known:
                yield row, known
            elif execution := self.journalled(row, rerun):
                yield row, replace(execution, from_journal=False)
        if stop:
            raise stop

    def journalled(self, row: int, rerun: int = 0) -> Execution | None:
        record = self._executor.journalled(self._system.space.as_test(self._tests, row), rerun)
        return self._judged(record) if record else None

    def _execute(self, rows: list[int], rerun: int) -> None:
        """The only place where a campaign starts executions. Their results are then in the journal."""
        while rows:
            started, count = time.monotonic(), self._affordable() or len(rows)
            try:
                self._executor.run([(self._system.space.as_test(self._tests, row), rerun) for row in rows[:count]])
            except Unfinished:
                raise Stopped("time") from None
            self._executed += len(rows[:count])
            self._seconds += time.monotonic() - started
            rows = rows[count:]

    def _in_time(self) -> bool:
        """The first executions start regardless, so that a call always gets somewhere."""
        return self._deadline is None or not self._executed or time.monotonic() < self._deadline

    def _affordable(self) -> int | None:
        """As many as take half of the time left, since a cluster runs all that it has been given."""
        if self._deadline is None:
            return None
        if not self._executed:
            return self._workers
        if (left := self._deadline - time.monotonic()) <= 0:
            raise Stopped("time")
        fitting = int(left / 2 * self._executed / max(self._seconds, 1e-9))
        return max(self._workers, min(fitting, 2 * self._executed))

    def _judged(self, record: Record) -> Execution:
        erred, outputs = Judgement("error", error=record.error or "no outputs"), record.outputs
        judgements = {r.name: erred if outputs is None else r.judge(outputs) for r in self._system.requirements}
        single = record.attempt.outputs if record.attempt else None
        return Execution(judgements, record.seconds, single or {}, from_journal=True)
