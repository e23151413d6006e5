"""Copy out example runs and tests to try the commands on

They were recorded from the built-in `road` simulator.
"""

import argparse
from pathlib import Path

from gentv.cli.output import copy_new, say

_EXAMPLES = Path(__file__).parent.parent / "examples"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", nargs="?", default=".", help="where to put them (default: here)")


def run(args: argparse.Namespace) -> None:
    files = {Path(args.folder, source.name): source for source in sorted(_EXAMPLES.glob("*.csv"))}
    copy_new(files)
    say(*map(str, files))
