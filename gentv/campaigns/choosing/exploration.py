"""Tests of a campaign's own making, to learn from: adaptive random at first, and then near the boundary."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gentv.campaigns.choosing.chooser import Chooser
from gentv.campaigns.ledger import Execution, Ledger, WritableLedger
from gentv.campaigns.loop import Loop
from gentv.campaigns.strategy import Defer, Round, Steps
from gentv.data.adaptive_random import adaptive_tests, random_tests
from gentv.data.requirement import Judgement
from gentv.data.runs import Runs, input_numbers
from gentv.data.sampling import Batch, joined, taken
from gentv.data.space import InputSpace
from gentv.logic.arrays import Columns
from gentv.logic.conditions import Condition
from gentv.seeds import derive_seed

FIRST_TESTS = 20
_SMALLEST_ROUND, _GROWTH = 5, 1 / 10
_EXPLORING = 0.15
"""The part of a round that stays adaptive random, to find what the forecast has missed."""
_CANDIDATES, _CANDIDATES_PER_TEST = 5000, 5
"""Fixed for budgets of up to 1,000, so that a larger budget goes on from a smaller one."""


def boundary_tests(
    space: InputSpace,
    execute: Callable[[Batch], Sequence[Mapping[str, Judgement]]],
    budget: int,
    seed: int,
    applies_if: Mapping[str, Condition] | None = None,
) -> Batch:
    """`budget` tests that teach a learner much, in the order of their execution; fewer if the space has no more.

    `execute` runs a round of tests, and gives each one's judgements by requirement. The tests are no random sample:
    learn from them as `for_learning` has it.
    """
    pool = candidates(space, budget, seed)
    first = np.arange(min(FIRST_TESTS, budget, len(pool[space.names[0]])))
    results = execute(taken(pool, first))

    def run(rows: Sequence[int], _: int) -> Iterator[tuple[int, Execution]]:
        return zip(rows, map(Execution, execute(taken(pool, np.array(rows)))), strict=True)

    ledger = WritableLedger(space, pool, list(results[0]), applies_if=applies_if)
    for row, judgements in enumerate(results):
        ledger.record(row, Execution(judgements), "first")
    if Loop(ledger, run).follow(partial(explore, budget=budget, seed=seed)) == "interrupt":
        raise KeyboardInterrupt
    return taken(pool, np.array(list(ledger.executions)))


def for_learning(runs: Runs, seed: int) -> Runs:
    """So that the assertions are made for the whole input space, and not for tests as hard as these."""
    return replace(runs, selected=True, untried=random_tests(runs.space, _CANDIDATES, derive_seed(seed, "untried")))


def candidates(space: InputSpace, budget: int, seed: int) -> Batch:
    """Distinct tests to choose from. The first are adaptive random, and the others uniform."""
    count = max(_CANDIDATES, _CANDIDATES_PER_TEST * budget)
    pool = joined([adaptive_tests(space, FIRST_TESTS, seed), random_tests(space, count, derive_seed(seed, "pool"))])
    return taken(pool, np.unique(input_numbers(pool), return_index=True)[1])


def explore(ledger: Ledger, budget: float, seed: int) -> Steps:
    """The strategy for a ledger of `candidates`, of which it executes `budget`."""
    yield Round({"first": np.arange(int(min(FIRST_TESTS, budget, len(ledger))))})
    chooser = Chooser(ledger, seed, "exploration")
    while ledger.pending.any() and (left := budget - len(ledger.executions)) > 0:
        yield Defer(chooser.likely_errors())
        rows = next_round(ledger, chooser, max(_SMALLEST_ROUND, int(_GROWTH * len(ledger.executions))))
        yield Round({"boundary": rows[: int(min(left, len(rows)))]})


def offering(ledger: Ledger, offered: Columns, seed: int) -> tuple[Ledger, Chooser]:
    """A copy of a ledger in which all have run, with these tests after its own. None that repeats another waits."""
    tests = joined([{name: each[name] for name in ledger.space.names} for each in (ledger.columns, offered)])
    longer = WritableLedger(ledger.space, tests, ledger.requirements, applies_if=ledger.applies_if)
    for row, execution in ledger.executions.items():
        longer.record(row, execution, "journal")
    longer.inside &= (
        np.isin(np.arange(len(longer)), np.unique(input_numbers(tests), return_index=True)[1]) | ~longer.pending
    )
    chooser = Chooser(longer, derive_seed(seed, len(ledger)), "exploration")
    longer.defer(chooser.likely_errors())
    return longer, chooser


def next_round(ledger: Ledger, chooser: Chooser, count: int, find_failures: bool = False) -> np.ndarray:
    """Rows near the boundary, or the likeliest failures; then spread ones, and last those that are deferred."""
    chosen = ledger.waiting()
    if len(chosen):
        if find_failures:
            chosen = chooser.likeliest(chooser.chances(), count)
        else:
            chosen = chooser.near_boundary(chooser.chances(), count - round(_EXPLORING * count))
        chosen = np.r_[chosen, chooser.spread(count - len(chosen), chosen)]
    return np.r_[chosen, np.flatnonzero(ledger.pending & ledger.deferred)][:count]
