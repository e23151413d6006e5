"""Which tests to execute again: a few to measure the flakiness, and those whose verdicts look changed."""

from collections.abc import Iterator, Mapping

import numpy as np

from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.choosing.likeliest import in_turns, likeliest
from gentv.campaigns.gate.comparison import Comparer, Comparison, neighbours_chances
from gentv.campaigns.gate.flakiness import is_exact, kind_of, reruns_needed
from gentv.campaigns.history import History
from gentv.campaigns.ledger import Execution, Ledger
from gentv.campaigns.strategy import Round

_TRIES = 3
"""So many reruns must err before no more are tried, since any one may crash by chance."""
_FIRST = 4
"""The fewest reruns that measure any simulator."""
_SHARE, _FEWEST, _MOST = 0.02, 6, 40
"""A flaky simulator gets this share of the suite, within these numbers. Each night adds _FEWEST, up to _MOST."""
_SMALL_SUITE = 0.2
"""Measuring adds at most this share to a suite."""
_STEPS = (1, _FIRST, 2 * _FEWEST, _MOST)
"""The reruns in all after each step. Each step shows how many more are needed, and the first whether any work."""
_USUAL, _TO_SETTLE = 2, 12
"""How often a verdict that looks changed is rerun, and how often a suspect is."""
_SUSPECTS = 3
"""On a night that ends green, so many of the most surprising failures are suspects. Each could turn it red alone."""
_UNEXPECTED = 0.35
"""A verdict that had a greater chance proves nothing, however often it is repeated."""
_MOST_ISOLATED = 3
"""A failure among tests that look safe may be a glitch that strikes at random. A first night reruns a few such before
it calls the simulator deterministic.
"""
_COARSE_PROOF = 8
"""Without margins a simulator may only seem deterministic, so its changed verdicts get this many reruns in all."""


def has_reruns(ledger: Ledger) -> bool:
    """False once reruns were tried and all erred, as those of a table of single runs do."""
    judgements = [each for made in _telling_reruns(ledger) for rerun in made for each in rerun.judgements.values()]
    return not judgements or any(each.verdict in ("pass", "fail") for each in judgements)


def _telling_reruns(ledger: Ledger) -> list[tuple[Execution, ...]]:
    """A test whose first execution gave no verdict says nothing of whether reruns do."""
    return [made for row, made in ledger.reruns.items() if any(each[row] for each in ledger.judged.values())]


def worth_trying(ledger: Ledger) -> int:
    """How many tests may be rerun at once. It is only a few, until one shows that the simulator gives reruns."""
    if not (tried := len(_telling_reruns(ledger))):
        return 1
    return len(ledger) if has_reruns(ledger) else max(_TRIES - tried, 0)


def measure(
    ledger: Ledger,
    forecaster: Forecaster,
    earlier: Mapping[str, History],
    most: float,
    rng: np.random.Generator,
    at_once: bool = False,
) -> Iterator[Round]:
    """At most so many reruns to measure the flakiness. The reruns of `earlier` nights count too.

    `at_once` leaves out the single rerun that goes first, for workers that would otherwise be idle.
    """
    earlier = {name: each.without(ledger.expected_to_fail[name]) for name, each in earlier.items()}
    for step in _STEPS[at_once:]:
        if not (allowed := int(min(most, len(ledger) if at_once and has_reruns(ledger) else worth_trying(ledger)))):
            return
        rankings, count = [], 0
        for name in ledger.requirements:
            tonight = History.of(ledger, name).without(ledger.expected_to_fail[name])
            histories = [tonight, earlier[name]] if earlier else [tonight]
            lacking = min(step, _wanted(histories, earlier)) - sum(int(each.reruns.sum()) for each in histories)
            if lacking > 0:
                # The neighbours take long to learn. They are asked only on a first night, where margins do not suffice.
                asks_neighbours = not earlier and step > (_FIRST if tonight.is_graded else 1)
                rankings += _telling(tonight, forecaster if asks_neighbours else None, rng)
                count = max(count, lacking)
            elif step == 2 * _FEWEST and not earlier and len(isolated := _isolated(tonight, forecaster)):
                rankings.append(isolated)
                count = max(count, len(isolated))
        if rankings:
            rows = in_turns(rankings, len(ledger))
            yield Round(reruns=(rows := rows[~np.isin(rows, list(ledger.reruns))][: min(count, allowed)]))
            most -= len(rows)


def _isolated(tonight: History, forecaster: Forecaster) -> np.ndarray:
    known = np.flatnonzero(tonight.executed & forecaster.ledger.inside)
    if not tonight.failing.any() or not is_exact(tonight):
        return known[:0]
    odd = known[tonight.failing[known] & forecaster.looks_safe(known, tonight.failing, tonight.means)]
    return likeliest(odd, -tonight.means[odd], _MOST_ISOLATED)


def _wanted(histories: list[History], earlier: Mapping[str, History]) -> int:
    """How many reruns, over all nights, measure a simulator of the kind that these histories show."""
    tests = len(histories[0])
    if kind_of(*histories) == "flaky":
        so_far = max((int(each.reruns.sum()) for each in earlier.values()), default=0)
        wanted = min(max(round(_SHARE * tests), so_far + _FEWEST), _MOST)
    else:
        wanted = reruns_needed(*histories)
    return max(_FIRST, min(wanted, int(_SMALL_SUITE * tests)))


def _telling(tonight: History, forecaster: Forecaster | None, rng: np.random.Generator) -> list[np.ndarray]:
    """Rankings of the tests to rerun. Close calls show the noise; failures and odd verdicts show the glitches."""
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
    before, tonight = comparer.before, History.of(ledger, name).without(ledger.expected_to_fail[name])
    made = np.zeros(len(ledger), int)
    made[list(ledger.reruns)] = [len(each) for each in ledger.reruns.values()]
    usable = tonight.executed & (made == tonight.reruns + tonight.errors)
    failing = usable & (tonight.passes == 0) & ((found.changes == "new failure") | found.unsettled)
    passing = usable & (tonight.fails == 0) & before.failing & before.executed
    chances = np.nan_to_num(found.chances, nan=1.0)
    wanted = found.to_rerun & (usable | tonight.erred)
    # Failures go before fixes, and those that are in doubt before those that are named.
    order = np.lexsort((chances, found.changes == "new failure", ~(failing | (wanted & ~passing))))
    if found.odds is None:
        changed = failing | passing
        few = not before.is_graded and made[changed].sum() < _COARSE_PROOF
        return order[(wanted | (changed & ((made == 0) | few)))[order]]
    wanted |= (failing | passing) & (made < _USUAL) & (chances < _UNEXPECTED)
    if is_last and not found.is_red:
        suspects = order[(failing & (chances < 2 * _UNEXPECTED))[order]][:_SUSPECTS]
        wanted[suspects] = made[suspects] < _TO_SETTLE
    return order[wanted[order]]
