"""A campaign as JUnit test cases."""

import math
from typing import Literal

from gentv.campaigns.ledger import Execution
from gentv.campaigns.result import CampaignResult
from gentv.campaigns.suite import Suite, cell
from gentv.campaigns.summary.failures import Command
from gentv.campaigns.summary.verdicts import reasons, remarks, sources
from gentv.data.requirement import Requirement
from gentv.data.system import System
from gentv.formats.junit_report import Case


def junit_suites(result: CampaignResult, system: System, suite: Suite, command: Command) -> dict[str, list[Case]]:
    """A suite per requirement, and a case per row. Only an execution can pass or fail; a prediction is a skip."""
    ledger, source, why, names, suites = result.ledger, sources(result), reasons(result), suite.lasting_names(), {}
    for requirement in system.requirements:
        said, comparison, cases = (
            result.requirements[requirement.name].verdicts,
            result.comparisons.get(requirement.name),
            [],
        )
        for name, short, test in zip(names, suite.ids, suite.test_of_row, strict=True):
            if said[test] == "n/a":
                cases.append(Case(name, "skipped", f"it applies only if {requirement.applies_if}"))
            elif (execution := ledger.executions.get(test)) is None:
                state = f"predicted to {said[test]}" if source[test] == "predicted" else "pending"
                cases.append(Case(name, "skipped", f"{state}: {why[test]}"))
            elif said[test] == "pass" and not (comparison and comparison.changes[test] == "new failure"):
                cases.append(Case(name, "passed", seconds=execution.seconds))
            elif reason := ledger.known_failures[requirement.name][test]:
                message = f"known failure: {reason}; {_message(requirement, execution)}"
                cases.append(Case(name, "skipped", message, seconds=execution.seconds))
            else:
                change = comparison.changes[test] if comparison else ""
                message = f"{change}: " * bool(change) + _message(requirement, execution)
                values = [*system.space.as_test(ledger.columns, test).items(), *execution.outputs.items()]
                # GitLab shows only the body where there is one, so the body repeats the message.
                body = [message, *remarks(result, test, requirement.name)]
                body += [f"To repeat it, with seed {execution.seed}: {command(short)}"]
                body += ["", *(f"{key} = {cell(value)}" for key, value in values)]
                kind: Literal["error", "failure"] = "error" if said[test] == "error" else "failure"
                cases.append(Case(name, kind, message, "\n".join(body), execution.seconds))
        suites[f"{system.name}.{requirement.name}"] = cases
    if result.is_unfinished:
        message = f"the campaign is unfinished: it was stopped after {len(ledger.executions):,} executions"
        suites[f"{system.name}.campaign (unfinished)"] = [Case("the campaign finishes", "error", message, message)]
    return suites


def _message(requirement: Requirement, execution: Execution) -> str:
    judgement = execution.judgements[requirement.name]
    if judgement.verdict == "error":
        return judgement.error
    if judgement.verdict == "pass":
        return f"{requirement} held at first, and was broken in a rerun"
    when = "" if judgement.time is None else f" at {judgement.time:g} s"
    margin = f", by {abs(judgement.margin):.4g}" if math.isfinite(judgement.margin) else ""
    return f"{requirement.on_fail}: " * bool(requirement.on_fail) + f"{requirement} is broken{when}{margin}"
