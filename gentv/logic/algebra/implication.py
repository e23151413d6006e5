"""Implications that can be read off two conditions without a solver. "No" only means "not evidently"."""

from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from gentv.logic.algebra.sums import as_sum
from gentv.logic.conditions import MIRRORED, NEGATED, RELATIONS, And, Arithmetic, Comparison, Condition, Or, Text


class Bound(NamedTuple):
    """A comparison as `quantity relation value`, where equal quantities have equal keys."""

    quantity: Any
    relation: str
    value: Any


@lru_cache(maxsize=1 << 15)
def as_bound(term: Comparison) -> Bound:
    if isinstance(term.right, Text):
        return Bound(str(term.left), term.operator, term.right.value)
    total = as_sum(Arithmetic("-", term.left, term.right))
    lead = next((weight for _, weight in total.weights if weight), Fraction(1))
    total = total.scaled(1 / lead)
    # Text keeps its hash, so the key is quicker to look up than trees and fractions would be.
    quantity = tuple((str(atom), str(weight)) for atom, weight in total.weights)
    return Bound(quantity, term.operator if lead > 0 else MIRRORED[term.operator], -total.offset)


def implies(first: Condition, second: Condition) -> bool:
    if isinstance(first, Or):
        return all(implies(term, second) for term in first.terms)
    if isinstance(second, And):
        return all(implies(first, term) for term in second.terms)
    if isinstance(second, Or) and any(implies(first, term) for term in second.terms):
        return True
    if isinstance(first, And):
        return any(implies(term, second) for term in first.terms)
    return isinstance(second, Comparison) and _entails(as_bound(first), as_bound(second))


def contradict(first: Comparison, second: Comparison) -> bool:
    other = as_bound(second)
    return _entails(as_bound(first), Bound(other.quantity, NEGATED[other.relation], other.value))


def _entails(known: Bound, wanted: Bound) -> bool:
    if known.quantity != wanted.quantity:
        return False
    if known.relation == "==":
        return bool(RELATIONS[wanted.relation](known.value, wanted.value))
    if wanted.relation == "!=":
        return not RELATIONS[known.relation](wanted.value, known.value)
    if known.relation[0] != wanted.relation[0]:
        return False
    if known.value == wanted.value:
        # At one value, < implies <=, but not the reverse.
        return len(known.relation) <= len(wanted.relation)
    return bool(RELATIONS[wanted.relation](known.value, wanted.value))
