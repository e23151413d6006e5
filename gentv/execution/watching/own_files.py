"""Tells the user's own files from those of Python, the operating system and GenTV, and names and hashes them."""

import json
import os
import re
import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path

from gentv.execution.watching.wrappers import (
    INSTALLED,
    SYSTEM_FOLDERS,
    is_python,
    location,
    text_of,
)
from gentv.files import file_hash
from gentv.simulators.setup.spec import SimulatorSpec

_PACKAGE = Path(__file__).resolve().parents[2]
CODE = (".py", ".pyc", ".so", ".pyd", ".dll", ".dylib")
_AFTER_HOME = re.compile(r"\{\{ *home *\}\}((?:[/\\][\w.+@~-]*)*)")
_IMPORT = "import "
_BASELINE = ("summary.json", "history.json")
# A search of folders stops here, nearest first: the system's file may lie in a user's large home folder.
MOST_FOLDERS = 5000


class OwnFiles:
    """Files are named by their path from the system's folder (`home`), so that moving the project changes nothing."""

    def __init__(self, spec: SimulatorSpec, outputs: Iterable[Path]) -> None:
        """`outputs` are files and folders that GenTV writes."""
        self.spec, self._given_home, self.home = spec, spec.system.folder.absolute(), spec.system.folder.resolve()
        self.outputs = [_PACKAGE, *(each.resolve() for each in outputs)]
        # These need no watching: they are part of the simulator's identity, or `watch` leaves them out on purpose.
        self.declared = {each.resolve() for each in (*spec.files, *spec.named_files)}
        self._code_only = spec.execution.watch is not None
        self.are_watched = any(map(is_python, spec.files)) if self._code_only else spec.runs_users_code
        self.is_program = spec.kind in ("Command", "Program")

    @cached_property
    def code_folders(self) -> list[Path]:
        """Where the simulator's Python modules lie, as far as its settings tell."""
        spec = self.spec
        folders = [each.parent for each in spec.files if is_python(each)] if self.are_watched else []
        if folders and spec.target and spec.target.home:
            folders.append(spec.target.home)
        elif self.are_watched and self.is_program:
            cwd = Path(spec.resolved.get("cwd") or self.home)
            search = _AFTER_HOME.sub(r".\1", spec.resolved["env"].get("PYTHONPATH", "")).split(os.pathsep)
            runs_a_module = "-m" in spec.resolved["argv"] and bool(folders)
            folders += [cwd / each for each in search if each]
            if runs_a_module:
                folders.append(cwd)
        return [each for each in dict.fromkeys(map(Path.resolve, folders)) if INSTALLED.isdisjoint(each.parts)]

    @cached_property
    def through_home(self) -> list[Path]:
        """The paths that a program is given with `{{home}}`, up to any other placeholder in them."""
        if self.spec.kind != "Program" or self._code_only:
            return []
        return [self._normal(self.home / each.lstrip("/\\")) for each in _AFTER_HOME.findall(self.settings_text)]

    def counts(self, path: Path) -> bool:
        """Whether an edit to this file makes a new version of the simulator."""
        real = path.resolve()
        is_ours = real in self.declared or any(map(real.is_relative_to, self.outputs))
        if is_ours or not self.are_watched or not INSTALLED.isdisjoint(path.parts):
            return False
        if self._code_only and path.suffix not in CODE:
            return False
        for folder in (*self.data_folders, *self.code_folders):
            if (path := self._normal(path)).is_relative_to(folder):
                return not _is_hidden(path.parent.relative_to(folder))
        shared = self._shared_with_home(path)
        temporary = Path(tempfile.gettempdir()).resolve()
        if real.is_relative_to(temporary) and temporary not in shared.parents:
            return False
        is_systems = any(path.is_relative_to(each) and Path(each) not in shared.parents for each in SYSTEM_FOLDERS)
        return path.suffix == ".py" or not (is_systems or _is_hidden(path.relative_to(shared)))

    def names(self, path: Path) -> list[str]:
        """The file's name. For a module from Python's search path, also one for where that path leads."""
        path = self._normal(path)
        shared = self._shared_with_home(path)
        names = [(path if shared == shared.parent else Path(os.path.relpath(path, self.home))).as_posix()]
        if path.suffix in CODE and not any(map(path.is_relative_to, self.code_folders)):
            modules = (*path.parent.parts, path.name.partition(".")[0])
            names += [_IMPORT + each for each in modules if (at := location(each)) and path.is_relative_to(at)]
        return names

    def state(self, name: str) -> str | None:
        """A hash of the file, or where the module lies. None if there is none."""
        if name.startswith(_IMPORT) and name.removeprefix(_IMPORT).isidentifier():
            return self.names(place)[0] if (place := location(name.removeprefix(_IMPORT))) else None
        try:
            return file_hash(self.home / name)
        except OSError:
            return None

    def places(self, files: Iterable[Path] = ()) -> Iterator[Path]:
        """Where to listen for reads: in and below the system's folder, at the links there, and beside `files`."""
        yield from {each.parent for each in files}
        for folder, inside in self.walk(self.data_folders):
            yield folder
            yield from filter(Path.is_symlink, inside)

    def is_own_place(self, path: Path) -> bool:
        """Whether a module at or below this path would count."""
        return self.counts(path / "module.py")

    @cached_property
    def settings_text(self) -> str:
        templates = self.spec.resolved["templates"].values() if self.spec.kind == "Program" else ()
        return "\n".join([json.dumps(self.spec.declared, ensure_ascii=False, default=str), *map(text_of, templates)])

    @cached_property
    def data_folders(self) -> list[Path]:
        # Those inside the system's folder come first, since they may be hidden or lie too deep for the walk.
        named = [each if each.is_dir() else each.parent for each in self.through_home]
        return list(dict.fromkeys([*sorted(named, key=lambda each: -len(each.parts)), self.home]))

    def walk(self, starts: list[Path]) -> Iterator[tuple[Path, list[Path]]]:
        return islice(self._folders_below(starts), MOST_FOLDERS)

    def _folders_below(self, starts: list[Path]) -> Iterator[tuple[Path, list[Path]]]:
        queue = deque(starts)
        while queue:
            with suppress(OSError):
                listed = sorted((folder := queue.popleft()).iterdir())
                if folder in starts or not is_foreign(folder):
                    yield folder, [each for each in listed if each.is_file()]
                    queue += (each for each in listed if each not in starts and self._may_enter(each))

    def _may_enter(self, path: Path) -> bool:
        if not path.is_dir() or path.name.startswith(".") or path.name in INSTALLED:
            return False
        is_circle = path.is_symlink() and any(each.resolve().is_relative_to(path.resolve()) for each in path.parents)
        return not is_circle and path.resolve() not in self.outputs

    def _normal(self, path: Path) -> Path:
        """A link keeps its name, so that pointing it elsewhere counts as an edit."""
        if path.is_relative_to(self._given_home):
            path = self.home / path.relative_to(self._given_home)
        steps = max((at + 1 for at, part in enumerate(path.parts) if part == ".."), default=0)
        return Path(*path.parts[:steps]).resolve().joinpath(*path.parts[steps:]) if steps else path

    def _shared_with_home(self, path: Path) -> Path:
        return next((each for each in path.parents if self.home.is_relative_to(each)), path.parents[-1])


def is_foreign(folder: Path) -> bool:
    """Neither an environment nor a campaign's folder holds a simulator's files."""
    is_campaign = any(folder.glob("journal/*/sim-*")) or all((folder / each).is_file() for each in _BASELINE)
    return is_campaign or (folder / "pyvenv.cfg").exists()


def _is_hidden(path: Path) -> bool:
    return any(part.startswith(".") for part in path.parts)


def declares_system(path: Path) -> bool:
    """GenTV reads such a file itself, and an edit to a requirement in it must execute nothing."""
    return path.suffix in (".yaml", ".yml") and "passes_if" in text_of(path)
