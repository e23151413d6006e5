"""Run a test suite, executing only the tests that are not safe to skip

Executes the likeliest failures and the tests it is least sure of, relearns as results come, skips what an assertion
decides, and audits a random sample of those. DIR gets verdicts.csv, a summary, the validator and the journal. The same
command resumes a stopped run. Without TESTS, it makes its own within --budget.
"""

from __future__ import annotations

import argparse
import logging
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from gentv.cli.campaign_flags import add_flags, settings_of
from gentv.cli.options import file_format
from gentv.cli.output import say
from gentv.errors import GenTVError, unknown

if TYPE_CHECKING:
    from gentv.data.system import System

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add_flags(parser)


def run(args: argparse.Namespace) -> int:
    from gentv.campaigns.baseline import read_baseline
    from gentv.campaigns.run import run_suite, run_without_suite
    from gentv.campaigns.suite import as_suite, read_suite
    from gentv.campaigns.summary import words
    from gentv.campaigns.summary.content import summary
    from gentv.campaigns.summary.junit import reasons_to_fail
    from gentv.cli.campaign_files import CampaignFiles
    from gentv.execution.cluster import ClusterExecutor
    from gentv.execution.executor import Executor
    from gentv.formats.tables import read_table

    settings, system = settings_of(args), _system(args)
    files = CampaignFiles(args, system)
    suite = baseline = None
    if args.tests:
        suite = read_suite(read_table(args.tests, file_format(args)), system.space)
        if args.baseline:
            baseline = read_baseline(Path(args.baseline), system.space, suite.tests, system.requirements)
    progress = None if args.quiet else sys.stderr
    with (
        ClusterExecutor(system, files.journal, args.system, args.profile)
        if args.profile
        else Executor(system, files.journal, workers=settings.workers, progress=progress)
    ) as executor:
        files.remove_reports()
        if suite:
            outcome = run_suite(system, suite.tests, executor, settings, baseline)
        else:
            outcome = run_without_suite(system, executor, settings)

    content = summary(outcome, system.name, settings, generated=suite is None)
    files.write(outcome, suite or as_suite(outcome.ledger.columns), content)
    files.write_page(outcome, content, executor.journalled)
    say(*words.in_words(content))
    for warning in words.warnings(content):
        log.warning("%s", warning)
    log.info("The verdicts are in %s.", files.verdicts)
    if suite is None:
        log.info("To read what was learned, give gentv explain %s.", " or ".join(map(str, files.validators.values())))
    if outcome.stopped == "interrupt":
        raise KeyboardInterrupt
    if reasons := reasons_to_fail(content, args.fail_on):
        log.warning("The exit code is 1, as --fail-on asks: %s.", ", ".join(reasons))
    return int(bool(reasons))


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
