"""Tests of a campaign's own making: adaptive random at first, then near the boundary or the likeliest failures."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from gentv.campaigns.choosing.boundary import boundary
from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.choosing.likeliest import in_turns, likeliest
from gentv.campaigns.choosing.spread import spread
from gentv.campaigns.ledger import Execution, Ledger
from gentv.data.generation import adaptive_tests, random_tests
from gentv.data.requirement import Judgement
from gentv.data.runs import Runs, input_numbers
from gentv.data.sampling import Batch, joined, taken
from gentv.data.space import InputSpace
from gentv.seeds import derive_seed

FIRST_TESTS = 20
_SMALLEST_ROUND, _GROWTH = 5, 1 / 10
_EXPLORING = 0.15
"""The part of a round that stays adaptive random, to find what the forecast has missed."""
_CANDIDATES, _CANDIDATES_PER_TEST = 5000, 5
"""Fixed for budgets of up to 1,000, so that a larger budget goes on from a smaller one."""


def boundary_tests(
    space: InputSpace, execute: Callable[[Batch], Sequence[Mapping[str, Judgement]]], budget: int, seed: int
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

    ledger = Ledger(space, pool, list(results[0]), run)
    for row, judgements in enumerate(results):
        ledger.record(row, Execution(judgements), "first")
    explore(ledger, budget, seed)
    return taken(pool, np.array(list(ledger.executions)))


def for_learning(runs: Runs, seed: int) -> Runs:
    """So that the assertions are made for the whole input space, and not for tests as hard as these."""
    return replace(runs, selected=True, untried=random_tests(runs.space, _CANDIDATES, derive_seed(seed, "untried")))


def candidates(space: InputSpace, budget: int, seed: int) -> Batch:
    """Distinct tests to choose from. The first are adaptive random, and the others uniform."""
    count = max(_CANDIDATES, _CANDIDATES_PER_TEST * budget)
    pool = joined([adaptive_tests(space, FIRST_TESTS, seed), random_tests(space, count, derive_seed(seed, "pool"))])
    return taken(pool, np.unique(input_numbers(pool), return_index=True)[1])


def explore(ledger: Ledger, budget: float, seed: int, find_failures: bool = False) -> None:
    """Execute tests of a ledger of `candidates` until `budget` have been."""
    ledger.execute(np.flatnonzero(ledger.pending[: int(min(FIRST_TESTS, budget))]), "first")
    chooser = Chooser(ledger, seed, find_failures)
    while ledger.pending.any() and (left := budget - len(ledger.executions)) > 0:
        rows = chooser.next(max(_SMALLEST_ROUND, int(_GROWTH * len(ledger.executions))))
        ledger.execute(rows[: int(min(left, len(rows)))], "likely" if find_failures else "boundary")


class Chooser:
    def __init__(self, ledger: Ledger, seed: int, find_failures: bool) -> None:
        self._ledger, self._find_failures = ledger, find_failures
        self._rng = np.random.default_rng(derive_seed(seed, "exploration"))
        forecaster = Forecaster.of(ledger, derive_seed(seed, "forecast"))
        self._points = forecaster.points
        self._forecasters = {name: forecaster.fresh() for name in ledger.requirements}

    def next(self, count: int) -> np.ndarray:
        ledger, rows, rankings = self._ledger, self._ledger.waiting(), []
        executed = np.flatnonzero(~ledger.pending & ledger.inside)
        aimed = count if self._find_failures else count - round(_EXPLORING * count)
        for name in ledger.requirements:
            if np.ptp(chances := self._chances(name, rows)):
                rankings.append(
                    likeliest(rows, chances, aimed)
                    if self._find_failures
                    else boundary(self._points, executed, rows, chances, aimed, self._rng)
                )
        chosen = in_turns(rankings, aimed) if rankings else rows[:0]
        far = spread(self._points, np.r_[executed, chosen], np.setdiff1d(rows, chosen), count - len(chosen), self._rng)
        return np.r_[chosen, far]

    def _chances(self, name: str, rows: np.ndarray) -> np.ndarray:
        ledger = self._ledger
        return self._forecasters[name].chances(ledger.known(name), ledger.failed[name], ledger.margins[name], rows)
