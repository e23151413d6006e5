"""Stops a run whose simulator does not work, before it turns the whole budget into errors."""

import json
import threading
from collections.abc import Mapping, Sequence
from typing import Any

from gentv.errors import GenTVError
from gentv.simulators.outputs import SimulationError
from gentv.testing.journal import Journal

# A simulator that has worked is given longer, since some tests may simply crash it.
PATIENCE_ONCE_WORKING = 5


class Breaker:
    """Counts the executions that erred in a row. Those that stop a run are not held against their tests."""

    def __init__(self, system: str, journal: Journal, stop_after: int) -> None:
        self._system, self._journal, self._stop_after = system, journal, stop_after
        self._has_worked = journal.has_outputs()
        self._streak = 0
        self._attempt_ids: list[str] = []
        self._last = ""
        self._lock = threading.Lock()

    def worked(self) -> None:
        with self._lock:
            self._has_worked, self._streak, self._attempt_ids = True, 0, []

    def attempt_failed(self, attempt_id: str, test: Mapping[str, Any], error: SimulationError) -> None:
        with self._lock:
            self._attempt_ids.append(attempt_id)
            self._last = describe(test, str(error), error.log.splitlines()[-20:])

    def execution_erred(self) -> None:
        with self._lock:
            self._streak += 1
            limit = self._stop_after * (PATIENCE_ONCE_WORKING if self._has_worked else 1)
            if not limit or self._streak < limit:
                return
            which = (
                f"{self._streak} executions in a row" if self._has_worked else f"the first {self._streak} executions"
            )
            raise GenTVError(
                f"system {self._system!r}: {which} all erred, so the run was stopped. The last, {self._last}\n"
                "Mend the simulator and run again; they will be tried anew. "
                "If so many errors are to be expected, raise execution.stop_after."
            )

    def settle(self) -> None:
        """Call when no execution is under way."""
        with self._lock:
            limit = self._stop_after * PATIENCE_ONCE_WORKING
            if not self._has_worked or 0 < limit <= self._streak:
                self._journal.withdraw(self._attempt_ids)
                self._streak, self._attempt_ids = 0, []


def describe(test: Mapping[str, Any], error: str, log: Sequence[str]) -> str:
    stderr = "\nIts stderr ended:\n" + "\n".join(f"  {line}" for line in log) if log else ""
    return f"on {json.dumps(test, ensure_ascii=False):.500}: {error}.{stderr}"
