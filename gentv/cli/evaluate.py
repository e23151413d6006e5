"""Measure a validator on newer runs

Says how many failures would be missed, how many tests skipped, how many of those wrongly, and what no longer holds.
"""

import argparse
import json

from gentv.cli.options import add_format_options, add_verdict_options, passed_on
from gentv.cli.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("validator", metavar="VALIDATOR", help="a file from `gentv learn`")
    parser.add_argument("runs", metavar="RUNS", nargs="+", help="tables of runs, or - for standard input")
    parser.add_argument("--json", action="store_true", help="print JSON, with shares as fractions")
    parser.add_argument(
        "--fail-on",
        choices=["broken"],
        help="exit with 1 if an assertion no longer holds or too many failures are missed",
    )
    add_verdict_options(parser, "which runs passed (default: as when the validator was learned)")
    add_format_options(parser)


def run(args: argparse.Namespace) -> int:
    from gentv.api import evaluate

    card = evaluate(**passed_on(args, but=["json", "fail_on"]))
    say(json.dumps(card.as_dict(), indent=2, allow_nan=False) if args.json else str(card))
    return int(bool(args.fail_on and card.broken))
