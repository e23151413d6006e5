"""Run a test suite, executing only the tests that the validator cannot decide

Executes the tests it is least sure of, relearns as results come, skips what it can decide, and audits a random sample
of those. DIR gets verdicts.csv, summary.json, the validator and the journal. The same command resumes a stopped run.
"""

from __future__ import annotations

import argparse
import logging
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from gentv.cli.options import add_format_options, file_format
from gentv.cli.output import check_output, say
from gentv.errors import GenTVError, unknown

if TYPE_CHECKING:
    from gentv.data.system import System
    from gentv.formats.tables import Table
    from gentv.logic.evaluation import Columns

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("system", metavar="SYSTEM", help="a system's YAML file, with its simulator")
    parser.add_argument("tests", metavar="TESTS", help="a table with a row per test, or - for standard input")
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="the folder for results and journal")
    parser.add_argument("--theta", type=float, default=0.9, help="the precision asked of predictions (default: 0.9)")
    parser.add_argument("--method", default="auto", help="how to learn, as for `gentv learn` (default: auto)")
    parser.add_argument(
        "--requirement", metavar="NAME", action="append", help="judge only this one; may be repeated (default: all)"
    )
    parser.add_argument("--workers", metavar="N", type=int, default=1, help="executions at a time (default: 1)")
    parser.add_argument("--seed", type=int, default=0, help="for the choice of tests and for learning (default: 0)")
    parser.add_argument("--xlsx", action="store_true", help="write verdicts.xlsx instead of verdicts.csv")
    add_format_options(parser)


def run(args: argparse.Namespace) -> None:
    import numpy as np

    from gentv.campaigns import results
    from gentv.campaigns.suite import run_suite
    from gentv.execution.executor import Executor
    from gentv.files import write_json
    from gentv.formats.tables import read_table
    from gentv.formats.tables.writing import with_columns, write_table

    _check_settings(args)
    system, folder = _system(args), Path(args.output)
    several = len(system.requirements) > 1
    files = {each: folder / f"validator{f'_{each.name}' if several else ''}.json" for each in system.requirements}
    verdicts_file, summary_file = folder / f"verdicts.{'xlsx' if args.xlsx else 'csv'}", folder / "summary.json"
    for path in (verdicts_file, summary_file, *files.values()):
        check_output(str(path), [args.system, args.tests])
    table = read_table(args.tests, file_format(args))
    tests, test_of_row = _distinct_tests(table, system)
    with Executor(
        system, folder / "journal", workers=args.workers, progress=None if args.quiet else sys.stderr
    ) as executor:
        outcome = run_suite(system, tests, executor, method=args.method, theta=args.theta, seed=args.seed)

    added = {}
    for name, cells in results.added_columns(outcome).items():
        texts, codes = np.unique(cells, return_inverse=True)
        added[name] = texts.tolist(), codes[test_of_row]
    write_table(with_columns(table, added), verdicts_file)
    origin = {"method": args.method, "seed": args.seed}
    for requirement, path in files.items():
        validator = outcome.validators[requirement.name]
        provenance = {**origin, **validator.provenance, "requirement": requirement.name}
        replace(validator, provenance=provenance, outcomes=requirement.outcomes).save(path)
    summary = results.summary(outcome, {"system": system.name, "theta": args.theta, **origin})
    write_json(summary_file, summary)
    say(*results.in_words(summary))
    for warning in results.warnings(summary):
        log.warning("%s", warning)
    log.info("The verdicts are in %s.", verdicts_file)


def _check_settings(args: argparse.Namespace) -> None:
    from gentv.learners.catalog import METHODS

    if not 0.5 <= args.theta < 1:
        raise GenTVError(f"--theta is {args.theta:g}, but a campaign needs at least 0.5 and less than 1. Try 0.9.")
    if args.workers < 1:
        raise GenTVError(f"--workers is {args.workers}. Give 1 or more.")
    if args.method not in METHODS:
        raise unknown("method", args.method, METHODS)


def _system(args: argparse.Namespace) -> System:
    from gentv.config import load_system
    from gentv.simulators.checking import check_simulator

    system = load_system(args.system)
    if not system.simulator:
        raise GenTVError(f"{args.system} has no `simulator`, so no test can be executed. Add one.")
    check_simulator(system)
    names = [each.name for each in system.requirements]
    for name in args.requirement or ():
        if name not in names:
            raise unknown("requirement", name, names)
    chosen = args.requirement or names
    return replace(system, requirements=tuple(each for each in system.requirements if each.name in chosen))


def _distinct_tests(table: Table, system: System) -> tuple[Columns, list[int]]:
    """The suite's different tests, and which of them each row is."""
    import numpy as np

    from gentv.data.runs import input_numbers
    from gentv.formats.tables import typed_columns

    if not len(table):
        raise GenTVError(f"{table.source} has no tests. Give a row for each.")
    columns = typed_columns(table, system.space)
    for name, values in columns.items():
        if (unusable := values == "" if values.dtype == object else ~np.isfinite(values)).any():
            raise GenTVError(
                f"{table.source}, row {table.rows[unusable.argmax()]}: {name!r} has no value that the simulator could "
                "take. Fill it in, or remove the row."
            )
    for which, why in system.space.breaches(columns):
        if which.any():
            first = table.rows[which.argmax()]
            log.warning(f"In {which.sum():,} rows, first in row {first}, {why}. Such tests are always executed.")
    numbers = input_numbers(columns)
    firsts = np.unique(numbers, return_index=True)[1]
    if repeats := len(table) - len(firsts):
        log.info(f"{repeats:,} rows repeat an earlier test, and will share its verdict.")
    return {name: values[firsts] for name, values in columns.items()}, numbers.tolist()
