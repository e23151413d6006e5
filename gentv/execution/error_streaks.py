"""Stops a run whose simulator does not work, before it turns the whole budget into errors."""

import json
import threading
from collections import defaultdict
from collections.abc import Mapping
from itertools import count
from typing import Any

from gentv.errors import GenTVError
from gentv.execution.journal import Journal
from gentv.simulators.outputs import SimulationError

# Further into a run it takes more errors, since some tests may simply crash the simulator.
PATIENCE_LATER = 5


class ErrorStreaks:
    """Watches for executions that err in a row. Those that stop a run are not held against their tests.

    The row is in the order of their starts: in that of their ends, quick crashes would overtake slow successes.
    """

    def __init__(self, system: str, journal: Journal, stop_after: int) -> None:
        self._system, self._journal, self._stop_after = system, journal, stop_after
        self._tickets = count()
        self._erred: set[int] = set()
        self._failed_attempts: dict[int, list[str]] = defaultdict(list)
        self._broken_from: int | None = None
        self._lock = threading.Lock()

    def ticket(self) -> int:
        with self._lock:
            return next(self._tickets)

    def attempt_failed(self, ticket: int, attempt_id: str) -> None:
        with self._lock:
            self._failed_attempts[ticket].append(attempt_id)

    def execution_erred(self, ticket: int, test: Mapping[str, Any], error: SimulationError) -> None:
        with self._lock:
            self._erred.add(ticket)
            first = last = ticket
            while self._stop_after and first - 1 in self._erred:
                first -= 1
            while last + 1 in self._erred:
                last += 1
            length = last - first + 1
            if not self._stop_after or length < self._stop_after * (PATIENCE_LATER if first else 1):
                return
            self._broken_from = first
        which = f"{length} executions in a row" if first else f"the first {length} executions"
        raise GenTVError(
            f"system {self._system!r}: {which} all erred, so the run was stopped. The last, {describe(test, error, 20)}"
            "\nMend the simulator and run again; they will be tried anew. "
            "If so many errors are to be expected, raise execution.stop_after."
        )

    def settle(self) -> None:
        """Call when no execution is under way. Errors do not count either if the simulator has never worked."""
        since = self._broken_from if self._journal.has_outputs() else 0
        if since is not None:
            self._journal.withdraw(
                each for ticket, ids in self._failed_attempts.items() if ticket >= since for each in ids
            )
            self._failed_attempts.clear()
        self._broken_from = None


def describe(test: Mapping[str, Any], error: SimulationError, lines: int) -> str:
    stderr = "".join(f"\n  {line}" for line in error.log.splitlines()[-lines:])
    return f"on {json.dumps(test, ensure_ascii=False):.500}: {error}." + (stderr and f"\nIts stderr ended:{stderr}")
