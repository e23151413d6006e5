"""Turn an OpenSCENARIO variation file into a system file and a test suite

Writes DIR/system.yaml, which runs each test in esmini and asks for no collision, and DIR/tests.csv, with the
combinations that meet the template's constraints. `gentv campaign` takes both.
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
    parser.add_argument("variation", metavar="VARIATION", help="a .xosc file with a ParameterValueDistribution")
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="the folder for the two files")
    parser.add_argument("--sample", metavar="N", type=int, help="take only N valid tests, at random")
    parser.add_argument(
        "--seed", type=int, help="for --sample and stochastic distributions (default: the file's, or 0)"
    )
    parser.add_argument("--force", action="store_true", help="replace the two files if they exist and differ")


def run(args: argparse.Namespace) -> None:
    from gentv.formats.openscenario.system_file import system_text, tests_text
    from gentv.formats.openscenario.variation import read_variation

    if args.sample is not None and args.sample < 1:
        raise GenTVError(f"--sample is {args.sample}. Give 1 or more.")
    variation, folder = Path(args.variation), Path(args.output)
    system, tests = folder / "system.yaml", folder / "tests.csv"
    with ExitStack() as stack:
        for path in (system, tests):
            check_output(str(path), [args.variation])
            if path.is_file():
                stack.enter_context(unread(path))
        suite = read_variation(variation, args.sample, args.seed)
    texts = {system: system_text(suite, variation, folder), tests: tests_text(suite)}
    for path, text in texts.items():
        if not args.force and path.exists() and path.read_bytes() != text.encode():
            raise GenTVError(f"{path} exists, and would be lost. Choose another folder, or replace it with --force.")
    categories = {name: set(values.tolist()) for name, values in suite.tests.items() if values.dtype == object}
    for path in sorted(each for each in suite.template.files(categories) if not each.exists()):
        log.warning("The template names %s, which does not exist.", path)
    for path, text in texts.items():
        write_text(path, text)
    if suite.permutations is None:
        say(f"{len(suite):,} tests were drawn that meet the constraints.")
    elif args.sample:
        say(f"{len(suite):,} tests that meet the constraints were taken from {suite.combinations:,} combinations.")
    else:
        say(f"{len(suite):,} of {suite.combinations:,} combinations meet the constraints.")
    say(f"Check the requirement in {system}. Then, with esmini on PATH:")
    say("  " + shlex.join(["gentv", "campaign", str(system), str(tests), "-o", str(folder / "campaign")]))
