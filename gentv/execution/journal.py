"""Every attempt at an execution, on disk the moment it ends.

A simulator's folder holds files of JSON lines. Each has one writer, is only appended to and is never reopened, so
there is no need for the locks or atomic appends that shared file systems lack. A line that is torn or damaged fails its
checksum and is passed over.
"""

import json
import os
import secrets
import threading
import time
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from gentv.errors import GenTVError
from gentv.files import json_text
from gentv.simulators.outputs import Outputs

VERSION = 1
_CHECK = b',"crc":"%08x"}\n'
_CHECK_LENGTH = len(_CHECK % 0)


@dataclass(frozen=True, slots=True)
class Attempt:
    id: str
    time: float
    seconds: float
    outputs: Outputs | None
    """Single values only. Lists, such as traces, stay on disk."""
    error: str | None
    timeout: float | None


class Journal:
    """Writes to `folder`; also reads the folders in `reused`. Safe to share between threads."""

    def __init__(self, folder: Path, reused: Sequence[Path] = ()) -> None:
        self.folder = folder
        self._folders = [folder, *reused]
        self._attempts: dict[str, list[Attempt]] = {}
        self._withdrawn: set[str] = set()
        self._read_up_to: dict[str, int] = {}
        self._file: BinaryIO | None = None
        self._lock = threading.RLock()
        self.refresh()

    def attempts(self, key: str) -> list[Attempt]:
        """Oldest first, in the same order for every reader."""
        with self._lock:
            return sorted(self._attempts.get(key, ()), key=lambda each: (each.time, each.id))

    def failures(self, key: str) -> list[Attempt]:
        """The failed attempts that count against an execution."""
        return [each for each in self.attempts(key) if each.error is not None and each.id not in self._withdrawn]

    def has_outputs(self) -> bool:
        with self._lock:
            return any(each.error is None for attempts in self._attempts.values() for each in attempts)

    def add(self, key: str, entry: Mapping[str, Any]) -> str:
        """Store an attempt, and return its id."""
        stamp = {"id": secrets.token_hex(8), "time": round(time.time(), 6)}
        self._append({"key": key, **stamp, **entry})
        return str(stamp["id"])

    def withdraw(self, ids: Iterable[str]) -> None:
        """Let these failed attempts no longer count against their executions. Their lines stay."""
        if listed := list(ids):
            self._append({"withdraw": listed})

    def refresh(self) -> None:
        """Take in what other processes have written since."""
        with self._lock:
            for folder in filter(Path.is_dir, self._folders):
                for each in os.scandir(folder):
                    own = self._file is not None and each.path == self._file.name
                    start = self._read_up_to.get(each.path, 0)
                    if each.name.endswith(".jsonl") and not own and each.stat().st_size > start:
                        self._read(each.path, start)

    def close(self) -> None:
        with self._lock:
            if self._file is not None:
                self._read_up_to[self._file.name] = self._file.tell()
                self._file.close()
                self._file = None

    def _read(self, path: str, start: int) -> None:
        with Path(path).open("rb") as stream:
            stream.seek(start)
            for line in stream:
                if entry := _decode(line, path):
                    self._take(entry)
                elif not line.endswith(b"\n") or b"\0" in line:
                    break  # Its writer may still be at work, or NFS may not have delivered all of it.
                start += len(line)
                self._read_up_to[path] = start
            else:
                return
            # What follows the damage counts, and is read again next time.
            for entry in filter(None, (_decode(line, path) for line in stream)):
                self._take(entry)

    def _take(self, entry: Mapping[str, Any]) -> None:
        if "withdraw" in entry:
            self._withdrawn.update(entry["withdraw"])
            return
        known = self._attempts.setdefault(entry["key"], [])
        if all(each.id != entry["id"] for each in known):
            outputs = entry.get("outputs")
            if outputs is not None:
                outputs = {name: value for name, value in outputs.items() if not isinstance(value, list | dict)}
            error, timeout = entry.get("error"), entry.get("timeout")
            known.append(Attempt(entry["id"], entry["time"], entry["seconds"], outputs, error, timeout))

    def _append(self, entry: Mapping[str, Any]) -> None:
        body = json_text({"version": VERSION, **entry}, separators=(",", ":")).encode()[:-1]
        line = memoryview(body + _CHECK % zlib.crc32(body))
        with self._lock:
            try:
                self._file = self._file or self._create()
                while line:
                    line = line[self._file.write(line) :]
                os.fsync(self._file.fileno())
            except OSError as error:
                self.close()
                raise GenTVError(
                    f"cannot write to the journal in {self.folder}: {error.strerror}. "
                    "What it holds is kept; make room or grant access, and run again."
                ) from None
            self._take(entry)

    def _create(self) -> BinaryIO:
        self.folder.mkdir(parents=True, exist_ok=True)
        name = f"{time.strftime('%Y%m%dT%H%M%S', time.gmtime())}-{secrets.token_hex(6)}.jsonl"
        return (self.folder / name).open("xb", buffering=0)


def _decode(line: bytes, path: str) -> dict[str, Any] | None:
    # A copy made on Windows may have other line ends, and a block lost in a power cut reads as zeros.
    line = line.rpartition(b"\0")[2].removeprefix(b"\xef\xbb\xbf").rstrip() + b"\n"
    if line[-_CHECK_LENGTH:] != _CHECK % zlib.crc32(line[:-_CHECK_LENGTH]):
        return None
    entry = json.loads(line)
    if entry["version"] != VERSION:
        raise GenTVError(f"{path} is a journal of version {entry['version']}, not {VERSION}. Upgrade GenTV.")
    return entry
