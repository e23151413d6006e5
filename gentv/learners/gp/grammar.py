"""The paper's grammar as typed DEAP nodes, its grow method, and the way back to conditions."""

import math
import random
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import Any

from deap import gp

from gentv.data.space import InputSpace
from gentv.logic.algebra.intervals import Interval, combine
from gentv.logic.conditions import (
    OPERATIONS,
    RELATIONS,
    Arithmetic,
    Constant,
    Variable,
    all_of,
    any_of,
    compare,
)


class Sort(IntEnum):
    """DEAP's types. Its crossover hashes one for every node, and draws from a set of them.

    Integers hash quickly, and give that set the same order in every process, which classes do not.
    """

    TRUTH = 0
    """Or-, and- and rel-terms."""
    NUMBER = 1


TRUTH, NUMBER = Sort


class Operator(gp.Primitive):
    # Nodes are shared between trees and never changed, so identity is equality, and trees can be dictionary keys.
    __eq__, __hash__ = object.__eq__, object.__hash__


class Leaf(gp.Terminal):
    """Holds a Variable, a Constant, or a whole comparison of a category."""

    __eq__, __hash__ = object.__eq__, object.__hash__
    arity = 0


Gene = Operator | Leaf

OR = Operator("or", [TRUTH, TRUTH], TRUTH)
AND = Operator("and", [TRUTH, TRUTH], TRUTH)
AGAINST_ZERO = [Operator(relation, [NUMBER], TRUTH) for relation in RELATIONS]
ARITHMETIC = {operation: Operator(operation, [NUMBER, NUMBER], NUMBER) for operation in OPERATIONS}

# Each is below a half, so that a node has less than one branching child on average and new trees stay short.
_CONNECTIVE_CHANCE = 0.4
_OPERATION_CHANCE = 0.3
# The chance that a right operand is a constant rather than an input.
_CONSTANT_CHANCE = 0.25
# The chance that a term is `expression - constant`. Compared with a bare zero, most would hold everywhere or nowhere.
_THRESHOLD_CHANCE = 0.8


class Grammar:
    """Grows random trees. DEAP's own grow method fails on a type that has no terminals."""

    def __init__(self, space: InputSpace, constants: tuple[float, float] | None) -> None:
        """Without `constants`, each is drawn from the range of what it is compared or combined with."""
        self.space, self.constants = space, constants
        self.names = space.names
        self.variables = {name: Leaf(Variable(name), False, NUMBER) for name in self.names}
        self.categories = {
            name: [
                Leaf(compare(name, relation, value), False, TRUTH)
                for value in domain.values
                for relation in ("==", "!=")
            ]
            for name, domain in space.inputs.items()
        }
        self.numbers = [name for name in self.names if not self.categories[name]]
        self._partners: dict[str, list[str]] = {}

    def grow(self, kind: Sort, depth: int) -> list[Gene]:
        """A tree in prefix order, with at most `depth` levels of operators."""
        if kind is TRUTH:
            return self._truth(depth, or_allowed=True)
        first = random.choice(self.numbers)
        return self._number(depth, first, self._partners_of(first), constant_allowed=True)[0]

    def _truth(self, depth: int, *, or_allowed: bool) -> list[Gene]:
        if depth > 2 and random.random() < _CONNECTIVE_CHANCE:
            connective = random.choice((OR, AND)) if or_allowed else AND
            left, right = (self._truth(depth - 1, or_allowed=connective is OR) for _ in range(2))
            return [connective, *left, *right]
        first = random.choice(self.names)
        if self.categories[first]:
            return [random.choice(self.categories[first])]
        relation, partners = random.choice(AGAINST_ZERO), self._partners_of(first)
        if random.random() > _THRESHOLD_CHANCE:
            return [relation, *self._number(depth - 1, first, partners)[0]]
        genes, extent = self._number(depth - 2, first, partners)
        return [relation, ARITHMETIC["-"], *genes, self._constant(extent, first)[0]]

    def _number(
        self, depth: int, first: str, partners: list[str], *, constant_allowed: bool = False
    ) -> tuple[list[Gene], Interval]:
        """An expression that starts with the input `first`, and its range."""
        if depth > 0 and random.random() < _OPERATION_CHANCE:
            operation = random.choice("+-*/")
            left, a = self._number(depth - 1, first, partners)
            right, b = self._number(depth - 1, random.choice(partners), partners, constant_allowed=True)
            return [ARITHMETIC[operation], *left, *right], combine(operation, a, b)
        domain = self.space.inputs[first]
        if constant_allowed and random.random() < _CONSTANT_CHANCE:
            leaf, value = self._constant((domain.low, domain.high), first)
            return [leaf], (value, value)
        return [self.variables[first]], (domain.low, domain.high)

    def _constant(self, extent: Interval, name: str) -> tuple[Leaf, float]:
        low, high = self.constants or extent
        if not math.isfinite(high - low):
            low, high = self.space.inputs[name].low, self.space.inputs[name].high
        value = random.uniform(low, high)
        if high > low:
            # About a thousand steps over the range are as fine as a search of this size can tell apart.
            value = round(value, 2 - math.floor(math.log10(high - low) - 0.5))
        return Leaf(Constant(value), False, NUMBER), value

    def _partners_of(self, name: str) -> list[str]:
        if name not in self._partners:
            self._partners[name] = [other for other in self.numbers if self.space.may_combine((name, other))]
        return self._partners[name]


def decode(genes: Sequence[Gene]) -> Any:
    """The condition (or expression) that a tree stands for."""
    return _decoded(iter(genes))


def _decoded(genes: Iterator[Gene]) -> Any:
    gene = next(genes)
    if isinstance(gene, Leaf):
        return gene.value
    if gene.arity == 1:
        return compare(_decoded(genes), gene.name, 0)
    operands = _decoded(genes), _decoded(genes)
    if gene.ret is NUMBER:
        return Arithmetic(gene.name, *operands)
    return all_of(operands) if gene is AND else any_of(operands)
