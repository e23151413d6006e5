"""Evolved conditions as a person would write them, covering the same training tests."""

from collections.abc import Iterator
from decimal import Context
from fractions import Fraction

import numpy as np

from gentv.data.runs import Runs
from gentv.logic.algebra.intervals import impossible
from gentv.logic.algebra.simplifying import sum_against_zero
from gentv.logic.algebra.sums import Sum, as_sum
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import (
    FALSE,
    NEGATED,
    TRUE,
    And,
    Arithmetic,
    Comparison,
    Condition,
    Text,
    all_of,
    any_of,
    variables,
)

# Significant digits to try, from what reads well to nearly all that a float has.
_DIGITS = (3, 4, 6, 9, 12, 15)


class Polisher:
    """Drops terms that hold everywhere or nowhere and parts that cancel, and solves `3 * x - 7 > 0` for x."""

    def __init__(self, runs: Runs) -> None:
        self.runs = runs
        self.box = {name: (domain.low, domain.high) for name, domain in runs.space.inputs.items()}
        self._polished: dict[Comparison, Condition] = {}

    def __call__(self, condition: Condition) -> Condition:
        if not isinstance(condition, Comparison):
            return (all_of if isinstance(condition, And) else any_of)(map(self, condition.terms))
        if condition not in self._polished:
            covered = evaluate(condition, self.runs.columns)
            alike = (each for each in self._rewritings(condition, covered) if self._covers(each, covered))
            self._polished[condition] = next(alike, condition)
        return self._polished[condition]

    def _covers(self, condition: Condition, covered: np.ndarray) -> bool:
        return np.array_equal(evaluate(condition, self.runs.columns), covered)

    def _rewritings(self, term: Comparison, covered: np.ndarray) -> Iterator[Condition]:
        if isinstance(term.right, Text) or not self.runs.space.may_combine(variables(term)):
            return
        total = as_sum(Arithmetic("-", term.left, term.right))
        total = Sum(tuple(part for part in total.weights if part[1]), total.offset)
        if total.weights:
            total = total.scaled(1 / min(abs(weight) for _, weight in total.weights))
        for digits in _DIGITS:
            tidy = sum_against_zero(_rounded(total, digits), term.operator)
            if isinstance(tidy, Comparison):
                if not covered.any() and impossible(tidy, self.box):
                    yield FALSE
                if covered.all() and impossible(Comparison(NEGATED[tidy.operator], tidy.left, tidy.right), self.box):
                    yield TRUE
            if tidy is not None:
                yield tidy


def _rounded(total: Sum, digits: int) -> Sum:
    def rounded(value: Fraction) -> Fraction:
        return Fraction(Context(prec=digits).divide(value.numerator, value.denominator))

    return Sum(tuple((atom, rounded(weight)) for atom, weight in total.weights), rounded(total.offset))
