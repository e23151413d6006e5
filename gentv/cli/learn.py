"""Learn a validator from past runs

RUNS are tables with a row per execution: CSV, TSV, a workbook, Parquet, JSON, .mat, SQLite or JUnit XML, or a folder
of them. Several files, or repeated rows, are reruns. A campaign's folder, a journal or a study's data will do too.
"""

import argparse
import logging

from gentv.cli.options import add_format_options, add_input_options, add_verdict_options, passed_on
from gentv.cli.outputs import VALIDATOR, protect
from gentv.cli.terminal import say
from gentv.learners.catalog import METHODS

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", metavar="RUNS", nargs="+", help="tables of runs, or - for standard input")
    parser.add_argument("-o", "--output", metavar="FILE", help="where to save the validator, as JSON")
    add_verdict_options(parser, "which runs passed (give --verdict or --passes-if)")
    add_input_options(parser, "their ranges and their words")
    add = parser.add_argument_group("learning").add_argument
    add("--theta", type=float, default=0.9, help="the confidence that an assertion must reach (default: 0.9)")
    add("--method", default="auto", help=f"one of {', '.join(METHODS)}, or MODULE.NAME (default: auto)")
    add("--certify", metavar="δ", type=float, help="guarantee precision θ on new tests, at a risk of δ such as 0.05")
    add(
        "--max-missed",
        metavar="SHARE",
        type=float,
        help="the share of failing tests that may be called passing (default for auto: 1 − θ; 1 for no cap)",
    )
    add("--feature", metavar='"NAME = FORMULA"', action="append", help="offer auto a quantity, as in ttc = gap / speed")
    add("--seed", type=int, default=0, help="the same seed and runs give the same file (default: 0)")
    add(
        "--no-estimate", dest="estimate", action="store_false", help="skip the cross-validation, most of the time taken"
    )
    add("--no-sample", dest="sample", action="store_false", help="keep no training tests in the file for plots")
    add_format_options(parser)


def run(args: argparse.Namespace) -> None:
    from gentv.api import learn
    from gentv.report.explain.text import as_text

    with protect(args.output, VALIDATOR, *args.runs, system=args.system):
        validator = learn(**passed_on(args, but=["output"]))
    summary = as_text(validator, in_full=False)
    if args.output:
        validator.save(args.output)
    log.info(f"Saved {args.output}.\n" if args.output else "Not saved: add -o validator.json to keep it.\n")
    say(summary)
