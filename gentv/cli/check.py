"""Say which tests need to be executed

Prints the rows as CSV with two more columns: `prediction` (pass, fail, inconclusive or n/a) and `reason`. With
--rank, the column `risk` gives each test's chance of failing, and the likeliest failures come first.
"""

from __future__ import annotations

import argparse
import logging
import sys
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

from gentv.cli.options import add_format_options, file_format
from gentv.cli.outputs import TABLE, protect
from gentv.errors import GenTVError

if TYPE_CHECKING:
    from gentv.formats.tables import Table
    from gentv.validator.validator import Validator

_PREDICTIONS = ("pass", "fail", "inconclusive")

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("validator", metavar="VALIDATOR", help="a file from `gentv learn`")
    parser.add_argument("tests", metavar="TESTS", help="a table with a row per test, or - for standard input")
    parser.add_argument("--only", choices=_PREDICTIONS, action="append", help="keep only these rows; may be repeated")
    parser.add_argument("--rank", action="store_true", help="add `risk`, and put the likeliest failures first")
    parser.add_argument("--budget", metavar="N", type=int, help="with --rank, keep only the first N rows")
    parser.add_argument("-o", "--output", metavar="FILE", help="write a .csv, .tsv or .xlsx file instead")
    add_format_options(parser)


def run(args: argparse.Namespace) -> None:
    from gentv.formats.tables import read_batches
    from gentv.formats.tables.writing import check_suffix, print_csv, write_table
    from gentv.validator.ranking import riskiest_first
    from gentv.validator.validator import load

    if args.budget is not None and (not args.rank or args.budget < 1):
        raise GenTVError("--budget keeps the riskiest tests. Give it a number from 1 up, and add --rank.")
    if args.output:
        protect(args.output, TABLE, args.validator, args.tests)
        check_suffix(args.output)
    validator, counts = load(args.validator), Counter[tuple[str, str]]()
    results: Iterable[Table] = (
        _checked(validator, batch, args.only, counts) for batch in read_batches(args.tests, file_format(args))
    )
    if args.rank:
        results = [riskiest := riskiest_first(validator, results, args.budget)]
    if args.output:
        write_table(results, args.output)
    else:
        print_csv(results, sys.stdout.buffer)
    _report(counts)
    if args.budget:
        log.info(f"The result has the {len(riskiest):,} that are likeliest to fail.")


def _checked(validator: Validator, batch: Table, only: list[str] | None, counts: Counter[tuple[str, str]]) -> Table:
    """The batch with its added columns. Each (prediction, reason) is counted into `counts`."""
    import numpy as np

    from gentv.formats.tables.writing import with_columns
    from gentv.validator.prediction import predict_table

    predictions = predict_table(validator, batch)
    for outcome, count in zip(predictions.outcomes, np.bincount(predictions.codes).tolist(), strict=False):
        counts[outcome] += count
    verdicts, reasons = zip(*predictions.outcomes, strict=True)
    result = with_columns(batch, {"prediction": (verdicts, predictions.codes), "reason": (reasons, predictions.codes)})
    return result.take(np.any([predictions.are(each) for each in only], axis=0)) if only else result


def _report(counts: Counter[tuple[str, str]]) -> None:
    passing, failing, open_ = (sum(n for (said, _), n in counts.items() if said == each) for each in _PREDICTIONS)
    said = f"{passing:,} pass, {failing:,} fail, {open_:,} inconclusive (to be executed)"
    others = counts.total() - passing - failing - open_
    log.info(f"{counts.total():,} tests: {said}{f', {others:,} n/a' if others else ''}.")
    outside = Counter({reason: count for (_, reason), count in counts.items() if reason.startswith("outside")})
    if outside.total() > counts.total() / 2:
        commonest = outside.most_common(1)[0][0]
        log.warning(f"{outside.total():,} of the tests lie {commonest}, or the like. Are the units and names the same?")
