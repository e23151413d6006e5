"""What a simulator was made of, so that a later night can say what has changed since."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from gentv.execution.watching.loaded_files import loaded_by
from gentv.execution.watching.own_files import OwnFiles
from gentv.simulators.setup.spec import SimulatorSpec, files_in, fingerprint

_DIGITS = 16


class Snapshot(NamedTuple):
    """Hashes only, as a setting may be a secret and a baseline is kept where others can read it."""

    settings: Mapping[str, str]
    """By their dotted keys in the system's file."""
    files: Mapping[str, str | None]
    """By their paths from the system's folder; None for one that is missing."""
    changed_on: Mapping[str, int] = {}
    """The night on which each of those last changed, if it ever has."""

    def changed_since(self, earlier: "Snapshot") -> dict[str, list[str]]:
        """A file that only this version has loaded may be old, and was perhaps just not needed before."""
        keys = self.settings.keys() | earlier.settings.keys()
        return {
            "files": sorted(name for name, state in earlier.files.items() if self.files.get(name, state) != state),
            "settings": sorted(key for key in keys if self.settings.get(key) != earlier.settings.get(key)),
        }

    def following(self, earlier: "Snapshot", night: int) -> "Snapshot":
        changed = [name for names in self.changed_since(earlier).values() for name in names]
        return self._replace(changed_on={**earlier.changed_on, **dict.fromkeys(changed, night)})


def snapshot(spec: SimulatorSpec, own: OwnFiles, journal: Path, more_files: Iterable[str]) -> Snapshot:
    system = spec.system
    sections = {"simulator": system.simulator, "execution": system.execution, "artifacts": system.artifacts}
    named = (own.names(each.absolute())[0] for path in spec.files for each in files_in(path))
    names = {*named, *(name for name, _ in loaded_by(journal)), *more_files}
    return Snapshot(
        {key: fingerprint(value)[:_DIGITS] for name, each in sections.items() for key, value in _leaves(name, each)},
        {name: (state := own.state(name)) and fingerprint(state)[:_DIGITS] for name in sorted(names)},
    )


def _leaves(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    if not isinstance(value, Mapping):
        yield key, value
        return
    for inner, each in value.items():
        yield from _leaves(f"{key}.{inner}", each)
