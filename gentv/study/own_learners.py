"""Finds a user's learner and the code that it imports, without importing any of it."""

import ast
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from gentv.data import fields
from gentv.errors import GenTVError, about
from gentv.files import file_hash
from gentv.simulators.setup.locating import Target, find_target
from gentv.simulators.setup.preflight import check_call

_INSTALLED = {"site-packages", "dist-packages"}


@dataclass(frozen=True)
class OwnLearner:
    target: Target

    @property
    def files(self) -> dict[Path, Path]:
        """Its own source files, each with the folder from which it is imported."""
        return self._imports[0]

    @property
    def libraries(self) -> list[str]:
        """The installed distributions that those files import."""
        return sorted({name for module in self._imports[1] for name in _distributions().get(module, ())} - {"gentv"})

    @cached_property
    def state(self) -> dict[str, str]:
        """Changes with an edit to its code, and with another version of a library that it imports."""
        edits = {path.relative_to(home).as_posix(): file_hash(path) for path, home in self.files.items()}
        return edits | {name: metadata.version(name) for name in self.libraries}

    @property
    def imports_gentv(self) -> bool:
        return "gentv" in self._imports[1]

    @cached_property
    def _imports(self) -> tuple[dict[Path, Path], set[str]]:
        search = [str(self.target.home)] if self.target.home else []
        files: dict[Path, Path] = {}
        pending, seen, others = [self.target.module.partition(".")[0]], {*sys.stdlib_module_names}, set()
        while pending:
            if (module := pending.pop()) in seen:
                continue
            seen.add(module)
            place = _place_of(module, [*search, *sys.path])
            if module == "gentv" or place is None or not _INSTALLED.isdisjoint(place.parts):
                others.add(module)
                continue
            for path in sorted(place.rglob("*.py")) if place.is_dir() else [place]:
                files[path] = place.parent
                pending += _imported_by(path)
        return dict(sorted(files.items())), others


def find_learner(name: str, settings: Mapping[str, Any], conf_dirs: Sequence[Path]) -> OwnLearner:
    """Its module lies beside its config, in a config folder, in the working directory, or is installed."""
    folders = [*(each for folder in conf_dirs for each in (folder / "learner", folder)), Path.cwd()]
    with about(f"learner {name!r}"):
        try:
            target = find_target(fields.text(settings.get("_target_", name), "_target_"), folders)
        except GenTVError as error:
            raise GenTVError(str(error).replace("beside the system's file", "in conf_dir")) from None
        check_call(target, ["inputs", "failed", "seed"], [key for key in settings if key != "_target_"])
    return OwnLearner(target)


def _place_of(module: str, search: list[str]) -> Path | None:
    """The file of a top-level module, or the folder of a package."""
    if (spec := PathFinder.find_spec(module, search)) is None:
        return None
    if spec.origin is None:  # A namespace package, whose own list of folders would be looked up on sys.path.
        return next(place for each in search if (place := Path(each, module).absolute()).is_dir())
    return Path(spec.origin).parent if spec.submodule_search_locations else Path(spec.origin)


def _imported_by(path: Path) -> Iterator[str]:
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):
        return  # The job will report it, if the learner imports that file.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (each.name.partition(".")[0] for each in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


_distributions = cache(metadata.packages_distributions)
