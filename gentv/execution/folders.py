"""A system's journal has a folder for each simulator it has had: each set of settings, scripts and artifacts."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gentv.errors import GenTVError, unknown
from gentv.execution.journal import VERSION, Journal, entries
from gentv.files import read_json, write_json
from gentv.simulators.specification import SimulatorSpec, fingerprint

log = logging.getLogger(__name__)
DESCRIPTION = "simulator.json"
ADOPTED = "adopted"
_COPY_SECONDS = 2
"""A file whose status changed this much later than its content was copied or moved with its date kept."""
_PARTS = {
    "files": "files",
    "imports": "imported modules",
    "artifacts": "artifacts",
    "revision": "revision",
    "scenario_revision": "revision",
    "user_revision": "revision",
}


def open_journal(root: Path, spec: SimulatorSpec, artifacts: Mapping[str, Path]) -> Journal:
    identity = spec.identity(artifacts)
    folder = root / spec.system.name / _name(identity)
    earlier = {each.parent.name: each for each in sorted(folder.parent.glob(f"*/{DESCRIPTION}"))}
    for name in spec.execution.reuse:
        if name not in earlier:
            raise GenTVError(f"execution.reuse: in {folder.parent}, {unknown('simulator', name, earlier)}")
    if folder.name not in earlier:
        adopted = {}
        before = folder.parent / _name({key: value for key, value in identity.items() if key != "imports"})
        if before.name in earlier and _predates(spec.imports, before):
            adopted = {ADOPTED: before.name}
            log.warning(
                "The journal %s does not say which modules the simulator of %s imported. None has changed since its "
                "first execution, by the files' dates, so it is reused. To execute anew, set `revision` under "
                "`execution` in the system's file.",
                before.name,
                spec.system.name,
            )
        else:
            _say_what_changed(spec, identity, list(earlier.values()))
        write_json(folder / DESCRIPTION, {"version": VERSION, **identity, **adopted})
    reused = [*adopted_by(folder), *(folder.parent / name for name in spec.execution.reuse if name != folder.name)]
    return Journal(folder, list(dict.fromkeys(reused)))


def adopted_by(folder: Path) -> list[Path]:
    """The folder that this simulator had before its imports were followed, if its executions still hold."""
    name = read_json(folder / DESCRIPTION).get(ADOPTED)
    return [folder.parent / name] if name else []


def _name(identity: Mapping[str, Any]) -> str:
    # The prefix keeps YAML from reading the name as a number.
    return f"sim-{fingerprint(identity)[:12]}"


def _predates(files: list[Path], folder: Path) -> bool:
    """Whether all the files were as they are now when the first execution in the folder began."""
    began = min((each["time"] - each["seconds"] for each in entries(folder)), default=None)
    own = (folder / DESCRIPTION).stat()
    # An older file moved into place shows only in its ctime, which says nothing once the whole project was copied.
    copied = own.st_ctime - own.st_mtime > _COPY_SECONDS
    dates = [each.st_mtime if copied else max(each.st_mtime, each.st_ctime) for each in map(Path.stat, files)]
    return began is not None and all(date < began for date in dates)


def _say_what_changed(spec: SimulatorSpec, identity: Mapping[str, Any], earlier: list[Path]) -> None:
    used = [each for each in earlier if any(each.parent.glob("*.jsonl"))]
    last = max(used, key=lambda each: each.parent.stat().st_mtime, default=None)
    if last is None or last.parent.name in spec.execution.reuse or not Journal(last.parent).has_outputs():
        return
    before = read_json(last)
    keys = (identity.keys() | before.keys()) - {"version", ADOPTED}
    changed = {_PARTS.get(key, "settings") for key in keys if before.get(key) != identity.get(key)}
    log.warning(
        "The simulator of %s has changed (%s), so its tests are executed anew. The earlier executions are kept. "
        "If the change affects no output, add %s to `reuse: [...]` under `execution` in the system's file.",
        spec.system.name,
        ", ".join(sorted(changed)),
        last.parent.name,
    )
