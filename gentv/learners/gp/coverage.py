"""Which training tests a tree covers, with every distinct subtree worked out once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gentv.data.runs import Runs
from gentv.learners.gp.grammar import AND, NUMBER, OR, Gene
from gentv.logic.arrays import calculate, evaluate, pack
from gentv.logic.conditions import RELATIONS, Constant, Variable


class Subtree:
    """`value` is an array for a number, the covered tests as bits for a truth, and None outside the grammar."""

    __slots__ = ("depth", "is_or", "span", "value")

    def __init__(self, value: Any, depth: int = 0, span: Any = None, is_or: bool = False) -> None:
        self.value, self.depth, self.span, self.is_or = value, depth, span, is_or


_INVALID = Subtree(None)


class Coverage:
    """Call it with NumPy's warnings off: division by zero is expected."""

    def __init__(self, runs: Runs, max_depth: int) -> None:
        self.runs, self.max_depth = runs, max_depth
        self.everything = pack(np.ones(len(runs), bool))
        self._known: dict[Any, Subtree] = {}

    def __call__(self, tree: Sequence[Gene]) -> int | None:
        """None for a tree that is too deep, has an `or` under an `and`, or mixes time intervals."""
        known, stack = self._known, list[Subtree]()
        pop, push = stack.pop, stack.append
        for gene in reversed(tree):
            arity = gene.arity
            key = gene if arity == 0 else (gene, pop()) if arity == 1 else (gene, pop(), pop())
            subtree = known.get(key)
            if subtree is None:
                subtree = known[key] = self._branch(*key) if arity else self._leaf(gene.value)
            if subtree is _INVALID:
                return None
            push(subtree)
        return stack[0].value

    def _leaf(self, node: Any) -> Subtree:
        if isinstance(node, Constant):
            return Subtree(np.float64(node.value))
        if isinstance(node, Variable):
            return Subtree(self.runs.columns[node.name], span=self.runs.space.spans.get(node.name))
        return Subtree(pack(evaluate(node, self.runs.columns)), depth=1)

    def _branch(self, gene: Gene, left: Subtree, right: Subtree | None = None) -> Subtree:
        depth = 1 + (left.depth if right is None or left.depth > right.depth else right.depth)
        if depth > self.max_depth:
            return _INVALID
        if right is None:
            holds = RELATIONS[gene.name](left.value, 0.0) & np.isfinite(left.value)
            return Subtree(pack(holds) if holds.ndim else self.everything * bool(holds), depth)
        if gene.ret is NUMBER:
            if left.span and right.span and left.span != right.span:
                return _INVALID
            return Subtree(calculate(gene.name, left.value, right.value), depth, left.span or right.span)
        if gene is AND:
            return _INVALID if left.is_or or right.is_or else Subtree(left.value & right.value, depth)
        return Subtree(left.value | right.value, depth, is_or=gene is OR)
