"""What a campaign says of each test: the columns that it adds to the suite."""

from collections.abc import Collection

import numpy as np

from gentv.campaigns.changes import CHANGES, changes
from gentv.campaigns.loop import Outcome
from gentv.data.names import folded
from gentv.logic.evaluation import evaluate

_WHY_EXECUTED = {
    "first": "drawn at random to start from",
    "spread": "far from the tests before it",
    "outside": "outside the input space",
    "unsure": "not safe to skip",
    "undecided": "no assertion decided it",
    "likely": "likely to fail",
    "boundary": "chosen to find the boundary",
    "baseline": "chosen to find changes",
    "audit": "audit",
    "few left": "too few tests left to audit",
    "all": "all tests were asked for",
    "journal": "already in the journal",
}
_WHY_PENDING = {
    "budget": "the budget was spent",
    "time": "the time was up",
    "interrupt": "the campaign was interrupted",
}


def verdicts(outcome: Outcome, requirement: str) -> np.ndarray:
    """For each test "pass" or "fail"; "error" where its execution gave neither, and "inconclusive" while pending."""
    ledger = outcome.ledger
    executed = np.where(ledger.judged[requirement], np.where(ledger.failed[requirement], "fail", "pass"), "error")
    skipped = outcome.validators[requirement].decide(ledger.columns) if outcome.audits else "inconclusive"
    return np.where(ledger.pending, skipped, executed)


def sources(outcome: Outcome) -> np.ndarray:
    return np.select([outcome.predicted, outcome.ledger.pending], ["predicted", "pending"], "executed")


def change_column(outcome: Outcome) -> np.ndarray:
    assert outcome.baseline is not None
    each = np.array([changes(outcome.ledger, outcome.baseline, name) for name in outcome.ledger.requirements])
    return np.select([(each == change).any(axis=0) for change in CHANGES], CHANGES, "")


def added_columns(outcome: Outcome) -> dict[str, np.ndarray]:
    """`verdict` (one per requirement where there are several), `source`, `reason`, `change`, and the outputs."""
    several = len(outcome.validators) > 1
    columns = {f"verdict_{name}" if several else "verdict": verdicts(outcome, name) for name in outcome.validators}
    columns |= {"source": sources(outcome), "reason": reasons(outcome)}
    if outcome.baseline:
        columns["change"] = change_column(outcome)
    for output, column in output_columns(outcome).items():
        columns[column] = np.full(len(outcome.ledger), "", object)
        for row, execution in outcome.ledger.executions.items():
            columns[column][row] = cell(execution.outputs.get(output))
    return columns


def output_columns(outcome: Outcome) -> dict[str, str]:
    """The column of each single-valued output. One that is named like an input, or like a column of ours, gives way."""
    ledger, columns = outcome.ledger, {}
    ours = ["verdict", "source", "reason", "change", *(f"verdict_{name}" for name in ledger.requirements)]
    taken = set(map(folded, [*ledger.space.names, *ours]))
    for output in dict.fromkeys(name for _, each in sorted(ledger.executions.items()) for name in each.outputs):
        columns[output] = _free(output, taken)
        taken.add(folded(columns[output]))
    return columns


def reasons(outcome: Outcome) -> np.ndarray:
    ledger, several = outcome.ledger, len(outcome.validators) > 1
    texts = np.full(len(ledger), _WHY_PENDING.get(outcome.stopped or "", "") * (not outcome.audits), object)
    for name, validator in outcome.validators.items() if outcome.audits else ():
        deciding = np.full(len(texts), "", object)
        for assertion in reversed(validator.assertions):
            deciding[evaluate(assertion.condition, ledger.columns)] = str(assertion)
        texts += np.where(texts == "", "", "; ").astype(object) + (f"{name}: " if several else "") + deciding
    for row, execution in ledger.executions.items():
        texts[row] = f"error: {execution.error}" if execution.error else _WHY_EXECUTED[ledger.reasons[row]]
    if outcome.baseline:
        for row in np.flatnonzero(np.isin(change_column(outcome), ("new failure", "fixed", "flaky"))).tolist():
            made = ["/".join(j.verdict for j in each.judgements.values()) for each in ledger.reruns.get(row, ())]
            texts[row] += f"; reruns: {', '.join(made)}" if made else "; not rerun"
            if not all(each.executed[row] for each in outcome.baseline.requirements.values()):
                texts[row] += "; never executed in the baseline"
    return texts


def cell(value: object) -> str:
    """A number keeps every digit."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return "" if value is None or value != value else str(value)


def _free(name: str, taken: Collection[str]) -> str:
    return _free(f"output_{name}", taken) if folded(name) in taken or not name.strip() else name
