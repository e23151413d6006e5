"""Carries out a strategy's steps, within the limits. Nothing else changes a campaign's ledger."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gentv.campaigns.ledger import Execution, Reason, WritableLedger
from gentv.campaigns.strategy import Defer, Limit, NewTests, Round, Stopped, Strategy
from gentv.interrupts import interruptible

Results = Iterable[tuple[int, Execution]]
Execute = Callable[[Sequence[int], int], Results]
"""Executes the tests in these rows of the suite, as the rerun of this number (0 for a first execution).

It may start them at once, and wait only when its results are read. Those are each row with its execution, in the order
given, and may end early by raising `Stopped`. An earlier first execution comes again if it has been judged anew.
"""


class _Batch(NamedTuple):
    results: Results
    reason: Reason | None
    """None for reruns."""


class Loop:
    def __init__(self, ledger: WritableLedger, execute: Execute, maxfail: int | None = None) -> None:
        self._ledger, self._execute, self._maxfail = ledger, execute, maxfail
        self._running: deque[_Batch] = deque()
        self._reruns = Counter[int]()

    def follow(self, strategy: Strategy) -> Limit | None:
        """Returns the limit that stopped the strategy, if one did."""
        try:
            with interruptible():
                for step in strategy(self._ledger):
                    self._take(step)
                self._collect(len(self._running))
        except Stopped as stop:
            return stop.limit
        except KeyboardInterrupt:
            return "interrupt"
        finally:
            self._running.clear()
            self._ledger.abandon()
        return None

    def adopt(self, results: Results) -> None:
        """Take in first executions that the strategy did not ask for, and those that have been judged anew."""
        for row, execution in results:
            self._ledger.record(row, execution, "journal")

    def _take(self, step: Round | NewTests | Defer) -> None:
        match step:
            case Defer(mask):
                self._ledger.defer(mask)
            case NewTests(tests, reason, seeds):
                self._execute_round(Round({reason: self._ledger.add(tests, seeds)}))
            case Round():
                self._execute_round(step)

    def _execute_round(self, step: Round) -> None:
        ledger, earlier, fits = self._ledger, len(self._running), True
        for reason, rows in step.tests.items():
            fits &= self._start(rows[ledger.unstarted[rows]], 0, reason)
        self._reruns.update(step.reruns.tolist())
        numbers = np.array([self._reruns[row] for row in step.reruns.tolist()], int)
        for number in dict.fromkeys(numbers.tolist()):
            fits &= self._start(step.reruns[numbers == number], number, None)
        self._collect(earlier if step.overlap and fits else len(self._running))
        if not fits:
            raise Stopped("budget")

    def _start(self, rows: np.ndarray, rerun: int, reason: Reason | None) -> bool:
        """Did the budget allow them all?"""
        allowed = rows[: int(min(self._ledger.left, len(rows)))]
        if len(allowed):
            self._ledger.start(allowed, is_rerun=bool(rerun))
            self._running.append(_Batch(self._execute(allowed.tolist(), rerun), reason))
        return len(allowed) == len(rows)

    def _collect(self, batches: int) -> None:
        """Results are recorded in the order in which they were asked for, whichever came first."""
        ledger = self._ledger
        for _ in range(batches):
            results, reason = self._running.popleft()
            for row, execution in results:
                if reason is None:
                    ledger.record_rerun(row, execution)
                    continue
                ledger.record(row, execution, reason)
                if self._maxfail and ledger.failing_unexpectedly.sum() >= self._maxfail:
                    raise Stopped("maxfail")
