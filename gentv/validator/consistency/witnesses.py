"""A fixed set of inputs to try conditions on: the whole space where it is small, else a sample."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, reduce
from operator import and_, or_
from typing import Any

import numpy as np

from gentv.data.space import InputSpace
from gentv.logic.arrays import Columns, evaluate, pack, values_of
from gentv.logic.conditions import And, Arithmetic, Comparison, Condition, Or, Text

# At a bit for each input, a set of them takes a kilobyte. A conflict that they miss only costs a call to Z3.
_SAMPLE_SIZE = 8192
# Up to here, trying every input is quicker than Z3.
_MOST_ENUMERATED = 50_000
# NumPy's grids have at most 32 dimensions, and 16 inputs of two values each already pass the limit above.
_MOST_ENUMERATED_INPUTS = 16
# Conditions that barely overlap mostly do so on a bound or at zero, so this share of the sample lies on each.
_EDGE_SHARE = 0.12
# Far more than a few steps of floating point can be off by.
_ROUNDING = 1e-9


class Witnesses:
    def __init__(self, space: InputSpace) -> None:
        self.space = space
        sizes = (
            math.inf if domain.kind == "real" else len(domain.values) or domain.high - domain.low + 1
            for domain in space.inputs.values()
        )
        self.complete = (
            not space.constraints
            and not space.whens
            and len(space.inputs) <= _MOST_ENUMERATED_INPUTS
            and math.prod(sizes) <= _MOST_ENUMERATED
        )
        self._terms: dict[Condition, tuple[int, int]] = {}

    def meeting(self, condition: Condition) -> int:
        """The inputs that meet the condition, as bits."""
        return self._bits(condition, lambda holds, _: holds)

    def rule_out(self, first: Condition, second: Condition) -> bool:
        """True where every input was tried, and none comes within rounding of meeting both conditions."""
        return self.complete and not self._bits(first, or_) & self._bits(second, or_)

    def _bits(self, condition: Condition, pick: Callable[[int, int], int]) -> int:
        if isinstance(condition, Or):
            return reduce(or_, (self._bits(term, pick) for term in condition.terms), 0)
        if isinstance(condition, And) and condition.terms:
            return reduce(and_, (self._bits(term, pick) for term in condition.terms))
        if (known := self._terms.get(condition)) is None:
            known = self._terms[condition] = pack(evaluate(condition, self._inputs)), self._borderline(condition)
        return pick(*known)

    def _borderline(self, term: Condition) -> int:
        """The inputs on which floating point might disagree with Z3's exact arithmetic."""
        if not self.complete or not isinstance(term, Comparison) or isinstance(term.right, Text):
            return 0
        if not isinstance(term.left, Arithmetic) and not isinstance(term.right, Arithmetic):
            return 0
        left, right = values_of(term.left, self._inputs), values_of(term.right, self._inputs)
        close = np.isclose(left, right, _ROUNDING, _ROUNDING) & (left != right)
        return pack(np.broadcast_to(close, len(next(iter(self._inputs.values())))))

    @cached_property
    def _inputs(self) -> Columns:
        domains = self.space.inputs
        if self.complete:
            axes: list[Any] = [
                np.array(domain.values or np.arange(domain.low, domain.high + 1), object if domain.is_text else float)
                for domain in domains.values()
            ]
            grids = np.meshgrid(*axes, copy=False)
            return {name: grid.ravel() for name, grid in zip(domains, grids, strict=True)}
        rng = np.random.default_rng(0)
        columns = replace(self.space, whens={}).draw(_SAMPLE_SIZE, rng)
        for name, domain in domains.items():
            if domain.kind != "category":
                edge = rng.random(_SAMPLE_SIZE)
                at_zero = (edge < 2 * _EDGE_SHARE) & (domain.low < 0 < domain.high)
                columns[name] = np.select(
                    [edge < _EDGE_SHARE, edge > 1 - _EDGE_SHARE, at_zero], [domain.low, domain.high, 0], columns[name]
                )
        inside = self.space.contains(columns := self.space.present(columns))
        return {name: values[inside] for name, values in columns.items()}
