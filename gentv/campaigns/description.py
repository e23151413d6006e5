"""Assertions that say where some of the executed tests lie, such as the new failures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gentv.campaigns.ledger import Ledger
from gentv.data.runs import Runs
from gentv.learners.features import round_between
from gentv.learning.ladder import Fit
from gentv.logic.arrays import evaluate, is_blank
from gentv.logic.conditions import NEGATED, Comparison, Condition, all_of, among, any_of, compare
from gentv.validator.assertion import Assertion, Candidate, score

_FEWEST, _MOST_TERMS = 3, 3
_THETAS = (0.9, 0.7, 0.5)
_MOST_OF_THEM = 2 / 3
_BY_CHANCE = 0.05
"""Tests that were picked at random get a plain description about this often."""
_FOR_PLAINNESS = 0.15
"""A learned description must fit better than the plain one by this much."""


def described(
    ledger: Ledger, these: np.ndarray, others: np.ndarray, learn: Fit | None = None, seed: int = 0
) -> list[Assertion]:
    """Assertions that tell most of `these` tests from the `others`; plain limits, if those will do. Both are masks."""
    rows = np.flatnonzero((these | others) & ledger.inside)
    runs = replace(Runs.of(ledger.space, ledger.at(rows), these[rows]), selected=True)
    if runs.failed.sum() < _FEWEST:
        return []
    flat = replace(runs, space=ledger.flat, columns=ledger.flat_at(rows))
    best = max(_plain(flat), _several_causes(flat), key=lambda each: _fit(each, runs))
    to_beat = _fit(best, runs) + _FOR_PLAINNESS * bool(best)
    for validator in learn(runs, _THETAS, seed).values() if learn and to_beat < 1 else ():
        found = [each.condition for each in validator.assertions if each.verdict == "fail"]
        if (fit := _fit(found, runs)) > to_beat:
            best, to_beat = found, fit
    return score((Candidate(each, "fail", as_written=True) for each in best), runs)


def _fit(conditions: list[Condition], runs: Runs) -> float:
    """The F1 score, or 0 unless they cover most of the tests to describe."""
    met = runs.space.holds(any_of(conditions), runs.columns)
    covered, wanted = (met & runs.failed).sum(), runs.failed.sum()
    return float(2 * covered / (met.sum() + wanted)) if covered >= _MOST_OF_THEM * wanted else 0.0


def _plain(runs: Runs) -> list[Condition]:
    """A few limits on single inputs that all the tests to describe meet. Each leaves out more than chance would."""
    terms: list[Condition] = []
    left, count = np.ones(len(runs), bool), runs.failed.sum()
    while len(terms) < _MOST_TERMS:
        options = {each: left & evaluate(each, runs.columns) for each in _limits(runs, left)}
        term = min(options, key=lambda each: options[each].sum(), default=None)
        if term is None or options[term].mean() / left.mean() > (_BY_CHANCE / len(options)) ** (1 / count):
            break
        terms.append(term)
        left = options[term]
    return [all_of(terms)] if terms else []


def _several_causes(runs: Runs) -> list[Condition]:
    """A few limits on single inputs. Beyond each lie only tests to describe, and more of them than chance would put."""
    if runs.failed.all():
        return []
    of_the_others = _limits(replace(runs, passes=runs.fails, fails=runs.passes), np.ones(len(runs), bool))
    limits = [replace(each, operator=NEGATED[each.operator]) for each in of_the_others if isinstance(each, Comparison)]
    options: dict[Condition, np.ndarray] = {each: evaluate(each, runs.columns) for each in limits}
    options = {each: met for each, met in options.items() if runs.failed.mean() ** met.sum() < _BY_CHANCE / len(limits)}
    found, left = [], runs.failed
    for each in sorted(options, key=lambda each: -options[each].sum())[:_MOST_TERMS]:
        if (left & options[each]).any():
            found.append(each)
            left = left & ~options[each]
    return found


def _limits(runs: Runs, left: np.ndarray) -> Iterator[Condition]:
    for name, domain in runs.space.inputs.items():
        values, own = runs.columns[name][left], runs.columns[name][runs.failed]
        if is_blank(own).any() or not len(own):
            continue
        if domain.kind == "category":
            yield among(compare(name, "==", each) for each in domain.values if each in set(own.tolist()))
            continue
        for relation, sign in (("<=", 1), (">=", -1)):
            end = float((sign * own).max())
            if len(beyond := (sign * values)[sign * values > end]):
                is_exact = domain.kind == "integer" or sign * end in (domain.low, domain.high)
                yield compare(name, relation, sign * (end if is_exact else round_between(end, float(beyond.min()))))
