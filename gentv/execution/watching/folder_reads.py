"""The files that are read in some folders, by a program in any language. Linux tells, through inotify."""

import ctypes
import os
import struct
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

# From <sys/inotify.h>.
_CLOSED_UNWRITTEN, _OVERFLOW, _IS_FOLDER = 0x10, 0x4000, 0x40000000
_EVENT = struct.Struct("iIII")


class FolderReads:
    """Raises OSError on another system, and where the limit on watches is reached. A place may also be a file."""

    def __init__(self, places: Iterable[Path]) -> None:
        if sys.platform != "linux":
            raise OSError("only Linux tells which files are read")
        libc = ctypes.CDLL(None, use_errno=True)
        self._events = _checked(libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC))
        # Through links, one place may have several names.
        self._places: dict[int, list[Path]] = {}
        try:
            for place in places:
                with suppress(FileNotFoundError, PermissionError):
                    watch = _checked(libc.inotify_add_watch(self._events, os.fsencode(place), _CLOSED_UNWRITTEN))
                    self._places.setdefault(watch, []).append(place)
        except OSError:
            self.close()
            raise

    def since_last_asked(self) -> set[Path] | None:
        """None if there were more than the system could hold."""
        data = bytearray()
        with suppress(BlockingIOError):
            while True:
                data += os.read(self._events, 2**16)
        found, start = set(), 0
        while start < len(data):
            watch, kind, _, length = _EVENT.unpack_from(data, start)
            start += _EVENT.size + length
            if kind & _OVERFLOW:
                return None
            if kind & _CLOSED_UNWRITTEN and not kind & _IS_FOLDER:
                found.add((watch, os.fsdecode(bytes(data[start - length : start]).rstrip(b"\0"))))
        return {place / name for watch, name in found for place in self._places[watch]}

    def close(self) -> None:
        os.close(self._events)


def _checked(result: int) -> int:
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result
