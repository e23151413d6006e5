"""The files that a system is made of, so that no output is written over one."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.execution.artifacts import read_artifacts
from gentv.execution.watching.guessing import Guess
from gentv.execution.watching.loaded_files import loaded_by
from gentv.execution.watching.own_files import OwnFiles
from gentv.simulators.setup.locating import home_of, search_folders
from gentv.simulators.setup.spec import read_spec

_UNREAD_SETTINGS = ("_target_", "trace", "tables", "stdout", "error_if")


def system_files(system: System, journals: Iterable[Path] = ()) -> list[Path]:
    """The files and folders that its simulator reads or may read, without the system's own YAML file.

    The `journals` add what earlier executions have loaded. The simulator need not be installed.
    """
    found: list[Path] = []
    for journal in (journals := list(journals)):
        for folder in journal.glob(f"{system.name}/sim-*"):
            found += (system.folder / name for name, _ in loaded_by(folder))
    with suppress(GenTVError):
        found += (each.target.file for each in read_artifacts(system).values())
    folders = search_folders(system.folder)
    settings = {key: value for key, value in system.simulator.items() if key not in _UNREAD_SETTINGS}
    for text in _texts([settings, system.artifacts, system.execution.get("watch"), system.recorded, system.documents]):
        if (home := home_of(text, folders)) and (path := home / Path(text).expanduser()).is_file():
            found.append(path)
    with suppress(GenTVError):
        spec = read_spec(system)
        own = OwnFiles(spec, journals)
        found += (*spec.files, *spec.named_files, *Guess(own).possible(by_full_name=True))
    return found


def _texts(settings: Any) -> Iterator[str]:
    if isinstance(settings, str):
        yield settings
    elif isinstance(settings, Mapping | list | tuple):
        for each in settings.values() if isinstance(settings, Mapping) else settings:
            yield from _texts(each)
