"""Every attempt at an execution, on disk the moment it ends.

A simulator's folder holds files of JSON lines. Each has one writer, is only appended to and is never reopened, so
there is no need for the locks or atomic appends that shared file systems lack. A line that is torn or damaged fails its
checksum and is passed over. Traces are packed into a file of the same name that ends in `.traces`, and their line says
where. In version 1 they stand in the line itself.
"""

import json
import math
import os
import secrets
import threading
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO

from gentv.data.traces import CUT_SHORT
from gentv.errors import GenTVError
from gentv.execution.lengths import run_length
from gentv.execution.packing import pack, split_traces, unpack
from gentv.files import json_text
from gentv.simulators.outputs import Outputs

VERSION = 2
_TRACES = ".traces"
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
    line: tuple[str, int] | None = None
    """The file and the offset of its line, if it has more outputs than those."""
    length: float | None = None
    """How many seconds its traces cover, if the line says so."""

    @property
    def whole_length(self) -> float:
        """How long the run lasted. NaN if it has no clock, or is known to be cut short."""
        if self.line is None or CUT_SHORT in (self.outputs or {}):
            return math.nan
        with suppress(LostTraces):
            return run_length(self.all_outputs or {}) if self.length is None else self.length
        return math.nan

    def cut_short(self, why: str | None) -> "Attempt":
        """A copy that is marked as cut short for this reason. Without a reason, the attempt itself."""
        return replace(self, outputs={**(self.outputs or {}), CUT_SHORT: why}) if why else self

    @property
    def all_outputs(self) -> Mapping[str, Any] | None:
        """With its traces, which are read from disk only if one is asked for."""
        if self.outputs is None or self.line is None:
            return self.outputs
        return _StoredOutputs(self.outputs, self.line, self.id)


class LostTraces(GenTVError):
    """An attempt's line is there, but its traces are missing or damaged."""


class _StoredOutputs(Mapping[str, Any]):
    def __init__(self, single: Outputs, line: tuple[str, int], attempt_id: str) -> None:
        self._single, self._place = single, (*line, attempt_id)

    def __getitem__(self, name: str) -> Any:
        # Every judgement asks whether the run was cut short, which must not cost a load.
        return self._single[name] if name in self._single or name == CUT_SHORT else _load(*self._place)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(_load(*self._place) | self._single)

    def __len__(self) -> int:
        return len(_load(*self._place) | self._single)

    def __bool__(self) -> bool:
        return True


class Journal:
    """Writes to `folder`; also reads the folders in `reused`. Safe to share between threads."""

    def __init__(self, folder: Path, reused: Sequence[Path] = ()) -> None:
        self.folder = folder
        self.folders = [folder, *reused]
        self._attempts: dict[str, list[Attempt]] = {}
        self._withdrawn: set[str] = set()
        self._read_up_to: dict[str, int] = {}
        self._file: BinaryIO | None = None
        self._traces: BinaryIO | None = None
        self._lock = threading.RLock()
        self.refresh()

    def attempts(self, key: str) -> list[Attempt]:
        """Oldest first, in the same order for every reader."""
        with self._lock:
            return sorted(self._attempts.get(key, ()), key=lambda each: (each.time, each.id))

    def failures(self, key: str) -> list[Attempt]:
        """The failed attempts that count against an execution."""
        return [each for each in self.attempts(key) if each.error is not None and each.id not in self._withdrawn]

    def last_log(self, key: str) -> str:
        """The end of what the simulator printed in an execution's last attempt."""
        last = self.attempts(key)[-1].id
        lines = (each for folder in self.folders for each in entries(folder) if each["id"] == last)
        return str(next(lines, {}).get("stderr", ""))

    def has_outputs(self) -> bool:
        return self.first_success() is not None

    def first_success(self) -> Attempt | None:
        with self._lock:
            return next((each for attempts in self._attempts.values() for each in attempts if each.error is None), None)

    def add(self, key: str, entry: Mapping[str, Any]) -> str:
        """Store an attempt, and return its id."""
        stamp = {"id": secrets.token_hex(8), "time": round(time.time(), 6)}
        others, traces = split_traces(entry.get("outputs") or {})
        if traces:
            entry = {**entry, "outputs": others, "length": run_length(entry["outputs"])}
        self._append({"key": key, **stamp, **entry}, pack(traces) if traces else b"")
        return str(stamp["id"])

    def withdraw(self, ids: Iterable[str]) -> None:
        """Let these failed attempts no longer count against their executions. Their lines stay."""
        if listed := list(ids):
            self._append({"withdraw": listed})

    def refresh(self) -> None:
        """Take in what other processes have written since."""
        with self._lock:
            for folder in filter(Path.is_dir, self.folders):
                for each in os.scandir(folder):
                    own = self._file is not None and each.path == self._file.name
                    start = self._read_up_to.get(each.path, 0)
                    # On Windows, scandir's own size is stale while another process holds the file open.
                    if each.name.endswith(".jsonl") and not own and Path(each.path).stat().st_size > start:
                        self._read(each.path, start)

    def close(self) -> None:
        with self._lock:
            if self._file is not None:
                self._read_up_to[self._file.name] = self._file.tell()
                self._file.close()
                self._file = None
            if self._traces is not None:
                self._traces.close()
                self._traces = None

    def _read(self, path: str, start: int) -> None:
        with Path(path).open("rb") as stream:
            stream.seek(start)
            whole = True
            for line in stream:
                if entry := _decode(line, path):
                    self._take(entry, path, start)
                elif not line.endswith(b"\n") or b"\0" in line:
                    # Its writer may still be at work, or NFS may not have delivered all of it. What follows counts,
                    # and is read again next time.
                    whole = False
                start += len(line)
                if whole:
                    self._read_up_to[path] = start

    def _take(self, entry: Mapping[str, Any], path: str, offset: int) -> None:
        if "withdraw" in entry:
            self._withdrawn.update(entry["withdraw"])
            return
        known = self._attempts.setdefault(entry["key"], [])
        if all(each.id != entry["id"] for each in known):
            outputs = entry.get("outputs")
            if outputs is not None:
                outputs = {name: value for name, value in outputs.items() if not isinstance(value, list | dict)}
            error, timeout = entry.get("error"), entry.get("timeout")
            has_lists = outputs is not None and ("traces" in entry or len(outputs) < len(entry["outputs"]))
            line = (path, offset) if has_lists else None
            length = entry.get("length")
            known.append(Attempt(entry["id"], entry["time"], entry["seconds"], outputs, error, timeout, line, length))

    def _append(self, entry: Mapping[str, Any], packed: bytes = b"") -> None:
        with self._lock:
            try:
                self._file = self._file or self._create()
                # The traces go first, so that no line tells of traces that a power cut lost.
                if packed:
                    self._traces = self._traces or Path(self._file.name).with_suffix(_TRACES).open("xb", buffering=0)
                    place = {"offset": _write(self._traces, packed), "size": len(packed), "crc32": zlib.crc32(packed)}
                    entry = {**entry, "traces": place}
                text = json_text({"version": VERSION, **entry}, separators=(",", ":"), default=lambda a: a.tolist())
                body = text.encode()[:-1]
                offset = _write(self._file, body + _CHECK % zlib.crc32(body))
            except OSError as error:
                self.close()
                raise GenTVError(
                    f"cannot write to the journal in {self.folder}: {error.strerror}. "
                    "What it holds is kept; make room or grant access, and run again."
                ) from None
            self._take(entry, self._file.name, offset)

    def _create(self) -> BinaryIO:
        self.folder.mkdir(parents=True, exist_ok=True)
        name = f"{time.strftime('%Y%m%dT%H%M%S', time.gmtime())}-{secrets.token_hex(6)}.jsonl"
        return (self.folder / name).open("xb", buffering=0)


def _write(stream: BinaryIO, data: bytes) -> int:
    """Returns the offset at which it begins."""
    offset, rest = stream.tell(), memoryview(data)
    while rest:
        rest = rest[stream.write(rest) :]
    os.fsync(stream.fileno())
    return offset


# Enough for the requirements of one execution to share a load, while other threads judge theirs.
@lru_cache(maxsize=8)
def _load(path: str, offset: int, attempt_id: str) -> Outputs:
    try:
        with Path(path).open("rb") as stream:
            stream.seek(offset)
            entry = _decode(stream.readline(), path)
        if entry and entry.get("id") == attempt_id:
            if "traces" not in entry:
                return entry["outputs"]
            with Path(path).with_suffix(_TRACES).open("rb") as stream:
                stream.seek(entry["traces"]["offset"])
                packed = stream.read(entry["traces"]["size"])
            if zlib.crc32(packed) == entry["traces"]["crc32"]:
                return entry["outputs"] | unpack(packed)
    except FileNotFoundError:
        pass
    raise LostTraces(f"the traces that belong to {path} are missing or damaged. Restore them, or execute again.")


def entries(folder: Path) -> Iterator[dict[str, Any]]:
    """The attempts in one simulator's folder as they were written, for readers that have no test to ask for."""
    for path in sorted(folder.glob("*.jsonl")):
        with path.open("rb") as stream:
            yield from (entry for line in stream if (entry := _decode(line, str(path))) and "key" in entry)


def _decode(line: bytes, path: str) -> dict[str, Any] | None:
    # A copy made on Windows may have other line ends, and a block lost in a power cut reads as zeros.
    line = line.rpartition(b"\0")[2].removeprefix(b"\xef\xbb\xbf").rstrip() + b"\n"
    if line[-_CHECK_LENGTH:] != _CHECK % zlib.crc32(line[:-_CHECK_LENGTH]):
        return None
    entry = json.loads(line)
    if entry["version"] not in range(1, VERSION + 1):
        raise GenTVError(f"{path} is a journal of version {entry['version']}, not {VERSION}. Upgrade GenTV.")
    return entry
