"""A Python simulator behind a worker process, so that its crash, hang or chatter is one execution's error."""

import json
import os
import sys
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gentv.simulators.outputs import Outputs, SimulationError
from gentv.simulators.processes.child import Child

# Imports and loading a model may take far longer than an execution.
SHORTEST_START_TIMEOUT = 120.0
# Lets a simulator remove its scratch files and return its licence before it is killed.
GRACE_SECONDS = 2.0
# Executions run side by side, one to a core.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PACKAGE_HOME = str(Path(__file__).resolve().parents[3])
_SERVE = "import sys; sys.path.append(sys.argv.pop()); from gentv.simulators.processes.worker import serve; serve()"


class Isolated:
    """The worker starts on first use, serves one execution after another, and is replaced after any error.

    It is also replaced after each execution of a class that has `needs_new_process` set.
    """

    def __init__(
        self,
        target: str,
        settings: Mapping[str, Any],
        home: Path | None = None,
        timeout: float | None = None,
        cancel: threading.Event | None = None,
        env: Mapping[str, str] | None = None,
    ) -> None:
        """`home` is the folder that holds the target's module, and becomes the worker's working directory."""
        path = [*([str(home)] if home else []), *(str(Path(entry).absolute()) for entry in sys.path)]
        self._setup = {"target": target, "settings": settings, "path": path}
        self._home, self._timeout, self._cancel = home, timeout, cancel
        self._env = dict(env or {})
        self._child: Child | None = None

    def __call__(self, inputs: Mapping[str, Any], seed: int) -> Outputs:
        self.start()
        answer = self._ask({"inputs": inputs, "seed": seed}, self._timeout)
        if answer.get("last"):
            self.close()
        return answer["outputs"]

    def start(self) -> None:
        if self._child is None:
            # On Windows, printing to a pipe would otherwise fail on a character outside the code page.
            environment = _ONE_THREAD | {"PYTHONHASHSEED": "0", "PYTHONIOENCODING": "utf-8"} | dict(os.environ)
            argv = [sys.executable, "-u", "-P", "-c", _SERVE, _PACKAGE_HOME]
            self._child = Child(argv, self._home, environment | self._env, self._cancel)
            self._ask(self._setup, self._timeout and max(self._timeout, SHORTEST_START_TIMEOUT))

    def close(self, grace: float = GRACE_SECONDS) -> None:
        if self._child is not None:
            self._child.close(grace)
            self._child = None

    def _ask(self, request: Mapping[str, Any], timeout: float | None) -> dict[str, Any]:
        assert self._child is not None
        try:
            answer = json.loads(self._child.ask(json.dumps(request).encode() + b"\n", timeout))
        except BaseException:
            self.close(grace=0)
            raise
        if "error" in answer:
            log = self._child.stderr
            self.close()
            raise SimulationError(answer["error"], log.text())
        return answer
