"""Which tests to execute again: a few to measure the flakiness, and those whose verdicts look changed."""

from collections.abc import Mapping

import numpy as np

from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.choosing.likeliest import in_turns, likeliest
from gentv.campaigns.gate.comparison import Comparer, Comparison, neighbours_chances
from gentv.campaigns.gate.flakiness import kind_of, reruns_needed
from gentv.campaigns.history import History
from gentv.campaigns.ledger import Ledger

_TRIES = 3
"""So many reruns must err before no more are tried, since any one may crash by chance."""
_FIRST = 4
_SHARE, _FEWEST, _MOST = 0.02, 6, 40
"""Of a suite, how many tests are rerun to measure a flaky simulator. Each night adds a few, up to the most."""
_SMALL_SUITE = 0.2
"""The most that measuring adds to a small suite."""
_USUAL, _TO_SETTLE = 2, 12
"""Reruns of a verdict that looks changed: of any, and of the few that could turn the gate red alone."""
_SUSPECTS = 3
_UNEXPECTED = 0.35
"""A verdict that had a greater chance proves nothing, however often it is repeated."""
_COARSE_PROOF = 8
"""Reruns of changed verdicts that have no margins, in all, which would show a rare flakiness that others missed."""


def has_reruns(ledger: Ledger) -> bool:
    """False once reruns were tried and all erred, as those of a table of single runs do."""
    judgements = (each for made in ledger.reruns.values() for rerun in made for each in rerun.judgements.values())
    return not ledger.reruns or any(each.verdict != "error" for each in judgements)


def worth_trying(ledger: Ledger) -> int:
    """How many tests may be rerun at once. It is only a few, until one shows that the simulator gives reruns."""
    if not ledger.reruns:
        return 1
    return len(ledger) if has_reruns(ledger) else max(_TRIES - len(ledger.reruns), 0)


def measure(
    ledger: Ledger, forecaster: Forecaster, earlier: Mapping[str, History], most: float, rng: np.random.Generator
) -> None:
    """Rerun at most so many tests, unless the nights before have measured enough."""
    so_far = max((int(each.reruns.sum()) for each in earlier.values()), default=0)
    if_flaky = int(np.clip(max(round(_SHARE * len(ledger)), so_far + _FEWEST), _FEWEST, _MOST))
    # In steps, since each tells how many more are needed. The first tells whether the simulator gives reruns at all.
    for count in (1, _FIRST, 2 * _FEWEST, _MOST):
        rankings, missing = [], 0
        for name in ledger.requirements if worth_trying(ledger) and most >= 1 else ():
            histories = [tonight := History.of(ledger, name), *([earlier[name]] if name in earlier else [])]
            wanted = if_flaky if kind_of(*histories) == "flaky" else max(_FIRST, reruns_needed(*histories))
            wanted = min(wanted, count, max(_FIRST, int(_SMALL_SUITE * len(ledger))))
            if (lacking := wanted - sum(int(each.reruns.sum()) for each in histories)) > 0:
                is_quick = bool(earlier) or count <= (_FIRST if tonight.is_graded else 1)
                rankings += _telling(tonight, None if is_quick else forecaster, rng)
                missing = max(missing, lacking)
        if rankings:
            rows = in_turns(rankings, len(ledger))
            rows = rows[~np.isin(rows, list(ledger.reruns))][: int(min(missing, most, worth_trying(ledger)))]
            ledger.rerun(rows)
            most -= len(rows)


def _telling(tonight: History, forecaster: Forecaster | None, rng: np.random.Generator) -> list[np.ndarray]:
    """The closest calls show the noise. Failures, and verdicts unlike their neighbours', show the glitches."""
    rows = rng.permutation(np.flatnonzero(tonight.executed))
    rankings = [rows[np.argsort(~tonight.failing[rows], kind="stable")]]
    if tonight.is_graded:
        rankings.insert(0, likeliest(rows, -np.nan_to_num(np.abs(tonight.means[rows]), nan=np.inf), len(rows)))
    if forecaster:
        chances = neighbours_chances(forecaster, tonight)[rows]
        odd = likeliest(rows, np.where(tonight.failing[rows], 1 - chances, chances), len(rows))
        rankings = [odd, rankings[0]] if tonight.is_graded else [odd]
    return rankings


def to_confirm(ledger: Ledger, name: str, comparer: Comparer, found: Comparison, is_last: bool) -> np.ndarray:
    """The tests to rerun once more, the most telling first. `is_last` says that the search for changes is over."""
    before, tonight = comparer.before, History.of(ledger, name)
    made = np.zeros(len(ledger), int)
    made[list(ledger.reruns)] = [len(each) for each in ledger.reruns.values()]
    usable = tonight.executed & (made == tonight.reruns)
    failing = usable & (tonight.passes == 0) & ((found.changes == "new failure") | found.unsettled)
    passing = usable & (tonight.fails == 0) & before.failing & before.executed
    chances = np.nan_to_num(found.chances, nan=1.0)
    # Failures go before fixes, and those that are in doubt before those that are named.
    order = np.lexsort((chances, found.changes == "new failure", ~failing))
    if found.odds is None:
        changed = order[(failing | passing)[order]]
        few = not before.is_graded and made[changed].sum() < _COARSE_PROOF
        return changed[(made[changed] == 0) | few]
    wanted = (failing | passing) & (made < _USUAL) & (chances < _UNEXPECTED)
    if is_last and not found.is_red:
        suspects = order[(failing & (chances < 2 * _UNEXPECTED))[order]][:_SUSPECTS]
        wanted[suspects] = made[suspects] < _TO_SETTLE
    return order[wanted[order]]
