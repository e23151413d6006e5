"""Writes a campaign's files. All are checked before anything is executed."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gentv.campaigns.baseline import write_history
from gentv.campaigns.folder import Folder
from gentv.campaigns.result import CampaignResult
from gentv.campaigns.suite import Suite
from gentv.campaigns.summary.failures import Command
from gentv.campaigns.summary.junit import junit_suites
from gentv.campaigns.summary.markdown import as_markdown
from gentv.data.requirement import Requirement
from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.files import PathLike, check_not_a_table, check_output, write_json, write_text
from gentv.formats.junit_report import is_our_junit, write_junit
from gentv.formats.tables import Table
from gentv.formats.tables.writing import write_table
from gentv.validator.evidence import sample_entry
from gentv.validator.validator import Validator

Summary = dict[str, Any]
_SELECTED = "A campaign chose these tests, mostly for failing or being hard to call. They are no sample of the suite."
_UNGUARDED = (
    "The campaign executed the risky tests whatever these assertions say of them. On their own they may call more of "
    "the failures passing than the campaign did. For other tests, learn a validator anew from its runs."
)

log = logging.getLogger(__name__)


class Saver:
    def __init__(self, folder: Folder, xlsx: bool, junit: Path | None, makes_tests: bool) -> None:
        self._folder, self._junit, self._makes_tests = folder, junit, makes_tests
        self.table = folder.tables[xlsx]

    def check(self, read: Sequence[PathLike | None], requirements: Sequence[str] = ()) -> None:
        """`read` are the files that the campaign reads, and must not write over."""
        folder, junit = self._folder, self._junit
        own = [self.table, folder.summary, folder.markdown, folder.page, folder.history]
        own += [*folder.validators(requirements).values(), *[folder.tests] * self._makes_tests]
        for path in filter(None, [*own, junit]):
            check_output(str(path), read)
        if self._makes_tests and folder.tests.exists() and not (folder.read_summary() or {}).get("generated"):
            raise GenTVError(f"{folder.tests} exists, and would be lost. Give it as TESTS, or choose another folder.")
        if not junit:
            return
        check_not_a_table(str(junit))
        if junit.resolve() in [each.resolve() for each in (*own, folder.path, folder.journal)]:
            raise GenTVError(f"the campaign writes {junit} itself. Give --junit another file, such as junit.xml.")
        # Which files a simulator loads is known only once it has run.
        if junit.is_file() and junit.stat().st_size and not is_our_junit(junit):
            raise GenTVError(
                f"{junit} is no JUnit report of GenTV's, and would be lost. Remove it, or give --junit another file."
            )

    def mark_unfinished(self) -> None:
        """A CI job publishes the reports even after an error, and must not take the last campaign's for this one's.

        The summary stays, since the folder's other files still serve as a baseline and as runs.
        """
        folder = self._folder
        if earlier := folder.read_summary():
            write_json(folder.summary, earlier | {"status": "unfinished", "red_for": [], "stopped": "error"})
        for path in filter(None, [self._junit, *[folder.markdown, folder.page] * bool(earlier)]):
            if path.is_file():
                path.unlink()

    def write(
        self, result: CampaignResult, system: System, suite: Suite, verdicts: Table, summary: Summary, command: Command
    ) -> None:
        """What a CI server shows goes first, as it gives a job that it has ended only a few seconds."""
        folder, validators = self._folder, self._folder.validators(list(result.requirements))
        write_text(folder.markdown, as_markdown(summary))
        if self._junit:
            write_junit(self._junit, junit_suites(result, system, suite, command))
        write_table(verdicts, self.table)
        if self._makes_tests:
            write_table(suite.table, folder.tests)
        histories = {each: result.requirements[each.name].history for each in system.requirements}
        write_history(folder, suite.identities, histories, result.baseline, result.snapshot)
        for each in system.requirements:
            _described(result, each, summary).save(validators[each.name])
        write_json(folder.summary, summary)
        # They stay, since someone may have worked on them.
        for path in folder.results():
            if path not in (self.table, *validators.values()):
                log.warning("%s is not from this campaign.", path)


def _described(result: CampaignResult, requirement: Requirement, summary: Summary) -> Validator:
    """With where it came from, and with runs for `gentv explain` to plot."""
    validator, runs = result.requirements[requirement.name].validator, result.ledger.runs(requirement.name)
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
