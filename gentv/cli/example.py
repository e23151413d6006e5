"""Copy out an example to try the commands on

With the name of a simulator, it writes a folder of that name with a model, a system's file and a suite. Without, it
writes runs and tests that were recorded from the built-in `road` simulator.
"""

import argparse
import logging
import shlex
import shutil
from importlib.util import find_spec
from pathlib import Path

from gentv.cli.terminal import copy_new, say
from gentv.errors import GenTVError

_EXAMPLES = Path(__file__).parent.parent / "examples"
_INSTALLING = {
    "ngspice": "Install your system's package ngspice",
    "sumo": "Install it with `pip install eclipse-sumo`",
    "jsbsim": "It comes with GenTV: activate the environment that GenTV is installed in",
    "highway": "Install it with `pip install highway-env`",
}

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar=" | ".join(_INSTALLING), nargs="?", help="the simulator (default: none)")
    parser.add_argument("folder", metavar="DIR", nargs="?", help="where to put it (default: its name, or here)")


def run(args: argparse.Namespace) -> None:
    if args.name in _INSTALLING:
        sources, folder = sorted((_EXAMPLES / args.name).glob("[!_]*")), Path(args.folder or args.name)
    elif args.folder:
        raise GenTVError(f"there is no example {args.name!r}. Give one of {', '.join(_INSTALLING)}.")
    else:
        sources, folder = sorted(_EXAMPLES.glob("*.csv")), Path(args.name or ".")
        log.info("These are recorded runs. For an example on a real simulator, give one of %s.", ", ".join(_INSTALLING))
    files = {
        folder / path.relative_to(source.parent): path
        for source in sources
        for path in (sorted(source.rglob("*.*")) if source.is_dir() else [source])
    }
    copy_new(files)
    say(*map(str, files))
    if args.name in _INSTALLING:
        system, tests, output = (shlex.quote(str(folder / each)) for each in ("system.yaml", "tests.csv", "first"))
        log.info("Next: gentv campaign %s %s -o %s --workers 2", system, tests, output)
        if args.name == "highway" and not find_spec("highway_env"):
            log.warning("The package highway-env is absent. %s.", _INSTALLING[args.name])
        elif args.name != "highway" and not shutil.which(args.name):
            log.warning("%s is not on PATH. %s.", args.name, _INSTALLING[args.name])
