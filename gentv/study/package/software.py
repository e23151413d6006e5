"""GenTV's own source and the exact versions of its libraries, so that a package installs without this repository."""

import json
import platform
import re
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

import gentv
from gentv.study.package.contents import Contents
from gentv.study.provenance import installed, requirements_of
from gentv.study.records import files_in

_WORKFLOW = ("Snakefile", "workflow", "profiles", "scripts/*.py")
_PROFILE = "profiles/default/config.yaml"
_CONDA_FILE = "workflow/envs/gentv.yaml"


def add_software(contents: Contents, project: Path, libraries: Iterable[str]) -> None:
    """`libraries` are the distributions that the user's learners import."""
    for path in (path for pattern in _WORKFLOW for each in project.glob(pattern) for path in files_in(each)):
        contents.add_own(path)
    profile = contents.read(_PROFILE).decode() if _PROFILE in contents.files else ""
    if not re.search("^cores:", profile, re.MULTILINE):
        contents.add_text(_PROFILE, f"{profile}\n# So that `snakemake verify` needs no option.\ncores: all\n")
    source = Path(gentv.__file__).parent
    for path in files_in(source):
        if (name := path.relative_to(source.parent)).parts[1] != "_workflow":
            contents.files[name.as_posix()] = path
    own = metadata.distribution("gentv")
    contents.add_text("LICENSE", own.read_text("licenses/LICENSE") or own.read_text("LICENSE") or "MIT\n")
    pins = installed([*requirements_of("gentv"), *map(Requirement, libraries)], indirect=True)
    listed = "".join(f"{name}=={version}\n" for name, version in pins.items())
    contents.add_text(
        "requirements.txt", f"# As they were installed, with Python {platform.python_version()}.\n{listed}"
    )
    contents.add_text("pyproject.toml", _project_file())
    contents.add_text(_CONDA_FILE, _conda_file())


def _project_file() -> str:
    dependencies = "".join(f"    {json.dumps(str(each))},\n" for each in requirements_of("gentv"))
    return f"""[build-system]
requires = ["hatchling>=1.25"]
build-backend = "hatchling.build"

[project]
name = "gentv"
version = "{gentv.__version__}"
license = "MIT"
dependencies = [
{dependencies}]

[project.scripts]
gentv = "gentv.cli:main"
"""


def _conda_file() -> str:
    python = ".".join(platform.python_version_tuple()[:2])
    return f"""# Only for `snakemake --sdm conda`. Snakemake builds it from .snakemake/conda, two folders down.
channels: [conda-forge]
dependencies:
  - python={python}
  - pip
  - pip: [-r ../../requirements.txt, -e ../..]
"""
