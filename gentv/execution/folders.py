"""A system's journal has a folder for each simulator it has had: each set of settings, scripts and artifacts."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gentv.errors import GenTVError, unknown
from gentv.execution.journal import VERSION, Journal
from gentv.files import read_json, write_json
from gentv.simulators.specification import SimulatorSpec, fingerprint

log = logging.getLogger(__name__)
DESCRIPTION = "simulator.json"
_PARTS = {"files": "files", "artifacts": "artifacts", "revision": "revision", "user_revision": "revision"}


def open_journal(root: Path, spec: SimulatorSpec, artifacts: Mapping[str, Path]) -> Journal:
    identity = spec.identity(artifacts)
    # The prefix keeps YAML from reading the name as a number.
    folder = root / spec.system.name / f"sim-{fingerprint(identity)[:12]}"
    earlier = {each.parent.name: each for each in sorted(folder.parent.glob(f"*/{DESCRIPTION}"))}
    for name in spec.execution.reuse:
        if name not in earlier:
            raise GenTVError(f"execution.reuse: in {folder.parent}, {unknown('simulator', name, earlier)}")
    if folder.name not in earlier:
        _say_what_changed(spec, identity, list(earlier.values()))
        write_json(folder / DESCRIPTION, {"version": VERSION, **identity})
    return Journal(folder, [folder.parent / name for name in spec.execution.reuse if name != folder.name])


def _say_what_changed(spec: SimulatorSpec, identity: Mapping[str, Any], earlier: list[Path]) -> None:
    used = [each for each in earlier if any(each.parent.glob("*.jsonl"))]
    last = max(used, key=lambda each: each.parent.stat().st_mtime, default=None)
    if last is None or last.parent.name in spec.execution.reuse or not Journal(last.parent).has_outputs():
        return
    before = read_json(last)
    keys = (identity.keys() | before.keys()) - {"version"}
    changed = {_PARTS.get(key, "settings") for key in keys if before.get(key) != identity.get(key)}
    log.warning(
        "The simulator of %s has changed (%s), so its tests are executed anew. The earlier executions are kept. "
        "If the change affects no output, add %s to `reuse: [...]` under `execution` in the system's file.",
        spec.system.name,
        ", ".join(sorted(changed)),
        last.parent.name,
    )
