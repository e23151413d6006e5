"""A path, standard input or an open file to a stream of bytes, unpacked if it is compressed."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gentv.errors import GenTVError

MAX_UNPACKED_BYTES = 2_000_000_000
"""For a compressed file that is held in memory whole."""
MAX_RATIO = 500
"""Tables of runs shrink to a fifth or so, and repetitive ones to a hundredth. Only padding shrinks further."""
_RATIO_FROM_BYTES = 50_000_000
_HEAD_BYTES = 1 << 16
_OPENERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}


@dataclass(eq=False)
class Bytes:
    """A stream that is read once, and whose first bytes are known beforehand."""

    name: str
    stream: Any
    path: Path | None = None
    """Where the same bytes lie in a regular file."""
    packed: "Bytes | None" = None
    is_held: bool = True
    """Whether all that is read will be in memory at once."""

    def __post_init__(self) -> None:
        self.count = 0
        self.head = self._more(_HEAD_BYTES)
        self._unread = io.BytesIO(self.head)

    def read(self, size: int) -> bytes:
        data = self._unread.read(size)
        return data + self._more(size - len(data))

    def whole(self) -> bytes:
        self.is_held = True
        return b"".join(iter(lambda: self.read(1 << 24), b""))

    def _more(self, size: int) -> bytes:
        parts = []
        try:
            while size > 0 and (part := self.stream.read(size)):
                parts.append(part.encode("utf-8", "replace") if isinstance(part, str) else part)
                size -= len(part)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            if self.packed:
                raise GenTVError(f"{self.name} is damaged or cut short ({error}). Compress it again.") from None
            raise GenTVError(f"cannot read {self.name}: {error}. Give the path of a table.") from None
        self.count += sum(map(len, parts))
        if self.packed and self.count > max(_RATIO_FROM_BYTES, MAX_RATIO * self.packed.count):
            raise GenTVError(f"{self.name} unpacks to over {MAX_RATIO} times its size, the limit. Unpack it yourself.")
        if self.packed and self.is_held and self.count > MAX_UNPACKED_BYTES:
            raise GenTVError(
                f"{self.name} unpacks to over {MAX_UNPACKED_BYTES / 1e6:,.0f} MB, the limit. Unpack it yourself."
            )
        return b"".join(parts)


@contextmanager
def opened(source: Any, *, is_held: bool) -> Iterator[Bytes]:
    with ExitStack() as stack:
        if hasattr(source, "read"):
            data = Bytes(str(getattr(source, "name", "the table")), source)
        elif isinstance(source, str) and source == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise GenTVError("`-` reads standard input, but nothing is piped in. Give a file, or pipe one.")
            data = Bytes("standard input", sys.stdin.buffer)
        else:
            name, path = os.fspath(source), Path(source)
            try:
                data = Bytes(name, stack.enter_context(path.open("rb")), path if path.is_file() else None)
            except OSError as error:
                raise GenTVError(f"cannot read {name}: {error.strerror}. Give the path of a table.") from None
        if opener := next((each for mark, each in _OPENERS.items() if data.head.startswith(mark)), None):
            data = Bytes(data.name, stack.enter_context(opener(data)), packed=data, is_held=is_held)
        yield data
