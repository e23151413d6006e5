"""Where a program does not report what it loads, guesses that from its settings and code, and rather too much."""

import json
import os
import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from gentv.execution.watching.own_files import CODE, OwnFiles, declares_system, is_foreign
from gentv.execution.watching.wrappers import (
    INSTALLED,
    Launch,
    code_of,
    editable_folders,
    imported_by,
    is_python,
    may_start_silent_python,
    paths_in,
    paths_named_by,
    read_launch,
    text_of,
)


class Guess:
    """A Python is called silent if it runs without the hook, so that it reports nothing."""

    def __init__(self, own: OwnFiles) -> None:
        self._own = own

    @cached_property
    def launch(self) -> Launch:
        """What its command line starts."""
        files = self._own.spec.named_files if self._own.is_program else ()
        return read_launch(self._command, files, self._start_folders, self._env)

    def launch_of(self, files: Iterable[Path]) -> Launch:
        """What the wrappers among these files start."""
        return read_launch("", files, self._start_folders, self._env)

    def may_be_silent(self, loaded: Iterable[Path] = ()) -> bool:
        """Whether its code, with the files that it is known to load, suggests a Python that does not report."""
        if not self._own.are_watched:
            return False
        files = {*self._own.declared, *loaded}
        modules = [each for each in files if each.suffix == ".py"]
        named = (each for module in modules if "subprocess" in text_of(module) for each in self._named_by(module))
        has_silent_child = any(map(may_start_silent_python, modules)) or self.launch_of([*files, *named]).drops_hook
        return self.launch.drops_hook or has_silent_child

    def may_have_missed(self, names: Iterable[str]) -> bool:
        """Whether this list of loaded files may be too short, if it was made without a look for silent Pythons."""
        loaded = {(self._own.home / each).resolve() for each in names}
        scripts = {each.resolve() for each in self.launch.scripts if self._own.counts(each)}
        return self.may_be_silent(loaded) or not scripts <= loaded or (self._is_wrapped and not loaded)

    @property
    def _is_wrapped(self) -> bool:
        """Whether Python is started by something other than a script that the system's file names."""
        return self._own.are_watched and self.launch.starts_python and not self._own.code_folders

    def possible(self, started: Iterable[Path] = (), *, by_full_name: bool = False) -> list[Path]:
        """A cautious guess for when nothing reports: all modules, and each file that they or the settings name.

        `started` are the files and folders that Python code has given to the programs that it started.
        With `by_full_name`, a name without its suffix or in a comment is not enough.
        """
        found, code_folders, named_files = self._modules(started)
        folders = [*code_folders, *(self._own.data_folders if self._own.through_home else ())]
        others = {each for _, files in self._own.walk(folders) for each in files}
        others = {each for each in others | named_files if not declares_system(each)}
        # A path that is filled in, as in {{home}}/maps/{{town}}.xml, may lead to any file that begins so.
        beginnings = tuple(str(each) for each in self._own.through_home if each != self._own.home)
        found = set(filter(self._own.counts, found | {each for each in others if str(each).startswith(beginnings)}))
        text = "\n".join([self._own.settings_text, json.dumps(self._own.spec.system.space.declaration, default=str)])
        read = code_of if by_full_name else text_of
        texts = [text, *map(read, found | self._own.declared)]
        while texts and others:
            words = set(re.findall(r"[\w.+@~-]+", "\n".join(texts)))
            named = {
                each
                for each in others - found
                if (each.name in words or (each.stem in words and not by_full_name)) and self._own.counts(each)
            }
            found, texts = found | named, list(map(read, named))
        return sorted(found)

    def _modules(self, started: Iterable[Path]) -> tuple[set[Path], list[Path], set[Path]]:
        """The code that a silent Python may load, the folders that hold it, and the files that its scripts name."""
        given = {*started}
        if not (given or self._own.code_folders or self.launch.starts_python):
            return set(), [], set()
        launch = self.launch_of(given)
        wrappers = self.launch.wrappers | launch.wrappers
        scripts = {*self.launch.scripts, *launch.scripts, *filter(is_python, {*self._own.declared, *given})}
        named = given | paths_in(self._command, self._start_folders, self._env)
        folders = {self._own.home, *self._own.code_folders, *(each.parent for each in scripts | wrappers)}
        folders |= set() if scripts else set(self._start_folders)
        found, read, unread = set(wrappers), set[Path](), scripts | wrappers
        while True:
            named = named.union(*map(self._named_by, unread))
            # A folder around the project may hold anything, so there only the imports are followed.
            around = {each for each in named if each in self._own.home.parents}
            search = {*around, *(folder for each in named | scripts for folder in editable_folders(each))}
            imported = {place for each in unread for place in imported_by(each, search | folders)}
            imported = {each for each in imported if self._own.is_own_place(each)}
            folders |= {each for each in (named - around) | imported if self._may_hold_code(each)}
            found |= {each for each in named | imported if each.suffix in CODE and each.is_file()}
            read |= unread
            inside = (each for folder in imported if folder.is_dir() for each in folder.rglob("*.py"))
            if not (unread := {each for each in (*named, *imported, *inside) if each.suffix == ".py"} - read):
                break
        starts = sorted(each for each in folders if each in self._own.code_folders or self._may_hold_code(each))
        found |= {each for _, files in self._own.walk(starts) for each in files if each.suffix in CODE}
        return found, starts, set(filter(Path.is_file, named))

    def _named_by(self, file: Path) -> set[Path]:
        return paths_named_by(file, self._start_folders, self._env)

    def _may_hold_code(self, path: Path) -> bool:
        is_output = any(map(path.resolve().is_relative_to, self._own.outputs))
        is_other = is_output or not INSTALLED.isdisjoint(path.parts) or any(map(is_foreign, (path, path.parent)))
        return path.is_dir() and (path == self._own.home or not is_other)

    @cached_property
    def _command(self) -> str:
        return " ".join(map(str, self._own.spec.declared["argv"])) if self._own.is_program else ""

    @cached_property
    def _env(self) -> dict[str, str]:
        return {
            "HOME": str(Path.home()),
            **os.environ,
            **(self._own.spec.resolved["env"] if self._own.is_program else {}),
        }

    @cached_property
    def _start_folders(self) -> list[Path]:
        cwd = (
            self._own.spec.resolved.get("cwd")
            if self._own.is_program
            else self._own.spec.target and self._own.spec.target.home
        )
        return list(dict.fromkeys([Path(cwd or self._own.home).resolve(), self._own.home]))
