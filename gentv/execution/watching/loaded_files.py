"""Records the files that executions load, in the journal's folder, before their results are stored."""

import logging
import os
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gentv.errors import GenTVError
from gentv.execution.watching.folder_reads import FolderReads
from gentv.execution.watching.own_files import OwnFiles, declares_system
from gentv.files import read_json, write_json
from gentv.simulators.setup.spec import fingerprint

log = logging.getLogger(__name__)
LOADED, _LOADED_VERSION = "loaded", 1
_HOOK = Path(__file__).resolve().parent / "hook"
# The coarsest step, in seconds, of the clock that dates files.
_TICK = 0.02


class Watcher:
    """Safe to share between threads. Each has a report: a file in which its Python processes list what they open."""

    def __init__(self, own: OwnFiles, folder: Path) -> None:
        self._own, self._folder, self._known = own, folder, dict(loaded_by(folder))
        self._resources, self._lock = ExitStack(), threading.Lock()
        self._reports = Path(self._resources.enter_context(tempfile.TemporaryDirectory(prefix="gentv-")))
        self._read_up_to: dict[Path, int] = {}
        self._under_way: dict[Path, int] = {}
        self._examined: dict[Path, int] = {}
        self._heard_python = False
        self._possible: list[Path] | None = None
        self._reads = None
        if own.through_home:
            with suppress(OSError):
                self._reads = FolderReads(own.places_through_home())
                self._resources.callback(self._reads.close)
        # Let the files' clock advance, or a file saved just now would be taken for the first execution's output.
        time.sleep(_TICK)

    def close(self) -> None:
        self._resources.close()

    def new_report(self, search_path: str) -> tuple[Path, dict[str, str]]:
        """A report, and the variables that make Python write to it. `search_path` is the simulator's PYTHONPATH."""
        report = self._reports / str(len(self._read_up_to))
        report.touch()
        self._read_up_to[report] = 0
        python_path = os.pathsep.join(filter(None, [str(_HOOK), search_path]))
        return report, {"GENTV_LOADED_FILES": str(report), "PYTHONPATH": python_path}

    @contextmanager
    def watching(self, report: Path) -> Iterator[None]:
        """Record the files that are loaded during the block, which is one attempt."""
        with self._lock:
            if self._reads and not self._under_way:
                self._reads.since_last_asked()  # Discard the reads from between executions.
            os.utime(report)
            self._under_way[report] = report.stat().st_mtime_ns
        try:
            yield
        finally:
            with self._lock:
                self._record(*self._heard(report))
                del self._under_way[report]

    def _heard(self, report: Path) -> tuple[set[Path], set[Path]]:
        """The files that were read, and the modules that were missing."""
        with report.open("rb") as stream:
            stream.seek(self._read_up_to[report])
            *entries, unfinished = stream.read().split(b"\0")
            self._read_up_to[report] = stream.tell() - len(unfinished)
        self._heard_python |= b"s" in entries
        read, missing = ({Path(os.fsdecode(each[1:])) for each in entries if each[:1] == kind} for kind in (b"r", b"m"))
        through_home = self._reads.since_last_asked() if self._reads else None
        # Guess where nothing has reported. Python's flags -E, -I and -S switch its reports off.
        if (self._own.code_folders and not self._heard_python) or (self._own.through_home and through_home is None):
            self._possible = self._own.possible() if self._possible is None else self._possible
            read.update(self._possible)
        own_modules = {each for each in missing if any(map(each.is_relative_to, self._own.code_folders))}
        read.update(each for each in through_home or () if not declares_system(each))
        return read.union(self._own.through_home), own_modules

    def _record(self, read: set[Path], missing: set[Path]) -> None:
        began = min(self._under_way.values())
        new: dict[str, str | None] = {}
        for path in read | missing:
            changed = _last_change(path)
            if self._examined.get(path) == changed or not (changed or path in missing):
                continue
            names = self._own.names(path) if self._own.counts(path) else []
            # What changes during an execution is its output, unless an earlier one has read it unchanged.
            if names and changed >= began and names[0] not in self._known:
                continue
            self._examined[path] = changed
            states = {name: self._own.state(name) for name in names}
            new |= {name: state for name, state in states.items() if self._known.get(name, "") != state}
        if edited := sorted(new.keys() & self._known.keys()):
            log.warning(
                "%s changed while tests were being executed, so these results mix two versions of the simulator. "
                "The next run executes all tests anew. If the simulator writes that file itself, name the files "
                "that do matter in `watch` under `execution` in the system's file.",
                ", ".join(edited),
            )
        if new:
            add_loaded(self._folder, new)
            self._known |= new


def _last_change(path: Path) -> int:
    """In nanoseconds; 0 if it is no file. An archive may date a file in the future, which says nothing."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return 0
    modified = status.st_mtime_ns if status.st_mtime <= time.time() + 1 else 0
    return max(status.st_ctime_ns, modified) if path.is_file() else 0


def loaded_by(folder: Path) -> list[tuple[str, str | None]]:
    """Each file that the folder's executions loaded, with its state. One that changed meanwhile is there twice."""
    found = []
    for path in sorted((folder / LOADED).glob("[!.]*.json")):
        try:
            content = read_json(path)
            if content["version"] != _LOADED_VERSION:
                raise GenTVError(f"{path} is of version {content['version']}, not {_LOADED_VERSION}. Upgrade GenTV.")
            found += content["files"].items()
        except (ValueError, KeyError, TypeError, AttributeError):
            found.append((f"the damaged list {path}", "lost"))
    return found


def add_loaded(folder: Path, files: Mapping[str, str | None]) -> None:
    """Each addition is a file of its own, so that jobs on several nodes need no lock."""
    content = {"version": _LOADED_VERSION, "files": dict(sorted(files.items()))}
    write_json(folder / LOADED / f"{fingerprint(content)[:16]}.json", content)
