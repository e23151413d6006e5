"""Hands the tests that a campaign has chosen to the executor, and judges what comes back."""

from collections.abc import Iterator, Sequence

import numpy as np

from gentv.campaigns.ledger import Execution, Ledger
from gentv.campaigns.strategy import Stopped
from gentv.data.requirement import Judgement
from gentv.data.system import System
from gentv.execution.executor import Executor, Unfinished
from gentv.execution.records import Job

_BROKEN_DOWN = 10
"""After so many errors in a row, the simulator may have stopped working for all tests, and more are not excused."""


class Dispatcher:
    """The loop's `execute` for a real simulator.

    `night` counts the baselines that came before. Each night's reruns get other seeds, so that they add evidence. With
    `at_most`, no more tests than that are started before their results have been read.
    """

    def __init__(
        self, system: System, ledger: Ledger, executor: Executor, night: int = 0, at_most: int | None = None
    ) -> None:
        self._system, self._ledger, self._executor, self._at_most = system, ledger, executor, at_most
        self._series = f"night {night}" if night else ""
        self._errors_in_a_row = 0
        self._new: set[str] = set()
        """The keys of the executions that the journal lacked."""
        self._rows: dict[str, int] = {}
        """Of the first executions that were read, by their keys."""

    def __call__(self, rows: Sequence[int], rerun: int) -> Iterator[tuple[int, Execution]]:
        if self._ledger.deferred[rows].any() and self._errors_in_a_row < _BROKEN_DOWN:
            self._executor.expect_errors()
        jobs = {row: self.job(row, rerun) for row in rows}
        self._new.update(job.key() for job in jobs.values() if not self._executor.has(job))
        if not self._at_most:
            self._executor.start(jobs.values())
        return self._results(rows, rerun)

    def unread(self) -> Iterator[tuple[int, Execution]]:
        """What the journal holds of the pending tests, and the first executions that have been judged anew."""
        self._executor.close()
        for row in np.flatnonzero(self._ledger.pending).tolist():
            if execution := self._journalled(row, 0):
                yield row, execution
        yield from ((row, each) for row, each in self._revised() if not self._ledger.pending[row])

    def job(self, row: int, rerun: int = 0) -> Job:
        return self._ledger.job(row, rerun, self._series if rerun else "")

    def _results(self, rows: Sequence[int], rerun: int) -> Iterator[tuple[int, Execution]]:
        size = self._at_most or len(rows)
        for start in range(0, len(rows), size):
            for row, execution in self._wait_for(rows[start : start + size], rerun):
                if not rerun:
                    self._errors_in_a_row = self._errors_in_a_row + 1 if execution.error else 0
                yield row, execution

    def _wait_for(self, rows: Sequence[int], rerun: int) -> Iterator[tuple[int, Execution]]:
        stop: BaseException | None = None
        try:
            self._executor.run([self.job(row, rerun) for row in rows])
        except Unfinished:
            stop = Stopped("time")
        except KeyboardInterrupt as error:
            stop = error
        # Read back only now, since whether a run ended early is judged against the lengths of the whole round.
        results = {row: self._journalled(row, rerun) for row in rows}
        results |= {} if rerun else dict(self._revised())
        yield from ((row, execution) for row, execution in results.items() if execution)
        if stop:
            raise stop

    def _journalled(self, row: int, rerun: int) -> Execution | None:
        if (record := self._executor.journalled(*(job := self.job(row, rerun)))) is None:
            return None
        if not rerun:
            self._rows[record.key] = row
        error, outputs = Judgement("error", error=record.error or "no outputs"), record.outputs
        judgements = {
            r.name: error if outputs is None and r.applies_to(job.test) else r.judge(outputs or {}, job.test)
            for r in self._system.requirements
        }
        single = record.attempt.outputs if record.attempt else None
        return Execution(judgements, record.seconds, single or {}, record.key not in self._new, record.seed)

    def _revised(self) -> Iterator[tuple[int, Execution]]:
        """First executions that later ones have shown to be cut short, or to be whole after all."""
        for job in self._executor.revised():
            if (row := self._rows.get(job.key())) is not None and (found := self._journalled(row, 0)):
                yield row, found
