"""The files that `gentv campaign` writes. All are checked before anything is executed."""

import argparse
import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from gentv.campaigns.baseline import HISTORY, write_history
from gentv.campaigns.loop import Outcome
from gentv.campaigns.suite import Suite
from gentv.campaigns.summary import verdicts as results
from gentv.campaigns.summary.junit import junit_suites
from gentv.campaigns.summary.words import as_markdown
from gentv.cli.output import check_not_a_table, check_output
from gentv.data.requirement import Requirement
from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.files import read_json, write_json, write_text
from gentv.formats.junit_report import write_junit
from gentv.formats.tables.writing import write_table
from gentv.report.campaign.page import render_page
from gentv.report.campaign.traces import Journalled
from gentv.validator.evidence import sample_entry
from gentv.validator.validator import Validator

_SELECTED = "A campaign chose these tests, mostly for failing or being hard to call. They are no sample of the suite."
_UNGUARDED = (
    "The campaign executed the risky tests whatever these assertions say of them. On their own they may call more of "
    "the failures passing than the campaign did. For other tests, learn a validator anew from its runs."
)

log = logging.getLogger(__name__)


class CampaignFiles:
    def __init__(self, args: argparse.Namespace, system: System) -> None:
        self._system, self.folder = system, Path(args.output)
        self.journal = self.folder / "journal"
        self.verdicts = self.folder / f"verdicts.{'xlsx' if args.xlsx else 'csv'}"
        self.summary, self.markdown = self.folder / "summary.json", self.folder / "summary.md"
        self.page = self.folder / "report.html"
        self.tests = None if args.tests else self.folder / "tests.csv"
        self.junit = Path(args.junit) if args.junit else None
        several = len(system.requirements) > 1
        self.validators = {r: self.folder / f"validator{f'_{r.name}' * several}.json" for r in system.requirements}
        own = [self.verdicts, self.summary, self.markdown, self.page, self.folder / HISTORY, *self.validators.values()]
        for path in filter(None, [*own, self.tests, self.junit]):
            check_output(str(path), [args.system, args.tests])
        if self.tests and self.tests.exists() and not _made_its_tests(self.summary):
            raise GenTVError(f"{self.tests} exists, and would be lost. Give it as TESTS, or choose another folder.")
        if self.junit:
            check_not_a_table(args.junit)
            if self.junit.resolve() in [each.resolve() for each in (*own, self.folder, self.journal)]:
                raise GenTVError(
                    f"the campaign writes {self.junit} itself. Give --junit another file, such as junit.xml."
                )

    def remove_reports(self) -> None:
        """A CI job publishes these even after an error, and must not take the last campaign's for this one's."""
        for path in filter(None, [self.markdown, self.junit]):
            if path.is_file():
                path.unlink()

    def write(self, outcome: Outcome, suite: Suite, summary: dict[str, Any]) -> None:
        write_table(suite.with_columns(results.added_columns(outcome)), self.verdicts)
        if self.tests:
            write_table(suite.table, self.tests)
        verdicts = {each: results.verdicts(outcome, each.name) for each in self.validators}
        write_history(self.folder, outcome.ledger, verdicts, outcome.baseline)
        for requirement, path in self.validators.items():
            _described(outcome, requirement, summary).save(path)
        write_json(self.summary, summary)
        write_text(self.markdown, as_markdown(summary))
        if self.junit:
            write_junit(self.junit, junit_suites(outcome, self._system, suite.names(), suite.test_of_row))
        # They stay, since someone may have worked on them.
        alike = [self.folder / "verdicts.csv", self.folder / "verdicts.xlsx", *self.folder.glob("validator*.json")]
        for path in sorted(set(filter(Path.is_file, alike)) - {self.verdicts, *self.validators.values()}):
            log.warning("%s is not from this campaign.", path)

    def write_page(self, outcome: Outcome, summary: dict[str, Any], journalled: Journalled) -> None:
        write_text(self.page, render_page(outcome, self._system, summary, journalled))


def _made_its_tests(summary: Path) -> bool:
    try:
        return read_json(summary)["generated"] is True
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _described(outcome: Outcome, requirement: Requirement, summary: dict[str, Any]) -> Validator:
    """With where it came from, and with runs for `gentv explain` to plot."""
    validator, runs = outcome.validators[requirement.name], outcome.ledger.runs(requirement.name)
    origin = {key: summary[key] for key in ("method", "seed")}
    evidence = {"notes": [_SELECTED], "sample": sample_entry(runs, validator.needed, summary["seed"])}
    if validator.provenance.get("max_missed", 0) > summary["max_missed"]:
        evidence["warnings"] = [_UNGUARDED]
    return replace(
        validator,
        provenance={**origin, **validator.provenance, "requirement": requirement.name},
        outcomes=requirement.outcomes,
        evidence=evidence if len(runs) else {},
    )
