"""An unpacked replication package, whose manifest takes the place of the configs and of the simulators."""

import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any, Self

from gentv.data.system import read_system
from gentv.errors import GenTVError
from gentv.files import read_json, write_json
from gentv.study.places import ELSEWHERE
from gentv.study.plan import Packaged, Study
from gentv.study.records import Records

MANIFEST = "replication.json"
FORMAT, VERSION = "gentv-replication", 1
RESULTS, REMADE = "results", "remade"
"""The results as they were packaged, which nothing writes to, and those that are made in the package."""
_STAMP = ".copied.json"
COMPOSE_ANEW = (
    "To compose a study from the configs, and run its simulators, name it with study=NAME as README.md shows."
)


@dataclass(frozen=True)
class Unpacked:
    root: Path
    manifest: Mapping[str, Any]

    @classmethod
    def at(cls, root: Path) -> Self | None:
        if not (path := root / MANIFEST).is_file():
            return None
        try:
            manifest = read_json(path)
        except ValueError as error:
            raise GenTVError(f"{path} is damaged ({error}). Unpack the package again.") from None
        if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
            return None
        if manifest["version"] != VERSION:
            raise GenTVError(
                f"{path} is of version {manifest['version']}, not {VERSION}. Use the GenTV in the package."
            )
        return cls(root, manifest)

    @property
    def variants(self) -> Sequence[Mapping[str, Any]]:
        return self.manifest["variants"]

    def check_keys(self, keys: Sequence[str]) -> None:
        """The journal stands in for the simulators only as they were."""
        for key in keys:
            parts = key.split(".")
            changes_simulator = parts[0] == "system" and (
                len(parts) < 3 or parts[2] in ("simulator", "artifacts", "execution")
            )
            if changes_simulator or key in ("conf_dir", "generator", "retriever", "results_dir"):
                raise GenTVError(
                    f"{key} cannot be changed in a packaged study, which runs from its journal. {COMPOSE_ANEW}"
                )

    def study(
        self, variant: Mapping[str, Any], config: dict[str, Any], given: Mapping[str, Any], swept: Mapping[str, Any]
    ) -> Study:
        """`config` is the variant's, with the overrides `given`."""
        places = variant["systems"]
        systems = {
            name: read_system(name, self._located(spec, places[name]["paths"]), self.root / places[name]["folder"])
            for name, spec in config["system"].items()
        }
        data_root = given.get("data_root")
        packaged = Packaged(
            self.root,
            Path(str(data_root)).expanduser()
            if data_root
            else variant["data_root"] and self.root / variant["data_root"],
            variant["fetches"] and not data_root,
            {name: each["replay"] for name, each in places.items() if "replay" in each},
            variant["retriever"],
        )
        return Study(
            config | {"results_dir": REMADE, "data_root": variant["config"]["data_root"]},
            systems,
            tuple(self.root / each for each in self.manifest["conf_dirs"]),
            frozenset([*variant["overridden"], *given]),
            {**variant["swept"], **swept},
            packaged,
            tuple(key for key in given if key != "data_root"),
        )

    def place_of_withheld(self, name: str, data_root: str) -> Path | None:
        """Where the workflow looks for it. None for a file of a simulator, which is not needed."""
        if name.startswith(f"{ELSEWHERE}/") or name in self.manifest["simulator_files"]:
            return None
        packaged = self.variants[0]["data_root"]
        if packaged and data_root and Path(name).is_relative_to(packaged):
            return Path(data_root, Path(name).relative_to(packaged))
        return self.root / name

    def check_withheld(self, study: Study) -> None:
        """Before any job starts. What is yet to be cloned is checked at the end."""
        for name, entry in self.manifest["withheld"].items():
            path = self.place_of_withheld(name, str(study.data_root or ""))
            if path and not path.exists() and not (study.fetches and name.startswith("downloads/")):
                raise GenTVError(
                    f"verify needs {path}, which is not part of the package. Its source: {entry['source']}. "
                    "README.md lists all such files, with their hashes."
                )

    def prepare(self) -> None:
        """Give the results that are to be made their own copy of what no rule can make. An older copy is set aside."""
        remade = Path(REMADE)
        if not (remade / _STAMP).is_file() or read_json(remade / _STAMP) != self._sources_hash:
            if (remade / _STAMP).is_file():
                # Its sheets may hold a reviewer's labels.
                names = (Path(f"{REMADE}-{number}") for number in count(1))
                remade.rename(next(name for name in names if not name.exists()))
            for name in self._sources:
                if (self.root / RESULTS / name).is_dir():
                    shutil.copytree(self.root / RESULTS / name, remade / name, dirs_exist_ok=True)
            write_json(remade / _STAMP, self._sources_hash)
        # The jobs must run the packaged code, even if another GenTV is installed.
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(self.root), os.environ.get("PYTHONPATH")]))

    def changes(self) -> Iterator[str]:
        """The configs, code and data that are no longer as they were packaged."""
        records = Records(self.root)
        for name, digest in self.manifest["files"].items():
            found, is_simulator = records.hash(self.root / name), name in self.manifest["simulator_files"]
            if is_simulator and found not in (None, digest):
                yield f"{name} was changed after packaging, but the executions still come from the journal."
            elif not is_simulator and found != digest:
                yield f"{name} was {'changed' if found else 'removed'} after packaging."

    @property
    def _sources(self) -> list[str]:
        return ["journal", *(f"{self.manifest['study']}/rq4/{name}" for name in ("replies", "sheets"))]

    @cached_property
    def _sources_hash(self) -> list[str | None]:
        return [Records(self.root).hash(self.root / RESULTS / name) for name in self._sources]

    def _located(self, spec: Mapping[str, Any], paths: Mapping[str, str]) -> dict[str, Any]:
        """The system's file, with the tables and documents that had absolute paths at their places in the package."""

        def located(text: Any) -> Any:
            return str(self.root / paths[text]) if isinstance(text, str) and text in paths else text

        recorded = {key: located(value) for key, value in (spec.get("recorded") or {}).items()}
        return {**spec, "recorded": recorded, "documents": list(map(located, spec.get("documents", [])))}
