"""Where the relative paths and the modules in a system's file are found. Nothing is imported to find them."""

import importlib.util
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from gentv.errors import GenTVError

Folders = Sequence[Path]


def search_folders(folder: Path) -> list[Path]:
    """Beside the system's file, then the config folder that holds `system/`, the working directory, the project."""
    folder = folder.absolute()
    if folder.name == "system":
        return list(dict.fromkeys([folder, folder.parent, Path.cwd(), folder.parent.parent]))
    return list(dict.fromkeys([folder, Path.cwd()]))


def home_of(name: str, folders: Folders) -> Path | None:
    """The first folder in which `name` exists."""
    try:
        return next((folder for folder in folders if (folder / Path(name).expanduser()).exists()), None)
    except (OSError, ValueError, RuntimeError):  # An argument that cannot be a path at all.
        return None


def find_path(name: str, folders: Folders, what: str) -> Path:
    if (home := home_of(name, folders)) is None:
        raise GenTVError(f"{what} {name!r} does not exist{looked_in(name, folders)}. Correct the path.")
    return home / Path(name).expanduser()


def looked_in(name: str, folders: Folders) -> str:
    return "" if Path(name).is_absolute() else f" in {' or '.join(map(str, folders))}"


@dataclass(frozen=True)
class Target:
    """A function or class, by its dotted name."""

    module: str
    attribute: str
    file: Path
    home: Path | None
    """The folder to import it from; None if it is installed."""

    def __str__(self) -> str:
        return f"{self.module}.{self.attribute}"

    @property
    def built_in(self) -> bool:
        return self.module.split(".")[0] == "gentv"


def find_target(name: str, folders: Folders) -> Target:
    parts = name.replace(":", ".").split(".")
    if len(parts) < 2 or not all(part.isidentifier() for part in parts) or ".py:" in name or parts[-1] == "py":
        raise GenTVError(f"{name!r} is not a dotted name. For `simulate` in brake.py, write brake.simulate.")
    homes: list[Path | None] = [None] if parts[0] == "gentv" else [*folders, None]
    for home in homes:
        if found := _deepest_module(parts[:-1], home):
            depth, file = found
            return Target(".".join(parts[:depth]), ".".join(parts[depth:]), file, home)
    module = ".".join(parts[:-1])
    raise GenTVError(
        f"the module {module!r} of {name} is not installed, nor is it{looked_in(module, folders)}. "
        "Correct the name, or put the module beside the system's file."
    )


def _deepest_module(parts: Sequence[str], home: Path | None) -> tuple[int, Path] | None:
    spec: ModuleSpec | None
    try:
        spec = PathFinder.find_spec(parts[0], [str(home)]) if home else importlib.util.find_spec(parts[0])
    except ValueError:
        return None
    depth = 1
    while spec and spec.submodule_search_locations is not None and depth < len(parts):
        # A namespace package's own list would look for itself on sys.path.
        places = list(spec.submodule_search_locations) if spec.origin or not home else [home.joinpath(*parts[:depth])]
        if (inner := PathFinder.find_spec(parts[depth], [str(place) for place in places])) is None:
            break
        spec, depth = inner, depth + 1
    return (depth, Path(spec.origin)) if spec and spec.origin else None
