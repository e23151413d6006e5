"""Turn a failing test into the plainest one that still fails in the same way

Moves inputs to their defaults, drops a list's elements, straightens a path, flattens a signal, and rounds what is left.
It allows for a flaky simulator. FILE gets a suite of that one test, with a seed that fails, and the journal lies beside
it. The exit code is 1 if the test does not fail.
"""

import argparse

from gentv.cli.options import add_format_options, file_format
from gentv.cli.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("system", metavar="SYSTEM", help="a system's YAML file, with its simulator")
    add("tests", metavar="TESTS", help="the suite that has the test, or a campaign's verdicts.csv")
    add("--test", metavar="ID", required=True, help="the test's name in TESTS, or N for its Nth test")
    add("-o", "--output", metavar="FILE", required=True, help="the .csv, .tsv or .xlsx file to write")
    add("--requirement", metavar="NAME", help="the one whose failure to keep (default: the one that it fails)")
    add("--budget", metavar="N", type=int, default=200, help="stop after this many executions (default: 200)")
    add("--workers", metavar="N", type=int, default=1, help="executions at a time (default: 1)")
    add_format_options(parser)


def run(args: argparse.Namespace) -> int:
    from gentv.shrink_api import conduct

    given = args.system, args.tests, args.test, args.output, args.requirement, args.budget, args.workers
    return int(not conduct(*given, file_format(args), lambda lines: say(*lines))["requirement"])
