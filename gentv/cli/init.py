"""Make a folder in which the study's workflow is ready to run"""

import argparse
import shlex
import sys
import tempfile
from pathlib import Path

from gentv.cli.terminal import copy_new, say
from gentv.errors import GenTVError
from gentv.files import write_text

_PACKAGE = Path(__file__).parent.parent
_PARTS = ("Snakefile", "workflow/**/*", "profiles/**/*", "conf/**/*", "scripts/*.py", "scripts/local-slurm")
_CONDA_FILE = "workflow/envs/gentv.yaml"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a new folder, or one that has none of the workflow's files")


def run(args: argparse.Namespace) -> None:
    from gentv.execution.cluster import workflow_folder

    home = workflow_folder().parent
    if not (home / "Snakefile").is_file():
        raise GenTVError("this installation lacks the workflow's files. Install GenTV again, from a wheel or from git.")
    parts = [path.relative_to(home) for pattern in _PARTS for path in sorted(home.glob(pattern)) if path.is_file()]
    sources = {args.folder / part: home / part for part in parts if "__pycache__" not in part.parts}
    with tempfile.TemporaryDirectory() as scratch:
        write_text(generated := Path(scratch, "gentv.yaml"), _conda_environment())
        copy_new(sources | {Path(args.folder, _CONDA_FILE): generated})
    say("The workflow is ready. Its settings are in conf/config.yaml. To run it:")
    say(f"  cd {shlex.quote(args.folder)} && snakemake --cores 8 rq2")


def _conda_environment() -> str:
    """The checkout's own file installs from the checkout, which the new folder is not."""
    from gentv.study.provenance import installed_dependencies

    pins = "".join(f"      - {name}=={version}\n" for name, version in installed_dependencies("dev").items())
    return (
        "# Only for `snakemake --sdm conda`: the versions that were installed when `gentv init` ran.\n"
        "# GenTV itself is not listed. Snakemake lets each job import it from the environment that runs Snakemake.\n"
        "channels: [conda-forge]\n"
        f"dependencies:\n  - python={sys.version_info.major}.{sys.version_info.minor}\n  - pip\n  - pip:\n{pins}"
    )
