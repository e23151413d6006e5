"""A shorter condition with the same meaning in exact arithmetic, its terms in one fixed order."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from itertools import combinations

from gentv.logic.algebra.implication import as_bound, contradict, implies
from gentv.logic.algebra.sums import Sum, as_constant, as_expression, as_sum, natural_order
from gentv.logic.conditions import (
    FALSE,
    MIRRORED,
    RELATIONS,
    TRUE,
    And,
    Arithmetic,
    Comparison,
    Condition,
    Constant,
    Text,
    all_of,
    any_of,
    variables,
    walk,
)

_LOWER_BOUNDS_FIRST = ("==", ">", ">=", "<", "<=", "!=")


def simplify(condition: Condition) -> Condition:
    if isinstance(condition, Comparison):
        return _simple_comparison(condition)
    parts = [simplify(term) for term in condition.terms]
    if isinstance(condition, And):
        joined = all_of(parts)
        if not isinstance(joined, And):
            return joined
        terms = without_covered(sorted(set(_pinned(joined.terms)), key=_position), implies)
        bounds = [term for term in terms if isinstance(term, Comparison)]
        return FALSE if any(contradict(a, b) for a, b in combinations(bounds, 2)) else all_of(terms)
    joined = any_of(parts)
    if isinstance(joined, And | Comparison):
        return joined
    return any_of(without_covered(sorted(set(joined.terms), key=_position), lambda kept, term: implies(term, kept)))


def sum_against_zero(total: Sum, relation: str) -> Condition | None:
    """`total relation 0` as one would write it; None where its numbers have no exact constants."""
    if not total.weights:
        return TRUE if RELATIONS[relation](total.offset, 0) else FALSE
    signs = {weight > 0 for _, weight in total.weights}
    lead = total.weights[0][1]
    sizes = {abs(weight) for _, weight in total.weights}
    positive = lead >= 0 if len(signs) == 1 or not total.offset else total.offset < 0
    scale = Fraction(1 if positive else -1)
    if len(sizes) == 1 and lead and as_constant(total.offset / lead) is not None:
        scale /= abs(lead)
    total, relation = total.scaled(scale), relation if positive else MIRRORED[relation]
    if len(signs) == 2 and not total.offset:
        left = Sum(tuple(part for part in total.weights if part[1] > 0), Fraction(0))
        right = Sum(tuple((atom, -weight) for atom, weight in total.weights if weight <= 0), Fraction(0))
    else:
        left, right = Sum(total.weights, Fraction(0)), Sum((), -total.offset)
    first, second = as_expression(left), as_expression(right)
    return None if first is None or second is None else Comparison(relation, first, second)


@lru_cache(maxsize=1 << 14)
def _simple_comparison(term: Comparison) -> Condition:
    if isinstance(term.right, Text):
        return term
    for node in walk(term):
        if isinstance(node, Arithmetic) and node.operator == "/" and as_sum(node.right) == as_sum(Constant(0)):
            return FALSE
    tidy = sum_against_zero(as_sum(Arithmetic("-", term.left, term.right)), term.operator)
    return term if tidy is None else tidy


def _pinned(terms: tuple[Condition, ...]) -> tuple[Condition, ...]:
    """`x >= 3 and x <= 3` is `x == 3`; the bound that is left over is then redundant."""
    bounds = {as_bound(term) for term in terms if isinstance(term, Comparison)}
    return tuple(
        _simple_comparison(Comparison("==", term.left, term.right))
        if isinstance(term, Comparison)
        and term.operator in ("<=", ">=")
        and (bound := as_bound(term))._replace(relation=MIRRORED[bound.relation]) in bounds
        else term
        for term in terms
    )


def without_covered(terms: Iterable[Condition], covers: Callable[[Condition, Condition], bool]) -> list[Condition]:
    """The terms that no other one covers. Of two that cover each other, the first stays."""
    kept: list[Condition] = []
    for term in terms:
        if not any(covers(other, term) for other in kept):
            kept = [other for other in kept if not covers(term, other)] + [term]
    return kept


def _position(term: Condition) -> tuple[object, ...]:
    if isinstance(term, Comparison):
        relation = _LOWER_BOUNDS_FIRST.index(term.operator)
        return 0, len(variables(term)), natural_order(term.left), relation, natural_order(term.right)
    return 1, natural_order(term)
