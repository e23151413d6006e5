"""Make a folder in which the study's workflow is ready to run"""

import argparse
import shlex
from pathlib import Path

from gentv.cli.output import copy_new, say
from gentv.errors import GenTVError

_PACKAGE = Path(__file__).parent.parent
_PARTS = ("Snakefile", "workflow/**/*", "profiles/**/*", "conf/**/*", "scripts/*.py", "scripts/local-slurm")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a new folder, or one that has none of the workflow's files")


def run(args: argparse.Namespace) -> None:
    # A wheel carries the workflow inside the package; in a checkout it lies beside it.
    home = next((each for each in (_PACKAGE / "_workflow", _PACKAGE.parent) if (each / "Snakefile").is_file()), None)
    if home is None:
        raise GenTVError("this installation lacks the workflow's files. Install GenTV again, from a wheel or from git.")
    parts = [path.relative_to(home) for pattern in _PARTS for path in sorted(home.glob(pattern)) if path.is_file()]
    copy_new({args.folder / part: home / part for part in parts if "__pycache__" not in part.parts})
    say("The workflow is ready. Its settings are in conf/config.yaml. To run it:")
    say(f"  cd {shlex.quote(args.folder)} && snakemake --cores 8 rq2")
