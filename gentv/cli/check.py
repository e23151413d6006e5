"""Say which tests need to be executed

Prints the rows as CSV with two more columns: `prediction` (pass, fail or inconclusive) and `reason`.
"""

import argparse
import logging
import sys

from gentv.cli.options import add_format_options, file_format
from gentv.cli.output import check_output

_PREDICTIONS = ("pass", "fail", "inconclusive")

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("validator", metavar="VALIDATOR", help="a file from `gentv learn`")
    parser.add_argument("tests", metavar="TESTS", help="a table with a row per test, or - for standard input")
    parser.add_argument("--only", choices=_PREDICTIONS, action="append", help="keep only these rows; may be repeated")
    parser.add_argument("-o", "--output", metavar="FILE", help="write a .csv, .tsv or .xlsx file instead")
    add_format_options(parser)


def run(args: argparse.Namespace) -> None:
    import numpy as np

    from gentv.formats.tables import read_table
    from gentv.formats.tables.writing import check_suffix, with_columns, write_csv, write_table
    from gentv.validator.file import load
    from gentv.validator.prediction import predict_table

    if args.output:
        check_output(args.output, [args.validator, args.tests])
        check_suffix(args.output)
    validator = load(args.validator)
    table = read_table(args.tests, file_format(args))
    predictions = predict_table(validator, table)
    verdicts, reasons = zip(*predictions.outcomes, strict=True)
    result = with_columns(table, {"prediction": (verdicts, predictions.codes), "reason": (reasons, predictions.codes)})
    if args.only:
        result = result.take(np.any([predictions.are(each) for each in args.only], axis=0))
    if args.output:
        write_table(result, args.output)
    else:
        write_csv(result, sys.stdout.buffer)
    passing, failing, open_ = (int(predictions.are(each).sum()) for each in _PREDICTIONS)
    log.info(f"{len(table):,} tests: {passing:,} pass, {failing:,} fail, {open_:,} inconclusive (to be executed).")
    outside = np.array([reason.startswith("outside") for reason in reasons])[predictions.codes]
    if outside.sum() > len(table) / 2:
        commonest = reasons[np.bincount(predictions.codes[outside]).argmax()]
        log.warning(f"{outside.sum():,} of the tests lie {commonest}, or the like. Are the units and names the same?")
