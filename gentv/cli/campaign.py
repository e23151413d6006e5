"""Run a test suite, executing only the tests that are not safe to skip

Executes the likeliest failures and the tests it is least sure of, relearns as results come, skips what an assertion
decides, and audits a random sample of those. DIR gets verdicts.csv, a summary, the validator and the journal. The same
command resumes a stopped run. Without TESTS, it makes its own within --budget.
"""

import argparse
import logging
import sys
from typing import Any

from gentv.cli.options import add_format_options, passed_on
from gentv.cli.terminal import say

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("system", metavar="SYSTEM", help="a system's YAML file, with its simulator")
    add("tests", metavar="TESTS", nargs="?", help="a table with a row per test, or - for standard input")
    add("-o", "--output", metavar="DIR", required=True, help="the folder for results and journal")
    add("--requirement", metavar="NAME", action="append", help="judge only this one; may be repeated (default: all)")
    add("--xlsx", action="store_true", help="write verdicts.xlsx instead of verdicts.csv")
    add("--by", metavar="COLUMN", help="give tests, failures and rate for each value of this column, such as kind")
    add("-v", "--verbose", action="store_true", help="print each round, and all that summary.md says")

    group = parser.add_argument_group("what to execute")
    add = group.add_mutually_exclusive_group().add_argument
    add("--all", action="store_true", help="every test")
    add("--find-failures", action="store_true", help="the likeliest failures first; never predict a failure")
    add = group.add_argument
    add("--baseline", metavar="DIR", help="an earlier version's campaign: look for changes first, and report them")
    add("--failed-first", metavar="DIR", help="the last red night's campaign: execute its new failures first")
    add("--budget", metavar="N", type=int, help="stop after this many executions")
    add("--time", metavar="2h", help="start no execution after this long, such as 90m or 1h30m")
    add("--maxfail", metavar="N", type=int, help="stop at the Nth failure")
    add("--workers", metavar="N", type=int, default=1, help="executions at a time (default: 1)")
    add(
        "--batch-size",
        metavar="N",
        type=int,
        help="choose at least this many tests at a time; fixes the result for any --workers (default: those, or 10)",
    )
    add("--profile", metavar="DIR", help="execute on a cluster, through this Snakemake profile, such as slurm")

    add = parser.add_argument_group("what may be skipped").add_argument
    add("--theta", type=float, default=0.9, help="the precision asked of predictions (default: 0.9)")
    add("--max-missed", metavar="SHARE", type=float, help="of the failures, to be called passing (default: 1 - θ)")
    add("--certify", metavar="δ", type=float, help="guarantee both by a larger audit, at a risk of δ such as 0.05")
    add("--audit", metavar="N", type=int, help="audit at least this many, for a tighter bound on the failures left")
    add("--method", default="auto", help="how to learn, as for `gentv learn` (default: auto)")
    add("--seed", type=int, default=0, help="for the choice of tests and for learning (default: 0)")

    add = parser.add_argument_group("continuous integration").add_argument
    add("--junit", metavar="FILE", help="also write JUnit XML, with the predicted tests as skipped")
    add(
        "--fail-on",
        metavar="fail,new,error",
        action="append",
        default=[],
        help="exit with 1 on any failure, on new failures or errors that flakiness does not explain, or on any error",
    )
    add_format_options(parser)


def run(args: argparse.Namespace) -> int:
    from gentv.campaign_api import conduct
    from gentv.campaigns.summary.brief import for_terminal

    def show(summary: dict[str, Any]) -> None:
        if summary["fail_on"] and summary["red_for"] and summary["stopped"] != "interrupt":
            log.warning("The exit code is 1, as --fail-on %s asks.", ",".join(summary["red_for"]))
        say(*for_terminal(summary, args.verbose))

    _, summary = conduct(**passed_on(args, ["verbose"]), progress=None if args.quiet else sys.stderr, show=show)
    return int(bool(summary["fail_on"] and summary["red_for"]))
