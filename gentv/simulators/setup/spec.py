"""A system's `simulator` section, resolved: what its outputs depend on, and how to build it."""

import hashlib
import json
import os
import pkgutil
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from gentv.data import fields
from gentv.data.amounts import in_seconds
from gentv.data.system import System
from gentv.errors import GenTVError, about
from gentv.files import file_hash
from gentv.simulators.command import Command
from gentv.simulators.fmu import Fmu
from gentv.simulators.outputs import Outputs
from gentv.simulators.processes.isolated import Isolated
from gentv.simulators.program import Program
from gentv.simulators.recorded import Recorded
from gentv.simulators.setup.execution_settings import ExecutionSettings, read_settings
from gentv.simulators.setup.locating import Target, find_path, find_target, search_folders
from gentv.simulators.setup.resolving import RESOLVERS

KINDS = ("Command", "Program", "Function", "Fmu", "Recorded")
# `_target_` may be gentv.simulators.Command or gentv.simulators.command.Command.
_ADAPTERS = {f"gentv.simulators.{module}{name}": name for name in KINDS for module in ("", f"{name.lower()}.")}
_TIMES = ("time_limit", "start_time", "stop_time", "step")
"""The adapters' settings that are in seconds, and may be written with a unit."""
_SCENARIO_REVISION = 2
"""Raised when a concrete scenario or the reading of its log changes, so that journalled results are not reused."""


@dataclass(frozen=True)
class SimulatorSpec:
    system: System
    kind: str
    """One of KINDS. A function or class named directly is a Function."""
    execution: ExecutionSettings
    declared: Mapping[str, Any]
    """The settings as they are written, so that moving the project changes nothing."""
    resolved: Mapping[str, Any]
    files: tuple[Path, ...]
    """The simulator's own files: an edit to one makes it another simulator."""
    target: Target | None = None
    named_files: tuple[Path, ...] = ()
    """The files that the settings name. These are the same as `files`, unless `execution.watch` lists others."""

    @property
    def linear(self) -> list[str]:
        """The signals that are interpolated before the simulator gets them."""
        takes_samples = self.kind in ("Command", "Program", "Function")
        return [signal.name for signal in self.system.space.signals if signal.linear and takes_samples]

    @property
    def runs_users_code(self) -> bool:
        return self.kind in ("Command", "Program") or bool(self.target and not self.target.built_in)

    @property
    def may_end_early(self) -> bool:
        """Whether short runs are accepted. An FMU and the built-in systems report an unfinished run themselves."""
        given = self.execution.may_end_early
        return not self.runs_users_code or (self.plays_scenario if given is None else given)

    @property
    def plays_scenario(self) -> bool:
        return self.kind == "Program" and "scenario" in self.resolved

    @property
    def python_path(self) -> str:
        env = self.resolved["env"] if self.kind in ("Command", "Program") else {}
        return str(env.get("PYTHONPATH", os.environ.get("PYTHONPATH", "")))

    def call(self, simulator: Callable[..., Outputs], inputs: Mapping[str, Any], seed: int, rerun: int) -> Outputs:
        """Recorded tables have no seeds, and tell a test's runs apart by their number."""
        return simulator(inputs, seed, rerun) if self.kind == "Recorded" else simulator(inputs, seed)

    def inputs_for(self, test: Mapping[str, Any]) -> dict[str, Any]:
        """The test as the simulator gets it: a linear signal's control points are joined by `substeps` samples."""
        linear, substeps = self.linear, self.execution.substeps
        return {name: interpolated(value, substeps) if name in linear else value for name, value in test.items()}

    def identity(self, artifacts: Mapping[str, Path]) -> dict[str, Any]:
        """What the outputs depend on, besides the test and its seed. Its hash names the journal's folder."""
        built_in = pkgutil.resolve_name(str(self.target)) if self.target and self.target.built_in else None
        parts = {
            "kind": self.kind,
            "settings": self.declared,
            "revision": getattr(Fmu(**self.resolved) if self.kind == "Fmu" else built_in, "revision", None),
            "scenario_revision": self.plays_scenario and _SCENARIO_REVISION,
            "user_revision": self.execution.revision,
            "files": [_content_hash(path) for path in self.files],
            "artifacts": {name: _content_hash(path) for name, path in artifacts.items()},
            "substeps": dict.fromkeys(self.linear, self.execution.substeps),
            "timing": {key: self.resolved[key] for key in ("duration", "signals") if self.kind == "Fmu"},
        }
        return {key: value for key, value in parts.items() if value}

    def build(
        self, artifacts: Mapping[str, Path], cancel: threading.Event | None = None, env: dict[str, str] | None = None
    ) -> Callable[..., Any]:
        """A simulator for one thread. `env` is added to the environment of its processes."""
        env = env or {}
        paths = {name: str(path.absolute()) for name, path in artifacts.items()}
        if self.kind == "Recorded":
            return Recorded(**self.resolved, space=self.system.space)
        if self.kind == "Command":
            env = self.resolved["env"] | env | {f"GENTV_{name.upper()}": path for name, path in paths.items()}
            return Command(self.resolved["argv"], self.execution.timeout, self.resolved["cwd"], env, cancel)
        if self.kind == "Program":
            settings = {**self.resolved, "paths": self.resolved["paths"] | paths, "env": self.resolved["env"] | env}
            return Program(**settings, timeout=self.execution.timeout, cancel=cancel)
        target, home = (str(self.target), self.target.home) if self.target else ("gentv.simulators.Fmu", None)
        return Isolated(target, {**self.resolved, **paths}, home, self.execution.timeout, cancel, env)


def read_spec(system: System) -> SimulatorSpec:
    with about(f"system {system.name!r}"):
        if not system.simulator:
            raise GenTVError("it has no `simulator`, so nothing can be executed. Add one to its file.")
        declared = fields.mapping(system.simulator, "simulator", required=["_target_"])
        execution = read_settings(system.execution, declared)
        declared.pop("timeout", None)
        name = fields.text(declared.pop("_target_"), "simulator._target_")
        kind, folders, target = _ADAPTERS.get(name, "Function"), search_folders(system.folder), None
        if kind == "Function":
            if name in _ADAPTERS:
                name = fields.text(fields.mapping(declared, "simulator", required=["function"])["function"], "function")
                del declared["function"]
            target = find_target(name, folders)
            resolved, files = declared, [] if target.built_in else [target.file]
            declared = {**declared, "function": str(target)}
        else:
            declared |= {key: in_seconds(declared[key], key) for key in _TIMES if key in declared}
            resolved, files = RESOLVERS[kind](declared, folders, system)
        named = tuple(files)
        if execution.watch is not None:
            files = [find_path(each, folders, "execution.watch:") for each in execution.watch]
        return SimulatorSpec(system, kind, execution, declared, resolved, tuple(files), target, named)


def fingerprint(content: Any) -> str:
    """A hash of plain data that ignores the order of keys, and whether a whole number is written 5 or 5.0."""
    text = json.dumps(_canonical(content), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _canonical(content: Any) -> Any:
    if isinstance(content, Mapping):
        return {str(key): _canonical(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [_canonical(value) for value in content]
    return int(content) if isinstance(content, float) and content.is_integer() else content


def interpolated(points: Sequence[float], substeps: int) -> list[float]:
    between = [a + (b - a) * step / substeps for a, b in pairwise(points) for step in range(substeps)]
    return [*between, points[-1]]


def files_in(path: Path) -> list[Path]:
    """The file itself, or those of a folder that are neither hidden nor Python's cache."""
    if not path.is_dir():
        return [path]
    inside = (each.relative_to(path) for each in path.rglob("*") if each.is_file())
    return [path / each for each in inside if not any(p.startswith(".") or p == "__pycache__" for p in each.parts)]


def _content_hash(path: Path) -> str:
    if not path.is_dir():
        return file_hash(path)
    return fingerprint({each.relative_to(path).as_posix(): file_hash(each) for each in files_in(path)})
