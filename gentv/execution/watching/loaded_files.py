"""Records the files that executions load, in the journal's folder, before their results are stored."""

import logging
import os
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from gentv.errors import GenTVError
from gentv.execution.watching.folder_reads import FolderReads
from gentv.execution.watching.guessing import Guess
from gentv.execution.watching.own_files import CODE, OwnFiles, declares_system
from gentv.execution.watching.wrappers import is_python, is_wrapper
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
        self._heard_python = self._met_silence = False
        guess = Guess(own)
        self._launch = guess.launch
        self._possible, self._launch_of = cache(guess.possible), cache(guess.launch_of)
        self._reads, self._listened_at = None, set[Path]()
        if (may_be_silent := guess.may_be_silent()) or own.through_home:
            with suppress(OSError):
                places = set(own.places(self._possible(frozenset()) if may_be_silent else ()))
                self._reads, self._listened_at = FolderReads(places), places
                self._resources.callback(self._reads.close)
        # Let the files' clock advance, or a file saved just now would be taken for the first execution's output.
        time.sleep(_TICK)
        os.utime(self._reports)
        self._began = self._reports.stat().st_mtime_ns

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
        read, missing, given = (
            {Path(os.fsdecode(each[1:])) for each in entries if each[:1] == kind} for kind in (b"r", b"m", b"g")
        )
        given = {each for each in given if self._own.is_own_place(each)}
        scripts = frozenset(each for each in given if is_wrapper(each) or (each.is_file() and is_python(each)))
        is_silent = self._was_silent(entries, read, scripts)
        told = self._reads.since_last_asked() if self._reads else None
        if is_silent or (self._own.through_home and told is None):
            folders = filter(Path.is_dir, given) if is_silent else ()
            guessed = self._possible(scripts.union(folders))
            read.update(each for each in guessed if each.suffix in CODE or self._may_be_input(each, told is not None))
        # Linux does not say which of the executions under way has read a file, so none is dropped after a silent one.
        self._met_silence |= is_silent
        if self._met_silence or self._own.through_home:
            read.update(each for each in told or () if not declares_system(each))
        own_modules = {each for each in missing if any(map(each.is_relative_to, self._own.code_folders))}
        return read.union(given, self._own.through_home), own_modules

    def _may_be_input(self, data: Path, is_told: bool) -> bool:
        """Where Linux tells which data is read, a guess could only add the simulator's outputs."""
        if is_told and data.parent in self._listened_at:
            return False
        return _last_change(data) < self._began or data in self._examined

    def _was_silent(self, entries: list[bytes], read: set[Path], given: frozenset[Path]) -> bool:
        """Whether this attempt may have run a Python that did not report."""
        own, launches = self._own, [self._launch, self._launch_of(given)]
        # A function's worker starts only once.
        awaited = int(
            bool(own.code_folders or self._launch.starts_python) and (own.is_program or not self._heard_python)
        )
        self._heard_python |= b"s" in entries
        for entry in entries:
            is_wrapper_given = entry[:1] == b"g" and Path(os.fsdecode(entry[1:])) in launches[1].wrappers
            starts_python = entry == b"p" or (is_wrapper_given and launches[1].starts_python)
            awaited = max(0, awaited + starts_python - (entry == b"s"))
        if awaited or any(each.drops_hook for each in launches):
            return True
        scripts = {script.resolve() for each in launches if each.wrappers for script in each.scripts}
        return bool(scripts) and not scripts <= {each.resolve() for each in read}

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
