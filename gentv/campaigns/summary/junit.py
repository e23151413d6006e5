"""A campaign as a CI job sees it: JUnit test cases, and reasons to fail."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from gentv.campaigns.changes import changes
from gentv.campaigns.ledger import Execution
from gentv.campaigns.loop import Outcome
from gentv.campaigns.summary.verdicts import cell, reasons, sources, verdicts
from gentv.data.requirement import Requirement
from gentv.data.system import System
from gentv.formats.junit_report import Case


def junit_suites(
    outcome: Outcome, system: System, names: Sequence[str], test_of_row: Sequence[int]
) -> dict[str, list[Case]]:
    """A suite per requirement, and a case per row. Only an execution can pass or fail; a prediction is a skip."""
    ledger, source, why, suites = outcome.ledger, sources(outcome), reasons(outcome), {}
    for requirement in system.requirements:
        said, cases = verdicts(outcome, requirement.name), []
        change = changes(ledger, outcome.baseline, requirement.name) if outcome.baseline else np.full(len(ledger), "")
        for name, test in zip(names, test_of_row, strict=True):
            if (execution := ledger.executions.get(test)) is None:
                state = f"predicted to {said[test]}" if source[test] == "predicted" else "pending"
                cases.append(Case(name, "skipped", f"{state}: {why[test]}"))
            elif said[test] == "pass":
                cases.append(Case(name, "passed", seconds=execution.seconds))
            else:
                values = [*system.space.as_test(ledger.columns, test).items(), *execution.outputs.items()]
                details = "\n".join(f"{key} = {cell(value)}" for key, value in values)
                message = f"{change[test]}: " * bool(change[test]) + _message(requirement, execution)
                result = "failure" if said[test] == "fail" else "error"
                cases.append(Case(name, result, message, details, execution.seconds))  # type: ignore[arg-type]
        suites[f"{system.name}.{requirement.name}"] = cases
    return suites


def reasons_to_fail(content: Mapping[str, Any], asked: Collection[str]) -> list[str]:
    """What the summary holds of the things that `--fail-on` names."""
    failing = sum(each["executed"]["fail"] + each["predicted"]["fail"] for each in content["requirements"].values())
    counts = {
        "fail": (failing, "failing verdicts"),
        "new": (content["baseline"]["new failure"] if content["baseline"] else 0, "new failures"),
        "error": (content["errors"], "tests that erred"),
    }
    return [f"{count:,} {words}" for key, (count, words) in counts.items() if key in asked and count]


def _message(requirement: Requirement, execution: Execution) -> str:
    judgement = execution.judgements[requirement.name]
    if judgement.verdict == "error":
        return judgement.error
    when = "" if judgement.time is None else f" at {judgement.time:g} s"
    margin = f", by {abs(judgement.margin):.4g}" if math.isfinite(judgement.margin) else ""
    return f"{requirement.on_fail}: " * bool(requirement.on_fail) + f"{requirement.passes_if} is broken{when}{margin}"
