"""The relational terms that a rule may use: quantities, each with a ladder of round thresholds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gentv.data.space import is_blank
from gentv.learners.auto.rounding import digits, roundest
from gentv.learners.auto.sample import Sample
from gentv.logic.conditions import Arithmetic, Constant, Expression, walk
from gentv.logic.domains import Category
from gentv.logic.evaluation import values_of

MOST_TERMS = 5
BLANK = 255
"""The bin of a missing value, which no term covers. A quantity has fewer thresholds than this."""

# What reading costs, in shares of all tests decided rightly.
RULE_COST = 0.001
TERM_COST = 0.001
INPUT_COST = 0.0005
CURVE_COST = 0.001
DIGIT_COST = 0.0002


class Term(NamedTuple):
    """`quantity >= threshold` if `above`, else `quantity < threshold`; both by their positions."""

    quantity: int
    above: bool
    cut: int

    def negated(self) -> Term:
        return Term(self.quantity, not self.above, self.cut)


Rule = tuple[Term, ...]


@dataclass(frozen=True)
class Membership:
    """The quantity that is 1 for these categories of an input, and 0 for its others."""

    name: str
    members: frozenset[Category]


class Vocabulary:
    """The quantities so far, binned on the sample. A copy can grow without changing the original."""

    def __init__(self, sample: Sample) -> None:
        self.sample, self.space = sample, sample.real.space
        self.quantities: list[Expression | Membership] = []
        self.positions: dict[Expression | Membership, int] = {}
        self.thresholds: list[np.ndarray] = []
        self.bins: list[np.ndarray] = []
        self.costs: list[np.ndarray] = []
        self.sizes: list[int] = []

    def copy(self) -> Vocabulary:
        other = Vocabulary(self.sample)
        for name in ("quantities", "positions", "thresholds", "bins", "costs", "sizes"):
            setattr(other, name, getattr(self, name).copy())
        return other

    def add(self, quantity: Expression | Membership) -> int:
        if quantity in self.positions:
            return self.positions[quantity]
        if isinstance(quantity, Membership):
            column, size = self.sample.columns[quantity.name], len(self._listed(quantity))
            inside = np.any([column == member for member in quantity.members], axis=0)
            values, thresholds = np.where(is_blank(column), np.nan, inside), np.ones(1)
            reading = np.array([TERM_COST + INPUT_COST * (size - 1)])
        else:
            values, size = values_of(quantity, self.sample.columns), 1
            thresholds, places = _ladder(values)
            reading = TERM_COST + reading_cost(quantity) + DIGIT_COST * places
        bins = np.where(np.isfinite(values), thresholds.searchsorted(values, side="right"), BLANK)
        self.positions[quantity] = len(self.quantities)
        self.quantities.append(quantity)
        self.thresholds.append(thresholds)
        self.bins.append(bins.astype(np.uint8))
        self.costs.append(np.concatenate([reading, np.full(BLANK - 1 - len(reading), np.inf)]))
        self.sizes.append(size)
        return self.positions[quantity]

    def covers(self, rule: Rule) -> np.ndarray:
        covered = np.ones(self.sample.size, bool)
        for quantity, above, cut in rule:
            bins = self.bins[quantity]
            covered &= (bins > cut) & (bins != BLANK) if above else bins <= cut
        return covered

    def cost(self, rule: Rule) -> float:
        return sum(self.costs[term.quantity][term.cut] for term in rule)

    def size(self, rule: Rule) -> int:
        return sum(self.sizes[term.quantity] for term in rule)

    def excludes(self, first: Term, second: Term) -> bool:
        """Is it plain from their form that no input meets both terms?"""
        if first.quantity == second.quantity:
            lower, upper = (first, second) if first.above else (second, first)
            return first.above != second.above and lower.cut >= upper.cut
        a, b = self.quantities[first.quantity], self.quantities[second.quantity]
        if isinstance(a, Membership) and isinstance(b, Membership) and a.name == b.name:
            return self.allowed(a, first.above).isdisjoint(self.allowed(b, second.above))
        return False

    def apart(self, first: Rule, second: Rule) -> bool:
        return any(self.excludes(a, b) for a in first for b in second)

    def joined(self, rule: Rule, term: Term) -> Rule:
        """`rule and term`, without the terms that another implies."""
        if any(self.excludes(old, term.negated()) for old in rule):
            return rule
        return (*(old for old in rule if not self.excludes(term, old.negated())), term)

    def allowed(self, quantity: Membership, inside: bool) -> frozenset[Category]:
        return quantity.members if inside else frozenset(self.space.inputs[quantity.name].values) - quantity.members

    def _listed(self, quantity: Membership) -> frozenset[Category]:
        return min(quantity.members, self.allowed(quantity, False), key=len)


def reading_cost(quantity: Expression) -> float:
    """What it costs beyond the term that it stands in."""
    nodes = list(walk(quantity))
    constants = sum(digits(node.value) for node in nodes if isinstance(node, Constant))
    operations = [node for node in nodes if isinstance(node, Arithmetic) and not isinstance(node.left, Constant)]
    curves = sum(node.operator in "*/" for node in operations)
    return INPUT_COST * len(operations) + CURVE_COST * curves + DIGIT_COST * constants


def _ladder(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The roundest number between each two neighbouring quantiles, and how many places finer than their range it is."""
    given = np.sort(values[np.abs(values) < 1e306])  # not blank, and not about to overflow
    if not len(given):
        return np.empty(0), np.empty(0)
    levels = np.unique(given[np.linspace(0, len(given) - 1, BLANK - 2).astype(int)])
    lows, highs = levels[:-1], levels[1:]
    # A threshold keeps off the levels, where the order of the arithmetic would decide the side, and well off them
    # where they are few and far between. Between neighbouring whole numbers, it is the upper one.
    gaps, whole = highs - lows, (given == np.floor(given)).all()
    inset = np.where(whole & (gaps == 1), 0, gaps * (0.25 if len(levels) < 32 else 0 if whole else 1e-6))
    lows, highs = lows + inset, highs - inset
    if len(given) < len(values):  # a bound that every value meets still shuts out the blanks
        lows, highs = np.append(levels[0] - (np.ptp(levels) or 1) / 50, lows), np.append(levels[0], highs)
    thresholds, places = roundest(lows, highs)
    thresholds, first = np.unique(thresholds, return_index=True)
    return thresholds, places[first]
