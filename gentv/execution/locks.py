"""File locks for the processes that share a journal. The operating system frees them when their holder dies."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import lock_descriptor, unlock_descriptor

from gentv.errors import GenTVError

# Between tries at a lock that another holds: short beside an execution, and long enough to cost no CPU.
RETRY_SECONDS = 0.05


@contextmanager
def claim(folder: Path, key: str) -> Iterator[bool]:
    """Keeps two processes from running the same execution, and yields whether this one got it.

    On a file system without locks, both may run it.
    """
    path = folder / f"{key}.lock"
    try:
        held = _try_lock(path)
        ours = held is not None
    except OSError:
        held, ours = None, True
    try:
        yield ours
    finally:
        if held is not None:
            _unlock(held)
        # After this, two processes can each lock a file of this name. That is harmless: the result is journalled.
        if ours:
            with suppress(OSError):
                path.unlink()


@contextmanager
def seat(folder: Path, seats: int | None, wanted: Callable[[], bool]) -> Iterator[bool]:
    """Limits the executions on all nodes together to `seats` at a time.

    It waits for a free seat for as long as `wanted()` is true, and yields whether it got one.
    """
    held = None
    while seats and wanted() and (held := _free_seat(folder, seats)) is None:
        time.sleep(RETRY_SECONDS)
    try:
        yield not seats or held is not None
    finally:
        if held is not None:
            _unlock(held)


def _free_seat(folder: Path, seats: int) -> int | None:
    for number in range(seats):
        try:
            if (held := _try_lock(folder / f"seat-{number}.lock")) is not None:
                return held
        except OSError as error:
            raise GenTVError(
                f"execution.max_parallel needs file locks, and none can be taken in {folder} ({error.strerror}). "
                "Keep the results on a file system that has them."
            ) from None
    return None


def _try_lock(path: Path) -> int | None:
    """The open, locked file, or None if another holds it.

    filelock's FileLock will not do: where a file system has no locks, it falls back on a marker that outlives a crash.
    """
    file, locked = os.open(path, os.O_RDWR | os.O_CREAT, 0o666), False
    try:
        locked = lock_descriptor(file, blocking=False)
    finally:
        if not locked:
            os.close(file)
    return file if locked else None


def _unlock(file: int) -> None:
    # Closing unlocks too, but Windows may take its time over that.
    with suppress(OSError):
        unlock_descriptor(file)
    os.close(file)
