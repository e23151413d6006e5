"""The relational terms that a rule may use: quantities, each with a list of round thresholds."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from typing import NamedTuple

import numpy as np

from gentv.data.units import dimension_of, units_of
from gentv.learners.auto.rounding import digits, roundest
from gentv.learners.auto.student.sample import Sample
from gentv.logic.algebra.shapes import summands
from gentv.logic.arrays import is_blank, values_of
from gentv.logic.conditions import Arithmetic, Constant, Expression, variables, walk
from gentv.logic.domains import Category

MOST_TERMS = 5
_REMEMBERED_RULES = 2000
_ALIKE = 0.85
"""The rank correlation beyond which a reader takes two formulas for one. A validator never has both."""
BLANK = 255
"""The bin of a missing value, which no term covers. A quantity has fewer thresholds than this."""

# What reading costs, in shares of all tests decided rightly.
RULE_COST = 0.001
TERM_COST = 0.002
FORMULA_COST = 0.002
OPERAND_COST = 0.0015
DIGIT_COST = 0.0002
CATEGORY_COST = 0.0003
ODDITY_COST = 0.008
"""Of each thing in a formula that an engineer would not write."""
SHARED = 0.6
"""A rule that is being grown pays only this share of a new formula's cost, since later rules will use it too."""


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


@dataclass(frozen=True)
class Pattern:
    """The quantity that is 1 where several switches all have these settings, and 0 where any has the other."""

    settings: tuple[tuple[str, float, float], ...]
    """For each switch its name, its setting in the pattern, and its other setting."""


Quantity = Expression | Membership | Pattern


class Vocabulary:
    """The quantities so far, binned on the sample."""

    def __init__(self, sample: Sample, offered: Collection[Expression] = ()) -> None:
        self._offered = offered
        self.sample, self.space, self._units = sample, sample.real.space, units_of(sample.real.space)
        self.quantities: list[Quantity] = []
        self.positions: dict[Quantity, int] = {}
        self.thresholds: list[np.ndarray] = []
        self.bins: list[np.ndarray] = []
        self.costs: list[np.ndarray] = []
        """What a term costs to read, for each quantity and threshold."""
        self.prices: list[float] = []
        """What each quantity costs to read. That is paid once, however many terms have it."""
        self._seen = cache(lambda name: frozenset(sample.columns[name].tolist()) & set(self.space.inputs[name].values))
        self.covers = lru_cache(maxsize=_REMEMBERED_RULES)(self._covers)
        self.look_alike = cache(self._look_alike)

    def add(self, quantity: Quantity) -> int:
        if quantity in self.positions:
            return self.positions[quantity]
        if isinstance(quantity, Membership):
            column, listed = self.sample.columns[quantity.name], min(len(self.allowed(quantity, s)) for s in (0, 1))
            inside = np.fromiter(map(quantity.members.__contains__, column.tolist()), float, len(column))
            values, thresholds = np.where(is_blank(column), np.nan, inside), np.ones(1)
            reading, price = np.array([TERM_COST + CATEGORY_COST * listed]), 0.0
        elif isinstance(quantity, Pattern):
            met, missed = (
                [self.sample.columns[each[0]] == each[side] for each in quantity.settings] for side in (1, 2)
            )
            values, thresholds = np.select([np.all(met, axis=0), np.any(missed, axis=0)], [1, 0], np.nan), np.ones(1)
            reading, price = np.array([TERM_COST * len(met)]), OPERAND_COST * len(met)
        else:
            values = values_of(quantity, self.sample.columns)
            thresholds, places = _ladder(values)
            reading, price = TERM_COST + DIGIT_COST * places, reading_cost(quantity)
            price += ODDITY_COST * _oddities(quantity, self._units) + FORMULA_COST * isinstance(quantity, Arithmetic)
            # `a + b - c >= 2` on switches is harder to read than the settings that it stands for.
            price += ODDITY_COST * (isinstance(quantity, Arithmetic) and len(thresholds) <= MOST_TERMS)
            # A quantity that the user offered costs nothing to read.
            price *= quantity not in self._offered
        bins = np.where(np.isfinite(values), thresholds.searchsorted(values, side="right"), BLANK)
        self.positions[quantity] = len(self.quantities)
        self.quantities.append(quantity)
        self.thresholds.append(thresholds)
        self.bins.append(bins.astype(np.uint8))
        self.costs.append(np.concatenate([reading, np.full(BLANK - 1 - len(reading), np.inf)]))
        self.prices.append(price)
        return self.positions[quantity]

    def add_rescaled(self, formula: Expression, original: int) -> int:
        """Reference values make a formula no harder to read, so it keeps its price."""
        position = self.add(formula)
        self.prices[position] = self.prices[original]
        return position

    def carried_over(self, term: Term, quantity: int) -> Term:
        """The term on a rescaled form of its quantity that covers most nearly the same tests."""
        old, new = self.bins[term.quantity], self.bins[quantity]
        above = term.above == (np.corrcoef(old[old != BLANK], new[old != BLANK])[0, 1] > 0)
        below = np.bincount(new, minlength=BLANK + 1)[:BLANK].cumsum()
        covered = (below[-1] - below if above else below)[: len(self.thresholds[quantity])]
        return Term(quantity, bool(above), int(np.abs(covered - self.covers((term,)).sum()).argmin()))

    def is_formula(self, quantity: int) -> bool:
        return isinstance(self.quantities[quantity], Arithmetic)

    def _look_alike(self, first: int, second: int) -> bool:
        """Are these two formulas over much the same inputs, which put the tests in much the same order?"""
        a, b = self.quantities[first], self.quantities[second]
        if first == second or not isinstance(a, Arithmetic) or not isinstance(b, Arithmetic):
            return False
        ranks = np.array([self.bins[first], self.bins[second]], float)
        shared = len(set(variables(a)) & set(variables(b)))
        return shared > 1 and np.ptp(ranks, axis=1).all() and abs(np.corrcoef(ranks)[0, 1]) > _ALIKE

    def _covers(self, rule: Rule) -> np.ndarray:
        if not rule:
            return np.ones(self.sample.size, bool)
        quantity, above, cut = rule[-1]
        bins = self.bins[quantity]
        return self.covers(rule[:-1]) & ((bins > cut) & (bins != BLANK) if above else bins <= cut)

    def covered(self, rules: Iterable[Rule]) -> np.ndarray:
        return reduce(np.logical_or, map(self.covers, rules), np.zeros(self.sample.size, bool))

    def cost(self, rules: Sequence[Rule]) -> float:
        """Of reading all these rules."""
        terms = [term for rule in rules for term in rule]
        quantities = sum(self.prices[quantity] for quantity in sorted({term.quantity for term in terms}))
        return RULE_COST * len(rules) + sum(self.costs[term.quantity][term.cut] for term in terms) + quantities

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

    def allowed(self, quantity: Membership, inside: int) -> frozenset[Category]:
        return quantity.members if inside else self._seen(quantity.name) - quantity.members


def reading_cost(quantity: Expression) -> float:
    operands = [node for node in walk(quantity) if not isinstance(node, Arithmetic)]
    constants = sum(digits(node.value) for node in operands if isinstance(node, Constant))
    return OPERAND_COST * len(operands) + DIGIT_COST * constants


def _oddities(quantity: Expression, units: Mapping[str, str]) -> int:
    """Inputs that stand in several summands, and unlike units that are added."""
    names = [name for _, part in summands(quantity) for name in variables(part)]
    has_units = all(units[name] for name in names)
    return len(names) - len(set(names)) + (has_units and dimension_of(quantity, units) is None)


def _ladder(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The roundest number between each two neighbouring quantiles, and how many places finer than their range it is."""
    given = np.sort(values[np.abs(values) < 1e306])  # not blank, and not about to overflow
    if not len(given):
        return np.empty(0), np.empty(0)
    levels = np.unique(given[np.linspace(0, len(given) - 1, BLANK - 2).astype(int)])
    lows, highs = levels[:-1], levels[1:]
    # A threshold must not equal a value that tests have, or rounding would decide their side. Where there are few
    # values, it keeps to the middle half of each gap. Between neighbouring whole numbers it is the upper one.
    gaps, whole = highs - lows, (given == np.floor(given)).all()
    inset = np.where(whole & (gaps == 1), 0, gaps * (0.25 if len(levels) < 32 else 0 if whole else 1e-6))
    lows, highs = lows + inset, highs - inset
    if len(given) < len(values):  # a bound that every value meets still shuts out the blanks
        lows, highs = np.append(levels[0] - (np.ptp(levels) or 1) / 50, lows), np.append(levels[0], highs)
    thresholds, places = roundest(lows, highs)
    thresholds, first = np.unique(thresholds, return_index=True)
    return thresholds, places[first]
