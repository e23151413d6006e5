"""Run two versions on the same tests and seeds, and say which fails more often

The answer is worse, better, mixed or undecided. An equal or better version is called worse at most 1 time in 20,
whatever the noise. DIR gets a summary, a page, verdicts.csv and the journal. The same command resumes a stopped run.
"""

import argparse
import sys

from gentv.cli.options import add_format_options, file_format
from gentv.cli.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("old", metavar="OLD", help="the old version's system file")
    add("new", metavar="NEW", help="the new version's, with the same inputs and requirements")
    add("tests", metavar="TESTS", help="a table with a row per test")
    add("-o", "--output", metavar="DIR", required=True, help="the folder for results and journal")
    add("--budget", metavar="N", type=int, help="executions of both versions together (default: every test on both)")
    add("--requirement", metavar="NAME", action="append", help="judge only this one; may be repeated (default: all)")
    add("--workers", metavar="N", type=int, default=1, help="executions at a time (default: 1)")
    add("--seed", type=int, default=0, help="for the choice of tests and their order (default: 0)")
    add("--fail-on", choices=["worse"], help="exit with 1 if the answer is worse or mixed")
    add_format_options(parser)


def run(args: argparse.Namespace) -> int:
    from gentv.compare_api import conduct

    given = args.old, args.new, args.tests, args.output, args.requirement or [], args.budget, args.workers, args.seed
    content = conduct(*given, file_format(args), None if args.quiet else sys.stderr, lambda lines: say(*lines))
    return int(bool(args.fail_on) and content["answer"] in ("worse", "mixed"))
