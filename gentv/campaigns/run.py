"""A system, tests and settings in; a result out. The command and the library both come through here."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from gentv.campaigns.audit import Audit
from gentv.campaigns.baseline import Baseline
from gentv.campaigns.choosing.exploration import candidates, explore, for_learning
from gentv.campaigns.choosing.search.rounds import search
from gentv.campaigns.conclusion import conclude
from gentv.campaigns.current_validators import Learn, Validators
from gentv.campaigns.dispatcher import Dispatcher
from gentv.campaigns.ledger import NO_ROWS, Ledger, WritableLedger
from gentv.campaigns.loop import Execute, Loop, Results
from gentv.campaigns.result import CampaignResult
from gentv.campaigns.settings import Settings
from gentv.campaigns.spot_check import after
from gentv.campaigns.suite import Suite
from gentv.campaigns.suite_strategy import SuiteStrategy
from gentv.data.adaptive_random import random_tests
from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.execution.executor import Executor
from gentv.learning.fitting import fit


def run(
    system: System, suite: Suite | None, executor: Executor, settings: Settings, baseline: Baseline | None = None
) -> CampaignResult:
    """Without a suite, the campaign makes its own tests."""
    learn = partial(fit, settings.method, system=system, ranked=True)
    at_most = executor.at_once if settings.maxfail and executor.takes_small_batches else None
    if suite is None:
        result = _without_suite(system, executor, learn, settings, at_most)
    else:
        ledger = WritableLedger.of(system, suite.tests, settings.budget, suite.names, suite.seeds)
        dispatcher = Dispatcher(system, ledger, executor, baseline.night if baseline else 0, at_most)
        must_run = np.flatnonzero(suite.picked_by(system.must_run))
        result = run_suite(ledger, dispatcher, learn, settings, baseline, must_run, dispatcher.unread)
    executions = list(result.ledger.executions.values())
    has_verdicts = any(each.any() for each in result.ledger.judged.values())
    if result.stopped != "interrupt" and not has_verdicts and any(each.error for each in executions):
        raise GenTVError(
            f"all executions ended in errors. The first was: {next(filter(None, (each.error for each in executions)))}."
        )
    if baseline and (earlier := baseline.stored.snapshot):
        return replace(result, snapshot=executor.snapshot(earlier.files).following(earlier, baseline.night))
    return replace(result, snapshot=executor.snapshot())


def run_suite(
    ledger: WritableLedger,
    execute: Execute,
    learn: Learn,
    settings: Settings,
    baseline: Baseline | None = None,
    must_run: np.ndarray = NO_ROWS,
    unread: Callable[[], Results] = tuple,
) -> CampaignResult:
    """`unread` gives the results that the journal holds beyond those that the campaign asked for."""
    validators = Validators(ledger, learn, settings)
    strategy = SuiteStrategy(ledger, validators, settings, baseline, must_run)
    # With a baseline only new failures count. Stopping at an old one would leave the night green, and the rest unseen.
    loop = Loop(ledger, execute, None if baseline else settings.maxfail)
    stopped = loop.follow(strategy.verdicts)
    # Every test has its verdict by now, so a limit that ends the reruns leaves nothing to go on with.
    if not stopped and loop.follow(strategy.reruns) == "interrupt":
        stopped = "interrupt"
    waiting = ledger.waiting()
    # A result that an earlier call left in the journal beats a prediction, even if it is an error. It is taken only
    # now, so that no decision depends on how far that call came.
    loop.adopt(unread() if stopped != "maxfail" else ())
    audits = _without(strategy.audits, waiting[~ledger.pending[waiting]], ledger, validators)
    return conclude(ledger, settings, validators, stopped, strategy, audits)


def _without(audits: Mapping[str, Audit], rows: np.ndarray, ledger: Ledger, validators: Validators) -> dict[str, Audit]:
    """The audits of the skipped tests that are left, now that these `rows` have a result."""
    left = audits.items() if len(ledger.waiting()) else ()
    return {name: after(found, ledger, name, validators[name], rows) for name, found in left}


def _without_suite(
    system: System, executor: Executor, learn: Learn, settings: Settings, at_most: int | None
) -> CampaignResult:
    """The result's suite is the tests that were made and executed."""
    assert settings.budget is not None
    searching = settings.mode == "find-failures"
    pool = random_tests(system.space, 0, 0) if searching else candidates(system.space, settings.budget, settings.seed)
    made = WritableLedger.of(system, pool)
    loop = Loop(made, Dispatcher(system, made, executor, at_most=at_most), settings.maxfail)
    stopped = loop.follow(partial(search if searching else explore, budget=settings.budget, seed=settings.seed))
    if not made.executions:
        raise KeyboardInterrupt
    ledger = WritableLedger.of(system, made.at(np.array(list(made.executions))))
    for position, (row, execution) in enumerate(made.executions.items()):
        ledger.record(position, execution, made.reasons[row])
    validators = Validators(
        ledger, lambda runs, *rest, **cap: learn(for_learning(runs, settings.seed), *rest, **cap), settings
    )
    return conclude(ledger, settings, validators, stopped)
