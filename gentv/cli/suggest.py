"""Say which tests to run next, for a rig that GenTV cannot drive

Prints tests near the boundary between passing and failing, where a run teaches most, as CSV. Run them, add their
results to RUNS, and ask again.
"""

from __future__ import annotations

import argparse
import logging
import sys
from dataclasses import replace
from typing import TYPE_CHECKING

from gentv.cli.options import (
    add_format_options,
    add_input_options,
    add_verdict_options,
    file_format,
    row_rule,
)
from gentv.cli.outputs import TABLE, protect
from gentv.errors import GenTVError

if TYPE_CHECKING:
    from gentv.data.runs import Runs
    from gentv.formats.tables import Table

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("runs", metavar="RUNS", nargs="+", help="tables of the runs so far, or - for standard input")
    add("-n", dest="count", metavar="N", type=int, default=20, help="how many tests (default: 20)")
    add("--from", dest="offered", metavar="TESTS", help="choose among this table's rows instead of making tests")
    add("--find-failures", action="store_true", help="search for failures instead")
    add("--seed", type=int, default=0, help="the same seed and runs give the same tests (default: 0)")
    add("-o", "--output", metavar="FILE", help="write a .csv, .tsv or .xlsx file instead")
    add_verdict_options(parser, "which runs passed (give --verdict or --passes-if)")
    add_input_options(parser, "their ranges and constraints")
    add_format_options(parser)


def run(args: argparse.Namespace) -> None:
    from gentv.formats.tables.writing import check_suffix, print_csv, write_table
    from gentv.given_runs import read_training

    if args.count < 1:
        raise GenTVError(f"-n is {args.count}, but it is a number of tests. Give 1 or more.")
    protected = protect(args.output, TABLE, *args.runs, args.offered, system=args.system)
    if args.output:
        check_suffix(args.output)
    with protected:
        runs = read_training(
            args.runs,
            file_format(args),
            verdicts=(args.verdict, args.pass_value, args.passes_if, args.fail_value),
            columns=(args.inputs, args.ignore, args.categorical),
            system=args.system,
            rows=row_rule(args),
        ).runs
    chosen = _chosen(args, runs) if args.offered else _made(args, runs)
    if not len(chosen.rows):
        raise GenTVError("no test is left that has not been run. Give wider ranges with --system, or more with --from.")
    if len(chosen.rows) < args.count:
        log.warning(f"Only {len(chosen.rows):,} tests are left that have not been run.")
    if args.output:
        write_table(chosen, args.output)
    else:
        print_csv(chosen, sys.stdout.buffer)


def _chosen(args: argparse.Namespace, runs: Runs) -> Table:
    from gentv.campaigns.choosing.suggestion import suggested
    from gentv.formats.tables import read_table, typed_columns

    table = read_table(args.offered, file_format(args))
    offered = typed_columns(table, runs.space)
    if outside := int((~runs.space.contains(offered)).sum()):
        log.warning(f"{outside:,} rows of {table.source} lie outside the inputs' ranges, and are not ranked.")
    rows = suggested(runs, offered, args.count, args.seed, args.find_failures)
    return replace(table, cells=tuple(each.take(rows) for each in table.cells), rows=table.rows[rows])


def _made(args: argparse.Namespace, runs: Runs) -> Table:
    from gentv.campaigns.choosing.suggestion import new_tests
    from gentv.campaigns.suite import as_suite

    if not args.system:
        log.info("The tests keep to the values of the runs. For other ranges, or constraints, give --system.")
    return as_suite(new_tests(runs, args.count, args.seed, args.find_failures, bool(args.system)), runs.space).table
