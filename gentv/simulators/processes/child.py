"""A child process that can be killed with all its descendants, and that dies with its parent."""

import queue
import re
import signal
import threading
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from gentv.simulators.outputs import LARGEST_OUTPUTS, SimulationError, printed_text
from gentv.simulators.processes.tree import new_tree

# Enough of stderr for a traceback, and little enough to journal with every error.
LOG_BYTES = 8000
# What a pipe holds on Linux.
_CHUNK = 2**16
# How soon a cancellation or a timeout is noticed. An answer or an exit is noticed at once.
_POLL_SECONDS = 0.05
# The pipes end with the last process that holds them. One that has escaped the kill is waited for no longer than this.
_DRAIN_SECONDS = 1.0
# A cluster's scheduler ends a job's processes one by one, and reaches GenTV itself within this time.
_SCHEDULER_SECONDS = 1.0
_SCHEDULER_SIGNALS = {getattr(signal, name, None) for name in ("SIGTERM", "SIGKILL", "SIGINT")}
# Windows reports a crash as an exit code from here up, which its manuals write in hexadecimal.
_FIRST_WINDOWS_FAULT = 0xC0000000


class Tail:
    """The last `size` bytes of a stream, so that memory does not grow with a simulator's chatter.

    `sought` is looked for in all of the stream, since a warning may be followed by any amount of chatter.
    """

    def __init__(self, size: int, sought: Sequence[re.Pattern[str]] = ()) -> None:
        self.size, self._sought = size, sought
        self.data = bytearray()
        self.found: dict[re.Pattern[str], str] = {}
        """The first line that each pattern matched."""
        self._open_line = b""

    def add(self, chunk: bytes) -> None:
        """An empty chunk ends the stream."""
        self.data += chunk
        del self.data[: -self.size]
        if self._sought:
            lines = self._open_line + chunk
            end = lines.rfind(b"\n") + 1 if chunk and len(self._open_line) < _CHUNK else len(lines)
            # A line without an end is searched in overlapping pieces.
            self._open_line = lines[end:] if len(self._open_line) < _CHUNK else lines[-LOG_BYTES:]
            self._search(printed_text(lines[:end]).splitlines())

    def _search(self, lines: Sequence[str]) -> None:
        for pattern in self._sought:
            if pattern not in self.found and (match := next(filter(None, map(pattern.search, lines)), None)):
                self.found[pattern] = match.string[max(match.start() - 100, 0) : match.start() + 200].strip()

    def text(self, size: int = LOG_BYTES) -> str:
        return printed_text(self.data[-size:]).strip()

    def last_line(self) -> bytes:
        data = self.data.rstrip()
        return bytes(data[max(data.rfind(b"\n"), data.rfind(b"\r")) + 1 :])


class Child:
    """A program and all that it starts. Setting `cancel` ends it from another thread.

    Each pipe has a thread, since Windows cannot wait on several pipes at once.
    """

    def __init__(
        self,
        argv: Sequence[str],
        cwd: Path | None,
        env: Mapping[str, str],
        cancel: threading.Event | None = None,
        sought: Sequence[re.Pattern[str]] = (),
    ) -> None:
        self.stdout, self.stderr = Tail(LARGEST_OUTPUTS, sought), Tail(LARGEST_OUTPUTS, sought)
        self._cancel = cancel or threading.Event()
        self._tree = new_tree()
        try:
            self._process = self._tree.start(argv, cwd, env)
        except OSError as error:
            self._tree.kill()
            raise SimulationError(f"{argv[0]} could not be started: {error.strerror}") from None
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._changed, self._exited = threading.Event(), threading.Event()
        self._closed = self._drained = False
        self._readers = [
            _in_background(self._read, self._process.stdout, self.stdout),
            _in_background(self._read, self._process.stderr, self.stderr),
        ]
        _in_background(self._write, self._process.stdin)
        _in_background(self._await_exit)

    @property
    def returncode(self) -> int | None:
        """None while it runs, and negative if a signal ended it."""
        return self._process.returncode

    def log(self) -> str:
        """The end of what it printed. Many simulators explain themselves on stdout; stderr comes last."""
        errors = self.stderr.text(LOG_BYTES // 2 if self.stdout.data else LOG_BYTES)
        return "\n".join(filter(None, [self.stdout.text(LOG_BYTES // 2), errors]))

    def run(self, request: bytes, timeout: float | None, exit_codes: Collection[int] = ()) -> None:
        """Send all of its input and wait for it to exit, with 0 or one of `exit_codes`."""
        self._requests.put(request)
        self._requests.put(None)
        self._wait(timeout, lambda: False)
        if (code := self.returncode) and (code < 0 or code not in exit_codes):
            raise self._died()

    def ask(self, request: bytes, timeout: float | None) -> bytes:
        """Send a line and wait for a line. `stderr` is complete only after `close`."""
        self.stdout.data.clear()
        self.stderr.data.clear()
        self._requests.put(request)
        if not self._wait(timeout, lambda: self.stdout.data.endswith(b"\n")):
            raise self._died()
        return bytes(self.stdout.data)

    def close(self, grace: float = 0) -> None:
        """Kill the whole tree, after `grace` seconds in which the program may leave by itself."""
        if self._closed:
            return
        self._requests.put(None)
        exited = self._exited.wait(grace)
        self._closed = True
        self._tree.kill(None if exited else self._process.pid)
        self._process.kill()
        self._exited.wait()
        deadline = time.monotonic() + _DRAIN_SECONDS
        for reader in self._readers:
            reader.join(max(deadline - time.monotonic(), 0))
        self._drained = True

    def _wait(self, timeout: float | None, answered: Callable[[], bool]) -> bool:
        """Until the answer is in (True) or the program has exited without one (False)."""
        started = time.monotonic()
        while not answered():
            if self._exited.is_set():
                self.close()
                return answered()
            if self._cancel.is_set():
                raise SimulationError("it was cancelled")
            if timeout is not None and time.monotonic() - started > timeout:
                raise SimulationError(f"it gave no result within {timeout:g} s", self.stderr.text(), timeout)
            self._changed.wait(_POLL_SECONDS)
            self._changed.clear()
        return True

    def _read(self, pipe: IO[bytes], tail: Tail) -> None:
        with pipe:
            while (chunk := pipe.read(_CHUNK)) and not self._drained:
                tail.add(chunk)
                self._changed.set()
            tail.add(b"")

    def _write(self, pipe: IO[bytes]) -> None:
        # A program need not read its input.
        with suppress(OSError), pipe:
            while (request := self._requests.get()) is not None:
                unsent = memoryview(request)
                while unsent:
                    unsent = unsent[pipe.write(unsent) :]

    def _await_exit(self) -> None:
        self._process.wait()
        self._exited.set()
        self._changed.set()

    def _died(self) -> SimulationError:
        code = self._process.returncode
        if code >= 0:
            written = f"0x{code:X}" if code >= _FIRST_WINDOWS_FAULT else code
            return SimulationError(f"it exited with code {written}", self.stderr.text())
        if -code in _SCHEDULER_SIGNALS:
            # Wait in case the whole job is being ended, which must not count as this test's error.
            self._cancel.wait(_SCHEDULER_SECONDS)
        return SimulationError(f"it was ended by signal {-code} ({signal.strsignal(-code)})", self.stderr.text())


class Started(NamedTuple):
    """How a program was started, so that a user can do the same by hand."""

    argv: list[str]
    folder: Path | None
    env: Mapping[str, str]
    """What was added to its environment."""
    stdin: bytes
    child: Child


def _in_background(function: Callable[..., None], *arguments: Any) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread
