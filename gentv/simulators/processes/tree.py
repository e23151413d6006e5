"""Ways to end a program with all its descendants, on request and when GenTV itself dies.

Each starts a guard: a process that waits on a pipe from GenTV. The pipe closes however GenTV ends, even if it is
killed, and the guard then kills the program.
"""

import os
import secrets
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

MARK = "GENTV_PROCESS_TREE"
# A process may start another while it is being killed. One that does so every time is given up on.
_MOST_SWEEPS = 10
_PIPES: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
_GUARD_PIPES: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


class ProcessGroup:
    """On Linux and macOS, one signal reaches the whole of a process group."""

    def __init__(self) -> None:
        script = "trap '' HUP INT TERM; read line; kill -s KILL 0"
        self._guard = subprocess.Popen(("/bin/sh", "-c", script), process_group=0, **_GUARD_PIPES)

    def start(self, argv: Sequence[str], cwd: Path | None, env: Mapping[str, str]) -> subprocess.Popen:
        return subprocess.Popen(argv, 0, cwd=cwd, env=env, process_group=self._guard.pid, **_PIPES)

    def kill(self, running: int | None = None) -> None:
        """`running` is the program's id, unless it has exited."""
        # The guard's id is still its own, as it is only waited for below.
        # Programs such as `timeout` and `setsid` move to a group with their own id, so that group is killed too.
        for group in filter(None, (self._guard.pid, running)):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(group, signal.SIGKILL)
        _dismiss(self._guard)


class MarkedTree:
    """Windows has no such signal. Descendants are known by a mark in their environment, which orphans keep too."""

    def __init__(self) -> None:
        self._mark = secrets.token_hex(8)
        # Without the console, the guard outlives Ctrl+C and the closing of the window.
        flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)
        self._guard = subprocess.Popen(
            (sys.executable, "-P", __file__, self._mark), creationflags=flags, **_GUARD_PIPES
        )

    def start(self, argv: Sequence[str], cwd: Path | None, env: Mapping[str, str]) -> subprocess.Popen:
        # Ctrl+C must reach GenTV alone, or it would be journalled as the simulator's error.
        flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        return subprocess.Popen(argv, 0, cwd=cwd, env={**env, MARK: self._mark}, creationflags=flags, **_PIPES)

    def kill(self, running: int | None = None) -> None:
        _kill_marked(self._mark, running)
        _dismiss(self._guard)


def new_tree() -> ProcessGroup | MarkedTree:
    return ProcessGroup() if hasattr(os, "killpg") else MarkedTree()


def _dismiss(guard: subprocess.Popen) -> None:
    assert guard.stdin
    guard.kill()
    guard.stdin.close()
    guard.wait()


def _kill_marked(mark: str, running: int | None = None) -> None:
    import psutil

    killed: set[psutil.Process] = set()
    for _ in range(_MOST_SWEEPS):
        found: list[psutil.Process] = []
        for pid in psutil.pids():
            with suppress(psutil.Error, OSError):
                process = psutil.Process(pid)
                if (pid == running and not killed) or process.environ().get(MARK) == mark:
                    # A child may have been given an environment without the mark.
                    found += [process, *process.children(recursive=True)]
        if killed.issuperset(found):
            return
        for process in found:
            with suppress(psutil.Error):
                process.kill()
        killed.update(found)


if __name__ == "__main__":
    sys.stdin.buffer.read()
    _kill_marked(sys.argv[1])
