"""A system, tests and settings in; an outcome out. The command and the library both come through here."""

import logging
from dataclasses import replace
from functools import partial

import numpy as np

from gentv.campaigns.audit import without
from gentv.campaigns.baseline import Baseline
from gentv.campaigns.choosing.exploration import candidates, explore, for_learning
from gentv.campaigns.choosing.search.rounds import search
from gentv.campaigns.current_validators import Learn, Validators
from gentv.campaigns.description import described
from gentv.campaigns.dispatcher import Dispatcher
from gentv.campaigns.ledger import Ledger, Limit, Stopped
from gentv.campaigns.loop import run_campaign
from gentv.campaigns.outcome import Outcome
from gentv.campaigns.settings import Settings
from gentv.data.adaptive_random import random_tests
from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.execution.executor import Executor
from gentv.learning.fitting import fit
from gentv.logic.arrays import Columns
from gentv.seeds import derive_seed

log = logging.getLogger(__name__)


def run(
    system: System, tests: Columns | None, executor: Executor, settings: Settings, baseline: Baseline | None = None
) -> Outcome:
    """`tests` are distinct, and have a value for every input. Without any, the campaign makes its own."""
    if tests is None:
        return _without_suite(system, executor, settings)
    dispatcher = Dispatcher(system, tests, executor, settings, baseline.stored.night + 1 if baseline else 0)
    names, learn = [each.name for each in system.requirements], _learner(system, settings)
    ledger = Ledger(system.space, tests, names, dispatcher, settings.budget, settings.maxfail)
    dispatcher.deferred = ledger.deferred
    outcome = run_campaign(ledger, learn, settings, baseline, log.info)
    if outcome.stopped != "maxfail":
        outcome = _with_journal(outcome, dispatcher)
    return _finished(outcome, learn, settings)


def _without_suite(system: System, executor: Executor, settings: Settings) -> Outcome:
    """The outcome's suite is the tests that were made and executed."""
    assert settings.budget is not None
    searching, names = settings.mode == "find-failures", [each.name for each in system.requirements]
    pool = random_tests(system.space, 0, 0) if searching else candidates(system.space, settings.budget, settings.seed)
    made = Ledger(system.space, pool, names, Dispatcher(system, pool, executor, settings), maxfail=settings.maxfail)
    stopped: Limit | None = None
    try:
        (search if searching else explore)(made, settings.budget, settings.seed)
    except Stopped as stop:
        stopped = stop.limit
    except KeyboardInterrupt:
        if not made.executions:
            raise
        stopped = "interrupt"
    ledger = Ledger(system.space, made.at(np.array(list(made.executions))), names, lambda rows, rerun: ())
    for position, (row, execution) in enumerate(made.executions.items()):
        ledger.record(position, execution, made.reasons[row])
    learn = _learner(system, settings)
    validators = Validators(
        ledger, lambda runs, *rest, **cap: learn(for_learning(runs, settings.seed), *rest, **cap), settings, log.info
    )
    return _finished(Outcome(ledger, validators, stopped=stopped), learn, settings)


def _learner(system: System, settings: Settings) -> Learn:
    return partial(fit, settings.method, system=system, ranked=True)


def _finished(outcome: Outcome, learn: Learn, settings: Settings) -> Outcome:
    """A validator that made predictions stays as it was audited. Any other is learned from all that was executed."""
    ledger = outcome.ledger
    if outcome.stopped == "interrupt":
        return outcome
    if not any(each.any() for each in ledger.judged.values()):
        error = next(iter(ledger.executions.values())).error
        raise GenTVError(f"every execution erred, the first with: {error}. Mend the simulator and run again.")
    try:
        if not outcome.audits:
            outcome.validators.relearn(for_the_rest=False)
        unguarded, seed = partial(learn, max_missed=1), derive_seed(settings.seed, "new failures")
        found = {}
        for name, each in outcome.comparisons.items():
            passed = (each.changes == "") & ledger.judged[name] & ~ledger.failed[name]
            found[name] = described(ledger, each.changes == "new failure", passed, unguarded, seed)
        errors = described(ledger, ledger.erred, ~ledger.pending, unguarded, seed)
    except KeyboardInterrupt:
        return replace(outcome, stopped="interrupt")
    return replace(outcome, new_failures=found, errors=errors)


def _with_journal(outcome: Outcome, dispatcher: Dispatcher) -> Outcome:
    """A result that an earlier call left in the journal beats a prediction, even if it is an error.

    It is taken only now, so that no decision depends on how far an earlier call came.
    """
    ledger, audits = outcome.ledger, {}
    for row in np.flatnonzero(ledger.pending).tolist():
        if execution := dispatcher.journalled(row):
            ledger.record(row, execution, "journal")
    for row, execution in dispatcher.revised():
        if row in ledger.reasons:
            ledger.record(row, execution, ledger.reasons[row])
    rows = np.array([row for row, reason in ledger.reasons.items() if reason == "journal"], np.intp)
    rows = rows[~ledger.deferred[rows]]
    if not len(rows):
        return outcome
    for name, found in outcome.audits.items():
        said = outcome.validators[name].decide(ledger.at(rows))
        wrong = ledger.contradicts(name, said, rows)
        if len(rows) < found.skipped:
            audits[name] = without(found, len(rows), int(wrong.sum()), int(wrong[said == "pass"].sum()))
    return replace(outcome, audits=audits)
