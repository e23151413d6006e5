"""A campaign on a system's simulator, through the journal that lets it resume."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gentv.campaigns.ledger import Execution, Ledger
from gentv.campaigns.loop import Outcome, run_campaign
from gentv.data.requirement import Judgement
from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.execution.executor import Executor, Record
from gentv.learning.fitting import fit
from gentv.logic.evaluation import Columns

log = logging.getLogger(__name__)


def run_suite(system: System, tests: Columns, executor: Executor, *, method: str, theta: float, seed: int) -> Outcome:
    """`tests` are distinct, and have a value for every input."""
    as_test = partial(system.space.as_test, tests)

    def execute(rows: Sequence[int]) -> list[Execution]:
        return [_judged(system, record) for record in executor.run([(as_test(row), 0) for row in rows])]

    ledger = Ledger(system.space, tests, [each.name for each in system.requirements], execute)
    outcome = run_campaign(ledger, partial(fit, method, system=system), theta, seed, log.info)
    if not any(each.any() for each in ledger.judged.values()):
        error = next(iter(ledger.executions.values())).error
        raise GenTVError(f"every execution erred, the first with: {error}. Mend the simulator and run again.")
    records = {row: executor.journalled(as_test(row)) for row in np.flatnonzero(ledger.pending).tolist()}
    return _with_known(outcome, np.array([row for row, each in records.items() if each and not each.error], int))


def _judged(system: System, record: Record) -> Execution:
    erred = Judgement("error", error=record.error or "no outputs")
    outputs = record.outputs
    return Execution(
        {r.name: erred if outputs is None else r.judge(outputs) for r in system.requirements}, record.seconds
    )


def _with_known(outcome: Outcome, rows: np.ndarray) -> Outcome:
    """A result that an earlier campaign left in the journal beats a prediction.

    It is taken only now, so that no decision depends on how far an earlier run came.
    """
    if not len(rows):
        return outcome
    ledger, audits = outcome.ledger, {}
    ledger.execute(rows, "journal")
    for name, found in outcome.audits.items():
        wrong = int(ledger.contradicts(name, outcome.validators[name].decide(ledger.at(rows)), rows).sum())
        if left := found.skipped - len(rows):
            low, high = (min(max((end * found.skipped - wrong) / left, 0.0), 1.0) for end in found.interval)
            audits[name] = replace(found, skipped=left, interval=(low, high))
    return replace(outcome, audits=audits)
