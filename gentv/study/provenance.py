"""What a results folder was made from."""

import os
import platform
from collections.abc import Iterable, Mapping, Sequence
from importlib import metadata
from itertools import count
from pathlib import Path
from typing import Any

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from gentv import __version__
from gentv.files import PathLike, file_hash, write_json

PROVENANCE = "provenance.json"


def write_provenance(
    output: PathLike,
    datasets: Sequence[PathLike],
    *,
    config: Mapping[str, Any],
    recorded: Mapping[str, str],
    code: str,
    results: Sequence[PathLike] = (),
    own_code: Mapping[str, Mapping[str, str]] | None = None,
    sweep: Sequence[Mapping[str, Any]] = (),
) -> None:
    """`recorded` holds the hashes of the tables that the `datasets` were read from.

    In a sweep, `config` is that of the first variant, and `sweep` has the swept values and the config of each.
    """
    folder = Path(output).parent
    content: dict[str, Any] = {
        "config": config,
        **({"sweep": list(sweep)} if sweep else {}),
        "seeds": {
            "root": config["seed"],
            "derivation": "SHA-256 of the root seed and the job's names; see gentv/seeds.py",
        },
        "versions": {"python": platform.python_version(), "gentv": __version__, "gentv code": code} | versions(),
        **({"own_learners": own_code} if own_code else {}),
        "input_hashes": {**recorded, **{_dataset_name(Path(path), bool(sweep)): file_hash(path) for path in datasets}},
        "result_hashes": {Path(os.path.relpath(path, folder)).as_posix(): file_hash(path) for path in results},
    }
    write_json(output, content)


def table_hashes(paths: Sequence[str]) -> dict[str, str]:
    """By the file's name. Where tables of different content share one, the later ones are numbered."""
    from gentv.study.recorded import fingerprints

    found: dict[str, str] = {}
    for path, digest in zip(paths, fingerprints(paths), strict=True):
        names = (Path(path).name + (f" ({number})" if number > 1 else "") for number in count(1))
        found[next(name for name in names if found.get(name, digest) == digest)] = digest
    return found


def versions() -> dict[str, str]:
    """Of Python and of the libraries that every study uses."""
    return {"python": platform.python_version(), **installed(requirements_of("gentv"))}


def installed_dependencies(without_extra: str = "") -> dict[str, str]:
    """The version of each of GenTV's dependencies in this environment, with those of its extras."""
    extras = set(metadata.metadata("gentv").get_all("Provides-Extra") or ()) - {without_extra}
    return installed(requirements_of("gentv", extras))


def requirements_of(distribution: str, extras: Iterable[str] = ()) -> list[Requirement]:
    listed = map(Requirement, metadata.requires(distribution) or ())
    return [r for r in listed if not r.marker or any(r.marker.evaluate({"extra": each}) for each in ("", *extras))]


def installed(requirements: Iterable[Requirement], *, indirect: bool = False) -> dict[str, str]:
    """The version of each one that is installed; with `indirect`, also of all that those require."""
    found: dict[str, str] = {}
    pending, seen = list(requirements), set()
    while pending:
        each = pending.pop()
        name = canonicalize_name(each.name) if indirect else each.name
        if (key := (name, frozenset(each.extras))) in seen:
            continue
        seen.add(key)
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue  # An extra that is not installed.
        pending += requirements_of(name, each.extras) if indirect else []
    return dict(sorted(found.items()))


def _dataset_name(path: Path, is_sweep: bool) -> str:
    """From `data/` on, or in a sweep from the variant's folder."""
    return "/".join(path.parts[-4 if is_sweep else -3 :])
