"""What a results folder was made from."""

import platform
import re
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from gentv import __version__
from gentv.files import PathLike, file_hash, write_json


def write_provenance(
    output: PathLike, datasets: Sequence[PathLike], *, config: Mapping[str, Any], recorded: Mapping[str, str], code: str
) -> None:
    """`recorded` holds the hashes of the tables that the `datasets` were read from."""
    content = {
        "config": config,
        "seeds": {
            "root": config["seed"],
            "derivation": "SHA-256 of the root seed and the job's names; see gentv/seeds.py",
        },
        "versions": {
            "python": platform.python_version(),
            "gentv": __version__,
            "gentv code": code,
            **installed_dependencies(),
        },
        "input_hashes": {**recorded, **{"/".join(Path(path).parts[-3:]): file_hash(path) for path in datasets}},
    }
    write_json(output, content)


def installed_dependencies(without_extra: str = "") -> dict[str, str]:
    """The version of each of GenTV's dependencies in this environment."""
    lines = [line for line in metadata.requires("gentv") or [] if not re.search(f"extra == .{without_extra}.$", line)]
    versions = {}
    for name in sorted({re.split(r"[^\w.-]", line)[0] for line in lines}):
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue  # An extra that is not installed.
    return versions
