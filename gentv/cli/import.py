"""Turn OpenSCENARIO files into a system file and a test suite

Writes DIR/system.yaml, which runs each test in esmini and asks for no collision, and DIR/tests.csv, with the
combinations that meet the templates' constraints. `gentv campaign` takes both. Several files make one suite, with a
kind for each.
"""

import argparse
import logging
import shlex
from contextlib import ExitStack
from pathlib import Path

from gentv.cli.terminal import say
from gentv.errors import GenTVError
from gentv.files import check_output, unread, write_text

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help="a .xosc variation or scenario, or a folder of them")
    parser.add_argument(
        "--ego", metavar="NAME", action="append", default=[], help="the entity under test; may be repeated"
    )
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="the folder for the two files")
    parser.add_argument("--sample", metavar="N", type=int, help="take only N valid tests of each variation, at random")
    parser.add_argument(
        "--seed", type=int, help="for --sample and stochastic distributions (default: the file's, or 0)"
    )
    parser.add_argument("--force", action="store_true", help="replace the two files if they exist and differ")


def run(args: argparse.Namespace) -> None:
    from gentv.formats.openscenario.system_file import Families
    from gentv.formats.openscenario.variation import read_families

    if args.sample is not None and args.sample < 1:
        raise GenTVError(f"--sample is {args.sample}. Give 1 or more.")
    folder = Path(args.output)
    system, tests = folder / "system.yaml", folder / "tests.csv"
    with ExitStack() as stack:
        for path in (system, tests):
            check_output(str(path), [each for each in args.files if not Path(each).is_dir()])
            if path.is_file():
                stack.enter_context(unread(path))
        suites = read_families(list(map(Path, args.files)), args.sample, args.seed)
    families = Families(suites)
    texts = {system: families.system_text(folder, args.ego), tests: families.tests_text()}
    for path, text in texts.items():
        if not args.force and path.exists() and path.read_bytes() != text.encode():
            raise GenTVError(f"{path} exists, and would be lost. Choose another folder, or replace it with --force.")
    named = set[Path]()
    for suite in suites.values():
        categories = {name: set(values.tolist()) for name, values in suite.tests.items() if values.dtype == object}
        named.update(suite.template.files(categories))
    for path in sorted(each for each in named if not each.exists()):
        log.warning("The template names %s, which does not exist.", path)
    for path, text in texts.items():
        write_text(path, text)
    if len(suites) > 1 or not suite.tests:
        count = sum(map(len, suites.values()))
        say(f"The suite has {count:,} test{'s' * (count > 1)}, of {len(suites):,} kind{'s' * (len(suites) > 1)}.")
    elif suite.permutations is None:
        say(f"{len(suite):,} tests were drawn that meet the constraints.")
    elif args.sample:
        say(f"{len(suite):,} tests that meet the constraints were taken from {suite.combinations:,} combinations.")
    else:
        say(f"{len(suite):,} of {suite.combinations:,} combinations meet the constraints.")
    say(f"Check the requirement in {system}. Then, with esmini on PATH:")
    say("  " + shlex.join(["gentv", "campaign", str(system), str(tests), "-o", str(folder / "campaign")]))
