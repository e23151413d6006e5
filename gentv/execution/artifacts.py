"""Files that a simulator needs and that are made first, such as a network's weights."""

import pkgutil
import re
import sys
from collections.abc import Mapping
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gentv.data import fields
from gentv.data.system import System
from gentv.errors import GenTVError, about
from gentv.files import file_hash, replacing
from gentv.seeds import derive_seed
from gentv.simulators.setup.locating import Target, find_target, search_folders
from gentv.simulators.setup.preflight import check_call
from gentv.simulators.setup.spec import fingerprint


@dataclass(frozen=True)
class Artifact:
    system: str
    name: str
    target: Target
    suffix: str
    settings: Mapping[str, Any]

    def recipe(self, seed: int) -> str:
        """A hash of all that the file is made from."""
        sources = sorted(self.target.file.parent.glob("*.py")) if self.target.built_in else [self.target.file]
        return fingerprint([str(self.target), [file_hash(each) for each in sources], self.settings, seed])[:12]

    def path_in(self, journal_folder: Path, seed: int) -> Path:
        return journal_folder / self.system / "artifacts" / f"{self.name}-{self.recipe(seed)}{self.suffix}"

    def kept_in(self, journal_folder: Path, seed: int) -> Path:
        """Its place in the journal, where it is made only once.

        Training seldom gives the same bytes twice, and other bytes would repeat every execution.
        """
        if not (path := self.path_in(journal_folder, seed)).exists():
            self._make(path.absolute(), seed)
        return path

    def _make(self, path: Path, seed: int) -> None:
        before = list(sys.path)
        sys.path[:0] = [str(self.target.home)] if self.target.home else []
        try:
            with replacing(path) as scratch, chdir(self.target.home or "."):
                make = pkgutil.resolve_name(str(self.target))
                make(output=scratch, seed=derive_seed(seed, "artifact", self.name), **self.settings)
                if not scratch.exists() or not scratch.stat().st_size:
                    raise GenTVError(f"{self.target} wrote nothing. It must write the artifact to `output`.")
        finally:
            sys.path[:] = before


def read_artifacts(system: System) -> dict[str, Artifact]:
    with about(f"system {system.name!r}"):
        return {name: _artifact(system, name, spec) for name, spec in system.artifacts.items()}


def _artifact(system: System, name: Any, spec: Any) -> Artifact:
    where = f"artifact {name!r}"
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", str(name)):
        raise GenTVError(f"{where} becomes a keyword argument, so its name takes only letters, digits and _.")
    settings = fields.mapping(spec, where, required=["_target_"])
    target = find_target(fields.text(settings.pop("_target_"), f"{where}: _target_"), search_folders(system.folder))
    suffix = fields.text(settings.pop("suffix", ""), f"{where}: suffix")
    if not re.fullmatch(r"(\.[A-Za-z0-9]+)*", suffix):
        raise GenTVError(f"{where}: suffix must look like .npz, not {suffix!r}.")
    check_call(target, [], ["output", "seed", *settings])
    return Artifact(system.name, name, target, suffix, settings)
