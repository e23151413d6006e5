"""Stops a run whose simulator does not work, before it turns the whole budget into errors."""

import json
import threading
from collections.abc import Mapping
from typing import Any

from gentv.errors import GenTVError
from gentv.execution.journal import Journal

# Once an execution has worked, a streak must be this many times as long: some tests may simply crash the simulator.
PATIENCE_LATER = 5
_LINES_SHOWN = 12


class ErrorStreaks:
    """Stops the run when too many executions in a row err. Those executions are tried anew in the next run.

    Executions are counted in the order in which they start. Counted as they end, quick crashes would overtake slow
    successes and look like a streak.
    """

    def __init__(self, system: str, journal: Journal, stop_after: int) -> None:
        self._system, self._journal, self.stop_after = system, journal, stop_after
        self._keys: list[str] = []
        self._erred: set[int] = set()
        self._broken_from: int | None = None
        self._lock = threading.Lock()

    @property
    def patience(self) -> int:
        """How many errors in a row stop the run if they begin now; 0 if none do."""
        return self.stop_after * (PATIENCE_LATER if len(self._erred) < len(self._keys) else 1)

    def ticket(self, key: str) -> int:
        """Number an execution as it starts, for `execution_erred`."""
        with self._lock:
            self._keys.append(key)
            return len(self._keys) - 1

    def execution_erred(self, ticket: int, test: Mapping[str, Any], error: str) -> None:
        with self._lock:
            self._erred.add(ticket)
            if not self.stop_after:
                return
            first = last = ticket
            while first - 1 in self._erred:
                first -= 1
            while last + 1 in self._erred:
                last += 1
            length = last - first + 1
            if length < self.stop_after * (PATIENCE_LATER if first else 1):
                return
            self._broken_from = first
        which = f"{length} executions in a row" if first else f"the first {length} executions"
        example = describe(test, error, self._journal.last_log(self._keys[ticket]))
        raise GenTVError(
            f"system {self._system!r}: {which} all erred, so the run was stopped. The last, {example}"
            "\nRemove the cause and run again; they will be tried anew. "
            "If so many errors are to be expected, raise `stop_after` under `execution` in the system's file."
        )

    def settle(self) -> None:
        """Withdraw the errors that stopped the run, or all if the simulator has never worked. Call it when idle."""
        since = self._broken_from if self._journal.has_outputs() else 0
        if since is not None:
            self._journal.withdraw(each.id for key in self._keys[since:] for each in self._journal.failures(key))
        self._broken_from = None


def describe(test: Mapping[str, Any], error: str, log: str) -> str:
    lines = [line for line in log.splitlines() if line.strip()][-_LINES_SHOWN:]
    ending = "".join(f"\n  {line:.300}" for line in lines)
    return f"on {json.dumps(test, ensure_ascii=False):.500}: {error}." + (ending and f"\nIts output ended:{ending}")
