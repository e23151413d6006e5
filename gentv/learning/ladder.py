"""Ever more cautious versions of a validator's assertions, for held-out tests to choose among.

Each version is a rung, and holds the assertions of one verdict. A higher rung is learned at a stricter θ, or has its
thresholds moved inwards, so it decides fewer tests and errs less.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from gentv.data.runs import Runs, Verdict
from gentv.learning.narrowing import narrowed
from gentv.logic.conditions import any_of
from gentv.validator.assertion import Assertion, Candidate, score
from gentv.validator.consistency.conflicts import ConflictFinder
from gentv.validator.validator import Validator, in_reading_order

Fit = Callable[[Runs, Sequence[float], int], Mapping[float, Validator]]
"""(runs, thetas, seed) to a validator for each θ."""

READABLE_ASSERTIONS = 12
# The stricter thetas come from this short list, so that the ladders of several θ can share their fits.
_STRICT = (0.8, 0.95, 0.99, 0.999)
# From bold to cautious: which of the three thetas to learn at, and the share of its tests each assertion gives up.
_STEPS = ((0, 0.0), (0, 0.04), (1, 0.0), (1, 0.05), (1, 0.12), (2, 0.05), (2, 0.15), (2, 0.3), (2, 0.5))
RUNGS = len(_STEPS)
_LEAST_SUPPORT = 0.2
"""On a cautious rung, an assertion must cover this share of the tests that the widest one covers."""


@dataclass(frozen=True)
class Rung:
    """Assertions of one verdict."""

    assertions: tuple[Assertion, ...] = ()
    support: int = 0
    """How many training tests meet any of them."""
    wrong: float = 0.0
    """How many of those have the other verdict."""

    def covers(self, runs: Runs) -> np.ndarray:
        met = runs.space.holds(any_of(each.condition for each in self.assertions), runs.columns)
        return met & runs.space.contains(runs.columns)


def cautious_thetas(theta: float, allowed_error: float) -> tuple[float, float, float]:
    """θ and two stricter ones. Each at least halves the error rate, and the last keeps within `allowed_error`."""

    def stricter(than: float, error: float) -> float:
        return next((each for each in _STRICT if 1 - each <= error + 1e-9), max(than, _STRICT[-1]))

    second = stricter(theta, (1 - theta) / 2)
    return theta, second, stricter(second, min((1 - second) / 2, allowed_error))


def ladder(fitted: Mapping[float, Validator], thetas: Sequence[float], verdict: Verdict, runs: Runs) -> list[Rung]:
    """A rung per step. Where a stricter θ gave nothing, the assertions of the θ before it are narrowed instead."""
    rungs = []
    for level, share in _STEPS:
        kept: list[Assertion] = []
        for theta in reversed(thetas[: level + 1]):
            kept = kept or _with_margin(fitted[theta], verdict, runs, share, wary=level > 0)
        rungs.append(rung_of(kept, runs))
    return rungs


def rung_of(assertions: Sequence[Assertion], runs: Runs) -> Rung:
    if not assertions:
        return Rung()
    covered = Rung(tuple(assertions)).covers(runs)
    wrong = 1 - runs.share(assertions[0].verdict)[covered]
    return Rung(tuple(assertions), int(covered.sum()), float(wrong.sum()))


def widest_pair(base: Validator, passing: Iterable[Rung], failing: Iterable[Rung]) -> tuple[Rung, Rung]:
    """The pass and fail rungs that decide most together, and are consistent and few enough to read."""
    finder = ConflictFinder(base.space)
    most = max(READABLE_ASSERTIONS, len(base.assertions))
    pairs = product(dict.fromkeys([*passing, Rung()]), dict.fromkeys([*failing, Rung()]))
    return next(
        (first, second)
        for first, second in sorted(pairs, key=lambda pair: -pair[0].support - pair[1].support)
        if not (first.assertions and second.assertions)
        or (len(both := first.assertions + second.assertions) <= most and not finder.conflicts(both))
    )


def with_rungs(base: Validator, rungs: Iterable[Rung]) -> Validator:
    return replace(base, assertions=in_reading_order(each for rung in rungs for each in rung.assertions))


def _with_margin(validator: Validator, verdict: Verdict, runs: Runs, share: float, wary: bool) -> list[Assertion]:
    assertions = [each for each in validator.assertions if each.verdict == verdict]
    if wary and assertions:
        # An assertion on a handful of tests is the likeliest to be chance, and decides little.
        least = max(each.support for each in assertions) * _LEAST_SUPPORT
        assertions = [each for each in assertions if each.support >= least]
    if not share:
        return assertions
    columns = validator.with_aggregates(runs.columns)
    candidates = [Candidate(narrowed(each.condition, columns, share), verdict, as_written=True) for each in assertions]
    return [each for each in score(candidates, runs) if each.confidence >= validator.theta]
