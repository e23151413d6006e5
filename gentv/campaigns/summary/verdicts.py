"""What a campaign says of each test: the columns that it adds to the suite."""

from collections.abc import Callable, Collection

import numpy as np

from gentv.campaigns.folder import verdict_column
from gentv.campaigns.gate.comparison import Comparison
from gentv.campaigns.history import CHANGES
from gentv.campaigns.ledger import Reason
from gentv.campaigns.result import CampaignResult
from gentv.campaigns.suite import Suite, cell
from gentv.data.names import folded
from gentv.formats.tables import Table
from gentv.logic.arrays import evaluate

_WHY_EXECUTED: dict[Reason, str] = {
    "must run": "listed under must_run",
    "failed last": "it failed on the last red night",
    "added": "new to the suite",
    "known failure": "listed under known_failures",
    "longest waiting": "its turn, having waited longest",
    "first": "drawn at random to start from",
    "spread": "far from the tests before it",
    "outside": "outside the input space",
    "unsure": "not safe to skip",
    "undecided": "no assertion decided it",
    "likely": "likely to fail",
    "simple": "a simple test to start from",
    "search": "made in the search for failures",
    "boundary": "chosen to find the boundary",
    "baseline": "chosen to find changes",
    "like an error": "like a test that erred",
    "erring": "put last, as likely to err",
    "audit": "audit",
    "few left": "too few tests left to audit",
    "all": "all tests were asked for",
    "journal": "already in the journal",
}
_WHY_PENDING = {
    "budget": "the budget was spent",
    "time": "the time was up",
    "maxfail": "--maxfail was reached",
    "interrupt": "the campaign was interrupted",
}


def sources(result: CampaignResult) -> np.ndarray:
    return np.select([result.predicted, result.ledger.pending], ["predicted", "pending"], "executed")


def change_column(result: CampaignResult) -> np.ndarray:
    each = np.array([found.changes for found in result.comparisons.values()])
    return np.select([(each == change).any(axis=0) for change in CHANGES], CHANGES, "")


def verdicts_table(result: CampaignResult, suite: Suite) -> Table:
    """The suite, with verdicts, `source`, `reason`, `change`, the outputs, and each test's name, margin and seed."""
    ledger, names = result.ledger, result.ledger.requirements
    columns = {verdict_column(name, names): result.requirements[name].verdicts for name in names}
    columns |= {"source": sources(result), "reason": reasons(result)}
    if result.baseline:
        columns["change"] = change_column(result)

    def of_executions(value: Callable[..., object], *given: str) -> np.ndarray:
        cells = np.full(len(ledger), "", object)
        cells[list(ledger.executions)] = [cell(value(each, *given)) for each in ledger.executions.values()]
        return cells

    for output, column in output_columns(result).items():
        columns[column] = of_executions(lambda each, name: each.outputs.get(name), output)
    last = {} if suite.has_names else {"test": np.array([suite.id_of(test) for test in range(len(ledger))], object)}
    for name in names:
        last[f"margin_{name}" if len(names) > 1 else "margin"] = of_executions(
            lambda e, n: e.judgements[n].margin, name
        )
    last["seed"] = of_executions(lambda each: each.seed)
    taken = set(map(folded, [*suite.table.names, *columns]))
    return suite.with_columns(columns | {_free(name, taken, "gentv_"): cells for name, cells in last.items()})


def output_columns(result: CampaignResult) -> dict[str, str]:
    """The column of each single-valued output. One that is named like an input, or like a column of ours, gives way."""
    ledger, columns = result.ledger, {}
    ours = ["verdict", "source", "reason", "change", *(f"verdict_{name}" for name in ledger.requirements)]
    taken = set(map(folded, [*ledger.space.names, *ours]))
    for output in dict.fromkeys(name for _, each in sorted(ledger.executions.items()) for name in each.outputs):
        columns[output] = _free(output, taken, "output_")
        taken.add(folded(columns[output]))
    return columns


def reasons(result: CampaignResult) -> np.ndarray:
    ledger, several = result.ledger, len(result.requirements) > 1
    predicts = bool(result.predicted.any())
    texts = np.full(len(ledger), _WHY_PENDING.get(result.stopped or "", "") * (not predicts), object)
    for name, each in result.requirements.items() if predicts else ():
        deciding = np.full(len(texts), "", object)
        columns = each.validator.with_aggregates(ledger.columns)
        for assertion in reversed(each.validator.assertions):
            deciding[evaluate(assertion.condition, columns)] = str(assertion)
        deciding[~ledger.applies[name]] = "does not apply"
        texts += np.where(texts == "", "", "; ").astype(object) + (f"{name}: " if several else "") + deciding
    texts[ledger.deferred] = f"likely to err, and {_WHY_PENDING.get(result.stopped or '')}"
    for row, execution in ledger.executions.items():
        texts[row] = f"error: {execution.error}" if execution.error else _WHY_EXECUTED[ledger.reasons[row]]
    remarked = set(ledger.reruns).union(*(np.flatnonzero(_is_news(each)) for each in result.comparisons.values()))
    remarked.update(*(np.flatnonzero(each & ~ledger.pending) for each in ledger.expected_to_fail.values()))
    for row in map(int, remarked):
        said = dict.fromkeys(text for name in ledger.requirements for text in remarks(result, row, name))
        texts[row] = "; ".join([texts[row], *said])
    return texts


def remarks(result: CampaignResult, row: int, requirement: str) -> list[str]:
    """What a test's reruns gave, and what the baseline knew of it if its verdict may have changed."""
    ledger, comparison = result.ledger, result.comparisons.get(requirement)
    if not ledger.applies[requirement][row]:
        return []
    made = [each.judgements[requirement].verdict for each in ledger.reruns.get(row, ())]
    named = f"{requirement} " * (len(ledger.requirements) > 1)
    found = [f"reruns{f' of {requirement}' * bool(named)}: {', '.join(made)}"] if made else []
    if result.baseline and comparison and _is_news(comparison, row):
        before = result.baseline.requirements[requirement]
        fails, count = before.fails[row], before.counts[row]
        never = "gave no verdict" if before.erred[row] else "never executed"
        found += [] if found else ["not rerun"]
        found.append(f"{named}{f'failed {fails} of {count}' if count else never} in the baseline")
        if comparison.jumped[row]:
            found.append(f"its margin there was {before.means[row]:.3g}")
        if result.requirements[requirement].doubts[row]:
            found.append("to settle whether it is new, run it on the old version")
    if reason := ledger.known_failures[requirement][row]:
        has_passed = ledger.judged[requirement][row] and not ledger.failed[requirement][row]
        found.append(f"{named}{'passes, though listed as a ' * bool(has_passed)}known failure: {reason}")
    return found


def _is_news(comparison: Comparison, rows: int | slice = slice(None)) -> np.ndarray:
    return np.isin(comparison.changes[rows], ("new failure", "fixed", "flaky")) | comparison.unsettled[rows]


def _free(name: str, taken: Collection[str], prefix: str) -> str:
    return _free(prefix + name, taken, prefix) if folded(name) in taken or not name.strip() else name
