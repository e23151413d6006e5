"""Quick proofs that two conjunctions share no input, which spare most calls to Z3."""

from collections.abc import Mapping
from typing import Any

from gentv.logic.algebra.implication import as_bound, contradict
from gentv.logic.algebra.intervals import Interval, allowed_by, implied_bounds, impossible
from gentv.logic.algebra.signs import SignCells
from gentv.logic.conditions import And, Comparison, Condition, Constant, Variable, variables
from gentv.logic.domains import Domains


class Region:
    """A conjunction, as the box that its plain bounds cut out and the terms that are left."""

    def __init__(self, condition: Condition, domains: Domains, cells: SignCells) -> None:
        self.condition = condition
        self.cells = cells.meeting(condition)
        self.box = {name: (domains[name].low, domains[name].high) for name in variables(condition)}
        self.by_quantity: dict[Any, list[Comparison]] = {}
        self.curved: list[Comparison] = []
        for term in condition.terms if isinstance(condition, And) else (condition,):
            if not isinstance(term, Comparison):
                continue
            self.by_quantity.setdefault(as_bound(term).quantity, []).append(term)
            if any(domains[name].kind == "category" for name in variables(term)):
                continue
            if isinstance(term.left, Variable) and isinstance(term.right, Constant):
                bound = allowed_by(term.operator, term.right.value, domains[term.left.name].kind == "integer")
                self.box = _overlap(self.box, {term.left.name: bound})
            else:
                self.curved.append(term)
        for term in self.curved:
            self.box = _overlap(self.box, implied_bounds(term, self.box))

    def misses(self, other: "Region") -> bool:
        """True only where no input lies in both."""
        if not self.cells & other.cells:
            return True
        box = _overlap(self.box, other.box)
        if any(low > high for low, high in box.values()):
            return True
        for quantity in self.by_quantity.keys() & other.by_quantity.keys():
            if any(contradict(a, b) for a in self.by_quantity[quantity] for b in other.by_quantity[quantity]):
                return True
        return any(impossible(term, box) for term in self.curved + other.curved)


def _overlap(first: Mapping[str, Interval], second: Mapping[str, Interval]) -> dict[str, Interval]:
    box = dict(first)
    for name, (low, high) in second.items():
        box[name] = (max(low, box[name][0]), min(high, box[name][1])) if name in box else (low, high)
    return box
