"""A child process that can be killed with all its descendants, and that dies with its parent."""

import os
import selectors
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from gentv.errors import GenTVError
from gentv.simulators.outputs import LARGEST_OUTPUTS, SimulationError

LOG_BYTES = 8000
_CHUNK = 2**16
_POLL_SECONDS = 0.05
# The read ends when the parent does, however it ends. A thread in the child could not promise that.
_GUARD = ("/bin/sh", "-c", "trap '' HUP INT TERM; read line; kill -s KILL 0")


class Tail:
    """The last `size` bytes of a stream, so that memory does not grow with a simulator's chatter."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.data = bytearray()

    def add(self, chunk: bytes) -> None:
        self.data += chunk
        del self.data[: -self.size]

    def text(self) -> str:
        return self.data.decode(errors="replace").strip()

    def last_line(self) -> bytes:
        data = self.data.rstrip()
        return bytes(data[max(data.rfind(b"\n"), data.rfind(b"\r")) + 1 :])


class Child:
    """A program in a process group of its own. Setting `cancel` ends it from another thread."""

    def __init__(
        self, argv: Sequence[str], cwd: Path | None, env: Mapping[str, str], cancel: threading.Event | None = None
    ) -> None:
        if os.name != "posix":
            raise GenTVError("executing a simulator needs Linux or macOS. On Windows, run GenTV in WSL.")
        self.stdout, self.stderr = Tail(LARGEST_OUTPUTS), Tail(LOG_BYTES)
        self._cancel = cancel or threading.Event()
        pipe, nothing = subprocess.PIPE, subprocess.DEVNULL
        self._guard = subprocess.Popen(_GUARD, stdin=pipe, stdout=nothing, stderr=nothing, process_group=0)
        try:
            self._process = subprocess.Popen(
                argv, 0, stdin=pipe, stdout=pipe, stderr=pipe, cwd=cwd, env=env, process_group=self._guard.pid
            )
        except OSError as error:
            self._guard.communicate()
            raise SimulationError(f"{argv[0]} could not be started: {error.strerror}") from None
        assert self._process.stdin and self._process.stdout and self._process.stderr
        self._stdin = self._process.stdin
        self._pipes = (self._stdin, self._process.stdout, self._process.stderr)
        for each in self._pipes:
            os.set_blocking(each.fileno(), False)
        self._selector = selectors.PollSelector()
        self._selector.register(self._process.stdout, selectors.EVENT_READ, self.stdout)
        self._selector.register(self._process.stderr, selectors.EVENT_READ, self.stderr)
        self._unsent = b""
        self._hang_up = False

    def run(self, request: bytes, timeout: float | None) -> None:
        """Send all of its input and wait for it to exit."""
        self._hang_up = True
        self._exchange(request, timeout, lambda: False)
        if self._process.returncode:
            raise self._died()

    def ask(self, request: bytes, timeout: float | None) -> bytes:
        """Send a line and wait for a line."""
        self.stdout.data.clear()
        self.stderr.data.clear()
        if not self._exchange(request, timeout, lambda: self.stdout.data.endswith(b"\n")):
            raise self._died()
        return bytes(self.stdout.data)

    def close(self, grace: float = 0) -> None:
        """Kill the whole group, after `grace` seconds in which the program may leave by itself."""
        if self._guard.returncode is not None:
            return
        self._stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(grace)
        # The guard is reaped only below, so the group's number cannot have passed to another.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._guard.pid, signal.SIGKILL)
        # Programs such as `timeout` and `setsid` leave for a group that bears their own number.
        if self._process.poll() is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
        self._guard.communicate()
        self._process.wait()
        for each in self._pipes:
            each.close()

    def _exchange(self, request: bytes, timeout: float | None, answered: Callable[[], bool]) -> bool:
        """Keep the pipes moving until the answer is in (True) or the program has exited (False)."""
        started = time.monotonic()
        self._unsent = request
        self._selector.register(self._stdin, selectors.EVENT_WRITE)
        while not answered() and self._process.poll() is None:
            if self._cancel.is_set():
                raise SimulationError("it was cancelled")
            if timeout is not None and time.monotonic() - started > timeout:
                raise SimulationError(f"it gave no result within {timeout:g} s", self.stderr.text(), timeout)
            if self._selector.get_map():
                self._move(_POLL_SECONDS)
            else:
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(_POLL_SECONDS)
        # Bounded, since a descendant may hold the pipes and write for ever.
        for _ in range(32):
            if not self._move(0):
                break
        return answered()

    def _move(self, wait: float) -> bool:
        ready = self._selector.select(wait)
        for key, _ in ready:
            if key.fileobj is self._stdin:
                self._send()
            elif chunk := os.read(key.fd, _CHUNK):
                key.data.add(chunk)
            else:
                self._selector.unregister(key.fileobj)
        return bool(ready)

    def _send(self) -> None:
        try:
            self._unsent = self._unsent[os.write(self._stdin.fileno(), self._unsent[:_CHUNK]) :]
        except BrokenPipeError:
            self._unsent = b""
        except BlockingIOError:
            return
        if not self._unsent:
            self._selector.unregister(self._stdin)
            if self._hang_up:
                self._stdin.close()

    def _died(self) -> SimulationError:
        code = self._process.returncode
        if code >= 0:
            return SimulationError(f"it exited with code {code}", self.stderr.text())
        if -code in (signal.SIGTERM, signal.SIGKILL, signal.SIGINT):
            # A scheduler that ends a job signals its processes one by one. If ours is next, the test is not at fault.
            self._cancel.wait(1)
        return SimulationError(f"it was ended by signal {-code} ({signal.strsignal(-code)})", self.stderr.text())
