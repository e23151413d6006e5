"""Chooses the journal's folder for a simulator. Each version of the simulator has a folder of its own.

A version is known in two steps. Its identity is a hash of the settings and of the files that they name, and is known
before any execution. The other files that it loads show only during an execution, and are listed in the folder. So one
identity may have several folders, and the right one is that whose listed files are all unchanged.
"""

import logging
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from gentv.errors import GenTVError, unknown
from gentv.execution.journal import VERSION, Journal, entries
from gentv.execution.watching.guessing import Guess
from gentv.execution.watching.loaded_files import LOADED, add_loaded, loaded_by
from gentv.execution.watching.old_journals import vouched_for
from gentv.execution.watching.own_files import OwnFiles
from gentv.files import read_json, write_json
from gentv.simulators.setup.spec import SimulatorSpec, fingerprint

log = logging.getLogger(__name__)
DESCRIPTION = "simulator.json"
# Marks a folder whose list of loaded files also covers the Pythons that did not report. Older releases lack it.
_FAIL_SAFE = "watching.json"
# The keys of a description that are no part of the simulator's identity. `adopted` and `imports` are of older releases.
_NOTES = {"version", "generation", "may_end_early", "duration", "adopted", "imports"}
_PARTS = {
    "files": "files",
    "artifacts": "artifacts",
    "revision": "revision",
    "user_revision": "revision",
    "scenario_revision": "GenTV has corrected how it writes a scenario or reads its log, which can change a verdict",
}
_NAMES_SHOWN = 3


class Choice(NamedTuple):
    folder: Path
    description: dict[str, Any]
    vouched: dict[str, str | None] | None = None
    """For an old folder with no full list of loaded files: every file that its executions may have loaded."""


def open_journal(root: Path, spec: SimulatorSpec, artifacts: Mapping[str, Path]) -> Journal:
    own = OwnFiles(spec, [root, *artifacts.values()])
    folder, description, vouched = choose_folder(root, spec.system.name, spec.identity(artifacts), own)
    earlier = _descriptions(folder.parent)
    for name in spec.execution.reuse:
        if folder.parent / name not in earlier:
            problem = unknown("simulator", name, [each.name for each in earlier])
            raise GenTVError(f"execution.reuse: in {folder.parent}, {problem}")
    if folder not in earlier:
        _say_what_changed(spec, own, description, earlier)
    if vouched:
        add_loaded(folder, vouched)
        log.info(
            "The journal %s may not list all files that the simulator of %s loaded. None that it may have loaded has "
            "changed since, so it is reused. To execute anew, set `revision` under `execution` in the system's file.",
            folder.name,
            spec.system.name,
        )
    # These two tell a reader who has no system's file which runs are whole.
    notes = {"may_end_early": None, "duration": spec.system.space.declaration.get("duration")}
    if spec.execution.may_end_early is not None:
        notes["may_end_early"] = spec.may_end_early
    description = {key: value for key, value in (description | notes).items() if value is not None}
    if fingerprint(description) != fingerprint(earlier.get(folder)):
        write_json(folder / DESCRIPTION, description)
    if own.are_watched and not (folder / _FAIL_SAFE).exists():
        write_json(folder / _FAIL_SAFE, {"version": 1})
    reused = [*adopted_by(folder), *(folder.parent / name for name in spec.execution.reuse if name != folder.name)]
    return Journal(folder, list(dict.fromkeys(reused)))


def choose_folder(root: Path, system: str, identity: Mapping[str, Any], own: OwnFiles) -> Choice:
    """The oldest folder of this identity whose loaded files are all unchanged, or else a new one. Writes nothing."""
    name, state = name_of(identity), cache(own.state)
    family = {folder: each for folder, each in _descriptions(root / system).items() if name_of(_identity(each)) == name}
    # The folders of older releases have no generation, and come first.
    for folder in sorted(family, key=lambda each: (family[each].get("generation", -1), "imports" not in family[each])):
        description = family[folder]
        loaded = loaded_by(folder)
        if not all(state(file) == content for file, content in loaded):
            continue
        names, has_list = {file for file, _ in loaded}, "generation" in description or (folder / LOADED).is_dir()
        is_whole = (folder / _FAIL_SAFE).exists() or not any(entries(folder))
        if has_list and (is_whole or not Guess(own).may_have_missed(names)):
            return Choice(folder, description)
        imports = () if has_list else description.get("imports", ())
        vouched = vouched_for(own, folder / DESCRIPTION, [folder, *adopted_by(folder)], imports, names)
        if vouched is not None:
            return Choice(folder, description, vouched)
    name = name_of([identity, [each.name for each in family]]) if family else name
    return Choice(root / system / name, {"version": VERSION, **identity, "generation": len(family)})


def name_of(identity: Any) -> str:
    # The prefix keeps YAML from reading the name as a number.
    return f"sim-{fingerprint(identity)[:12]}"


def version_of(folder: Path) -> str:
    """A name for the simulator's version, by which the folders of different journals can be compared."""
    description = read_json(folder / DESCRIPTION)
    loaded = sorted({(name, state) for name, state in loaded_by(folder) if state})
    if not loaded and "generation" not in description:
        return folder.name
    return name_of([_identity(description), loaded] if loaded else _identity(description))


def may_end_early(folder: Path) -> bool:
    """As `SimulatorSpec.may_end_early`, for a reader that has only the journal."""
    description = read_json(folder / DESCRIPTION)
    plays_scenario = description.get("kind") == "Program" and "scenario" in description.get("settings", ())
    # Only an FMU and a built-in system have a `revision`.
    return bool(description.get("may_end_early", plays_scenario or "revision" in description))


def declared_duration(folder: Path) -> float | None:
    """The `duration` in the system's file when the folder was last used, if it had one."""
    return read_json(folder / DESCRIPTION).get("duration")


def adopted_by(folder: Path) -> list[Path]:
    """An older folder of the same simulator, whose executions this one has taken over."""
    name = read_json(folder / DESCRIPTION).get("adopted")
    return [folder.parent / name] if name else []


def _descriptions(system_folder: Path) -> dict[Path, dict[str, Any]]:
    return {each.parent: read_json(each) for each in sorted(system_folder.glob(f"*/{DESCRIPTION}"))}


def _identity(description: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in description.items() if key not in _NOTES}


def _say_what_changed(
    spec: SimulatorSpec, own: OwnFiles, description: Mapping[str, Any], earlier: Mapping[Path, Mapping[str, Any]]
) -> None:
    used = [each for each in earlier if any(each.glob("*.jsonl"))]
    last = max(used, key=lambda each: each.stat().st_mtime, default=None)
    if last is None or last.name in spec.execution.reuse or not Journal(last).has_outputs():
        return
    now, before = _identity(description), _identity(earlier[last])
    changed = sorted({_PARTS.get(key, "settings") for key in now | before if before.get(key) != now.get(key)})
    changed += sorted({name for name, state in loaded_by(last) if own.state(name) != state})[:_NAMES_SHOWN]
    log.warning(
        "The simulator of %s has changed (%s), so its tests are executed anew. The earlier executions are kept. "
        "If the change affects no output, add %s to `reuse: [...]` under `execution` in the system's file.",
        spec.system.name,
        ", ".join(changed) or "a file that it may load is newer than its executions",
        last.name,
    )
