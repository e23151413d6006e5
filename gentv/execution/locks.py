"""What executors that share a journal agree on, through locks that the system frees when their holder dies."""

import errno
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gentv.errors import GenTVError

_HELD = (errno.EACCES, errno.EAGAIN)
RETRY_SECONDS = 0.05


class Claims:
    """Keeps two processes from running one execution at once. Where there are no locks, both may run it."""

    def __init__(self, folder: Path) -> None:
        self._file = os.open(folder / "claims.lock", os.O_RDWR | os.O_CREAT, 0o666)

    @contextmanager
    def claim(self, key: str) -> Iterator[bool]:
        """Yields whether the execution is ours. Each key stands for one byte of an empty file."""
        import fcntl

        byte = int(key[:7], 16)
        try:
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, byte)
            ours = True
        except OSError as error:
            ours = error.errno not in _HELD
        try:
            yield ours
        finally:
            with suppress(OSError):
                fcntl.lockf(self._file, fcntl.LOCK_UN, 1, byte)

    def close(self) -> None:
        os.close(self._file)


@contextmanager
def seat(folder: Path, seats: int | None, wanted: Callable[[], bool]) -> Iterator[bool]:
    """Wait, while it is `wanted`, for one of the `seats` that all jobs on all nodes share. Yields whether it came."""
    held = None
    while seats and wanted() and (held := _free_seat(folder, seats)) is None:
        time.sleep(RETRY_SECONDS)
    try:
        yield not seats or held is not None
    finally:
        if held is not None:
            os.close(held)


def _free_seat(folder: Path, seats: int) -> int | None:
    import fcntl

    for number in range(seats):
        file = os.open(folder / f"seat-{number}.lock", os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return file
        except OSError as error:
            os.close(file)
            if error.errno not in _HELD:
                raise GenTVError(
                    f"execution.max_parallel needs file locks, and {folder} has none ({error.strerror}). "
                    "Keep the results on a file system that has them."
                ) from None
    return None
