"""Tells the user's own files from those of Python, the operating system and GenTV, and names and hashes them."""

import importlib.util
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

from gentv.files import file_hash
from gentv.simulators.setup.spec import SimulatorSpec

_PACKAGE = Path(__file__).resolve().parents[2]
_INSTALLED = {"site-packages", "dist-packages", "__pycache__"}
_SYSTEM_FOLDERS = ("/proc", "/sys", "/dev", "/run", "/etc", "/usr", "/lib", "/lib64", "/bin", "/var", "/System")
_CODE = (".py", ".pyc", ".so", ".pyd", ".dll", ".dylib")
_AFTER_HOME = re.compile(r"\{\{ *home *\}\}((?:[/\\][\w.+@~-]*)*)")
_IMPORT = "import "
# A search of folders stops here, nearest first: the system's file may lie in a user's large home folder.
MOST_FOLDERS = 5000
_BYTES_SEARCHED = 2**22


class OwnFiles:
    """Files are named by their path from the system's folder (`home`), so that moving the project changes nothing."""

    def __init__(self, spec: SimulatorSpec, outputs: Iterable[Path]) -> None:
        """`outputs` are files and folders that GenTV writes."""
        self._spec, self._given_home, self._home = spec, spec.system.folder.absolute(), spec.system.folder.resolve()
        self._outputs = [_PACKAGE, *(each.resolve() for each in outputs)]
        # These need no watching: they are part of the simulator's identity, or `watch` leaves them out on purpose.
        self._declared = {each.resolve() for each in (*spec.files, *spec.named_files)}
        self._code_only = spec.execution.watch is not None
        self.are_watched = any(map(_is_python, spec.files)) if self._code_only else spec.runs_users_code

    @cached_property
    def code_folders(self) -> list[Path]:
        """Where the simulator's Python modules lie, as far as its settings tell."""
        spec = self._spec
        folders = [each.parent for each in spec.files if _is_python(each)] if self.are_watched else []
        if folders and spec.target and spec.target.home:
            folders.append(spec.target.home)
        elif self.are_watched and spec.kind in ("Command", "Program"):
            cwd = Path(spec.resolved.get("cwd") or self._home)
            search = _AFTER_HOME.sub(r".\1", spec.resolved["env"].get("PYTHONPATH", "")).split(os.pathsep)
            runs_a_module = "-m" in spec.resolved["argv"] and bool(folders)
            folders += [cwd / each for each in search if each]
            if runs_a_module:
                folders.append(cwd)
        return [each for each in dict.fromkeys(map(Path.resolve, folders)) if _INSTALLED.isdisjoint(each.parts)]

    @cached_property
    def through_home(self) -> list[Path]:
        """The paths that a program is given with `{{home}}`, up to any other placeholder in them."""
        if self._spec.kind != "Program" or self._code_only:
            return []
        return [self._normal(self._home / each.lstrip("/\\")) for each in _AFTER_HOME.findall(self._settings_text)]

    def counts(self, path: Path) -> bool:
        """Whether an edit to this file makes a new version of the simulator."""
        real = path.resolve()
        is_ours = real in self._declared or any(map(real.is_relative_to, self._outputs))
        if is_ours or not self.are_watched or not _INSTALLED.isdisjoint(path.parts):
            return False
        if self._code_only and path.suffix not in _CODE:
            return False
        for folder in (*self._data_folders, *self.code_folders):
            if (path := self._normal(path)).is_relative_to(folder):
                return not _is_hidden(path.parent.relative_to(folder))
        shared = self._shared_with_home(path)
        temporary = Path(tempfile.gettempdir()).resolve()
        if real.is_relative_to(temporary) and temporary not in shared.parents:
            return False
        is_systems = any(path.is_relative_to(each) and Path(each) not in shared.parents for each in _SYSTEM_FOLDERS)
        return path.suffix == ".py" or not (is_systems or _is_hidden(path.relative_to(shared)))

    def names(self, path: Path) -> list[str]:
        """The file's name. For a module from Python's search path, also one for where that path leads."""
        path = self._normal(path)
        shared = self._shared_with_home(path)
        names = [(path if shared == shared.parent else Path(os.path.relpath(path, self._home))).as_posix()]
        if path.suffix in _CODE and not any(map(path.is_relative_to, self.code_folders)):
            modules = (*path.parent.parts, path.name.partition(".")[0])
            names += [_IMPORT + each for each in modules if (at := _location(each)) and path.is_relative_to(at)]
        return names

    def state(self, name: str) -> str | None:
        """A hash of the file, or where the module lies. None if there is none."""
        if name.startswith(_IMPORT) and name.removeprefix(_IMPORT).isidentifier():
            return self.names(place)[0] if (place := _location(name.removeprefix(_IMPORT))) else None
        try:
            return file_hash(self._home / name)
        except OSError:
            return None

    def places_through_home(self) -> Iterator[Path]:
        """What to watch for a program that is given `{{home}}`: the folders below it, and the links in those."""
        for folder, files in self._walk(self._data_folders):
            yield folder
            yield from filter(Path.is_symlink, files)

    def possible(self) -> list[Path]:
        """A cautious guess for when nothing reports: all modules, and each file that they or the settings name."""
        found = {each for _, files in self._walk(self.code_folders) for each in files if each.suffix in _CODE}
        folders = [*self.code_folders, *(self._data_folders if self.through_home else ())]
        others = {each for _, files in self._walk(folders) for each in files if not declares_system(each)}
        # A path that is filled in, as in {{home}}/maps/{{town}}.xml, may lead to any file that begins so.
        beginnings = tuple(str(each) for each in self.through_home if each != self._home)
        found = set(filter(self.counts, found | {each for each in others if str(each).startswith(beginnings)}))
        text = "\n".join([self._settings_text, json.dumps(self._spec.system.space.declaration, default=str)])
        texts = [text, *map(_text, found | self._declared)]
        while texts and others:
            words = set(re.findall(r"[\w.+@~-]+", "\n".join(texts)))
            named = {
                each for each in others - found if (each.name in words or each.stem in words) and self.counts(each)
            }
            found, texts = found | named, list(map(_text, named))
        return sorted(found)

    @cached_property
    def _settings_text(self) -> str:
        templates = self._spec.resolved["templates"].values() if self._spec.kind == "Program" else ()
        return "\n".join([json.dumps(self._spec.declared, ensure_ascii=False, default=str), *map(_text, templates)])

    @cached_property
    def _data_folders(self) -> list[Path]:
        # Those inside the system's folder come first, since they may be hidden or lie too deep for the walk.
        named = [each if each.is_dir() else each.parent for each in self.through_home]
        return list(dict.fromkeys([*sorted(named, key=lambda each: -len(each.parts)), self._home]))

    def _walk(self, starts: list[Path]) -> Iterator[tuple[Path, list[Path]]]:
        return islice(self._folders_below(starts), MOST_FOLDERS)

    def _folders_below(self, starts: list[Path]) -> Iterator[tuple[Path, list[Path]]]:
        queue = deque(starts)
        while queue:
            with suppress(OSError):
                listed = sorted((folder := queue.popleft()).iterdir())
                # Neither an environment nor a campaign's folder holds a simulator's files.
                is_foreign = (folder / "pyvenv.cfg").exists() or any(folder.glob("journal/*/sim-*"))
                if folder in starts or not is_foreign:
                    yield folder, [each for each in listed if each.is_file()]
                    queue += (each for each in listed if each not in starts and self._may_enter(each))

    def _may_enter(self, path: Path) -> bool:
        if not path.is_dir() or path.name.startswith(".") or path.name in _INSTALLED:
            return False
        is_circle = path.is_symlink() and any(each.resolve().is_relative_to(path.resolve()) for each in path.parents)
        return not is_circle and path.resolve() not in self._outputs

    def _normal(self, path: Path) -> Path:
        """A link keeps its name, so that pointing it elsewhere counts as an edit."""
        if path.is_relative_to(self._given_home):
            path = self._home / path.relative_to(self._given_home)
        steps = max((at + 1 for at, part in enumerate(path.parts) if part == ".."), default=0)
        return Path(*path.parts[:steps]).resolve().joinpath(*path.parts[steps:]) if steps else path

    def _shared_with_home(self, path: Path) -> Path:
        return next((each for each in path.parents if self._home.is_relative_to(each)), path.parents[-1])


def _is_hidden(path: Path) -> bool:
    return any(part.startswith(".") for part in path.parts)


def declares_system(path: Path) -> bool:
    """GenTV reads such a file itself, and an edit to a requirement in it must execute nothing."""
    return path.suffix in (".yaml", ".yml") and "passes_if" in _text(path)


def _is_python(path: Path) -> bool:
    return path.suffix.lower() == ".py" or bool(re.match(r"#!.*python", _text(path, 200)))


def _text(path: Path, size: int = _BYTES_SEARCHED) -> str:
    try:
        with path.open("rb") as stream:
            return stream.read(size).replace(b"\0", b"").decode(errors="replace")
    except OSError:
        return ""


def _location(module: str) -> Path | None:
    """The file or folder that this interpreter would import under a top-level name."""
    try:
        spec = importlib.util.find_spec(module) if module.isidentifier() else None
    except (ImportError, ValueError):
        return None
    if spec is None or not spec.has_location:
        return None
    return Path(str(spec.origin)).parent if spec.submodule_search_locations else Path(str(spec.origin))
