"""A campaign as JUnit test cases."""

import math

from gentv.campaigns.ledger import Execution
from gentv.campaigns.outcome import Outcome
from gentv.campaigns.suite import Suite, cell
from gentv.campaigns.summary.failures import Command
from gentv.campaigns.summary.verdicts import reasons, remarks, sources
from gentv.data.requirement import Requirement
from gentv.data.system import System
from gentv.formats.junit_report import Case


def junit_suites(outcome: Outcome, system: System, suite: Suite, command: Command) -> dict[str, list[Case]]:
    """A suite per requirement, and a case per row. Only an execution can pass or fail; a prediction is a skip."""
    ledger, source, why, names, suites = outcome.ledger, sources(outcome), reasons(outcome), suite.lasting_names(), {}
    for requirement in system.requirements:
        said, comparison, cases = outcome.verdicts(requirement.name), outcome.comparisons.get(requirement.name), []
        for name, short, test in zip(names, suite.ids, suite.test_of_row, strict=True):
            if (execution := ledger.executions.get(test)) is None:
                state = f"predicted to {said[test]}" if source[test] == "predicted" else "pending"
                cases.append(Case(name, "skipped", f"{state}: {why[test]}"))
            elif said[test] == "pass":
                cases.append(Case(name, "passed", seconds=execution.seconds))
            else:
                change = comparison.changes[test] if comparison else ""
                message = f"{change}: " * bool(change) + _message(requirement, execution)
                values = [*system.space.as_test(ledger.columns, test).items(), *execution.outputs.items()]
                # GitLab shows only the body where there is one, so the body repeats the message.
                body = [message, *remarks(outcome, test, requirement.name)]
                body += [f"To repeat it, with seed {execution.seed}: {command(short)}"]
                body += ["", *(f"{key} = {cell(value)}" for key, value in values)]
                result = "failure" if said[test] == "fail" else "error"
                cases.append(Case(name, result, message, "\n".join(body), execution.seconds))  # type: ignore[arg-type]
        suites[f"{system.name}.{requirement.name}"] = cases
    return suites


def _message(requirement: Requirement, execution: Execution) -> str:
    judgement = execution.judgements[requirement.name]
    if judgement.verdict == "error":
        return judgement.error
    when = "" if judgement.time is None else f" at {judgement.time:g} s"
    margin = f", by {abs(judgement.margin):.4g}" if math.isfinite(judgement.margin) else ""
    return f"{requirement.on_fail}: " * bool(requirement.on_fail) + f"{requirement} is broken{when}{margin}"
