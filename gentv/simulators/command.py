"""Any program as a simulator."""

import json
import os
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gentv.files import PathLike
from gentv.simulators.outputs import Outputs, SimulationError, plain_outputs
from gentv.simulators.processes.child import Child, Started

# Enough of a bad line to recognise it in an error message.
_QUOTED_CHARACTERS = 200


class Command:
    """Starts `argv` for each execution, with no shell.

    The program reads `{"inputs": {…}, "seed": n}` from stdin and prints its outputs, as a JSON object, on the last
    line of stdout. `env` adds to its environment.
    """

    def __init__(
        self,
        argv: Sequence[str],
        timeout: float | None = None,
        cwd: PathLike | None = None,
        env: Mapping[str, str] | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self.argv = [str(argument) for argument in argv]
        self.timeout = timeout
        self.cwd = None if cwd is None else Path(cwd)
        self.env = {name: str(value) for name, value in (env or {}).items()}
        self._cancel = cancel
        self.last: Started | None = None
        """Its latest execution, whatever came of it."""

    def __call__(self, inputs: Mapping[str, Any], seed: int) -> Outputs:
        child = Child(self.argv, self.cwd, os.environ | self.env, self._cancel)
        request = json.dumps({"inputs": inputs, "seed": seed}).encode() + b"\n"
        self.last = Started(self.argv, self.cwd, self.env, request, child)
        try:
            child.run(request, self.timeout)
        finally:
            child.close()
        line = child.stdout.last_line().decode("utf-8-sig", errors="replace")
        try:
            return plain_outputs(json.loads(line))
        except (ValueError, RecursionError, SimulationError):
            found = (
                f"the last line of its stdout is {line[:_QUOTED_CHARACTERS]!r}"
                if line
                else "it printed nothing on stdout"
            )
            raise SimulationError(f'{found}, not a JSON object such as {{"gap": 3.2}}', child.stderr.text()) from None
