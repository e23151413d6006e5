"""What the execution rules need to know about a study's simulated systems."""

from functools import cached_property
from typing import Any

from gentv.data.adaptive_random import random_tests
from gentv.data.declaration import without_glossary
from gentv.data.system import System
from gentv.errors import GenTVError, about
from gentv.execution.artifacts import Artifact, read_artifacts
from gentv.execution.versions import choose_folder, name_of
from gentv.execution.watching.own_files import OwnFiles
from gentv.logic.conditions import TRUE
from gentv.simulators.setup.preflight import check_simulator
from gentv.simulators.setup.spec import read_spec
from gentv.study.execution import pool_size
from gentv.study.plan import Study


class Simulated:
    """Building one checks the system, so that a mistake stops the workflow before any job starts."""

    def __init__(self, study: Study, system: System) -> None:
        self._study, self._system = study, system
        self._replay = study.packaged.replays[system.name] if study.packaged else None
        self.artifacts: dict[str, Artifact] = {}
        """By the name of their file."""
        self.artifact_files: list[str] = []
        self.seats: int | None = None
        if self._replay:
            return  # The simulator may well be absent.
        check_simulator(system)
        self._spec = read_spec(system)
        self.artifacts = {each.name + each.suffix: each for each in read_artifacts(system).values()}
        self.artifact_files = [str(study.out / "artifacts" / system.name / name) for name in self.artifacts]
        self.seats = self._spec.execution.max_parallel
        with about(f"system {system.name!r}"):
            if self._spec.kind == "Recorded":
                raise GenTVError("a study generates new tests, which Recorded cannot answer. Use the key `recorded`.")
            if system.space.constraints or not system.space.is_flat:
                random_tests(system.space, 1, study.seed)  # Raises if no test meets them.

    def at_once(self, cores: int) -> int:
        return min(cores, self.seats or cores)

    def depends_on(self, split: str) -> dict[str, Any]:
        """All that can change a split's outputs: no description, and no threshold unless it steers the tests."""
        steering = [str(each.passes_if) for each in self._system.requirements]
        steering += [str(each.applies_if) for each in self._system.requirements if each.applies_if != TRUE]
        return (
            self._sizes(split)
            | ({"boundary_of": steering} if self._explores(split) else {})
            | {
                "space": without_glossary(self._system.space.declaration),
                "order": list(self._system.space.names),
                "simulator": self._replay or self._version,
                "temporal": [each.temporal for each in self._system.requirements],
                "outputs": [
                    {name: bool(texts) for name, texts in each.outputs.items()} for each in self._system.requirements
                ],
            }
        )

    def setup(self, workers: int, split: str = "train") -> dict[str, Any]:
        """What a job is given."""
        return self._sizes(split) | {
            "name": self._system.name,
            "system": self._study.config["system"][self._system.name],
            "folder": str(self._system.folder),
            "journal": str(self._study.results_dir / "journal"),
            "split": split,
            "workers": workers,
            "explores": self._explores(split),
            "replay": self._replay,
        }

    @cached_property
    def _version(self) -> dict[str, Any]:
        execution = self._spec.execution
        return {
            "identity": self._spec.identity({}),
            "loaded_files": self._edition,
            "errors": [execution.timeout, execution.retries, execution.may_end_early],
            "reuse": list(execution.reuse),
        }

    @cached_property
    def _edition(self) -> str:
        """Changes with an edit to a file that the simulator has loaded, and not with the first execution itself."""
        root = self._study.results_dir.absolute() / "journal"
        artifacts = {each.name: each.path_in(root, self._study.seed) for each in self.artifacts.values()}
        if not all(each.exists() for each in artifacts.values()):
            return ""
        identity = self._spec.identity(artifacts)
        name = choose_folder(root, self._system.name, identity, OwnFiles(self._spec, [root])).folder.name
        return "" if name == name_of(identity) else name

    def _explores(self, split: str) -> bool:
        return split == "train" and self._study.generator == "boundary"

    def _sizes(self, split: str) -> dict[str, Any]:
        budget = self._study.budget(self._system)
        return {"tests": pool_size(budget, split), "reruns": budget["reruns"], "seed": self._study.seed}


def simulated_systems(study: Study) -> dict[str, Simulated]:
    return {name: Simulated(study, system) for name, system in study.systems.items() if system.simulator}
