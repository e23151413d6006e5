"""Rules as the conditions that a person would write."""

import numpy as np

from gentv.learners.auto.student.terms import Membership, Pattern, Rule, Term, Vocabulary
from gentv.logic.algebra.sums import natural_order
from gentv.logic.conditions import Condition, Variable, all_of, among, any_of, compare


def as_condition(rule: Rule, words: Vocabulary) -> Condition:
    """It covers the same tests of the sample as `rule`, and no input that `rule` does not. Categories come first."""
    allowed: dict[str, frozenset] = {}
    for term in rule:
        if isinstance(quantity := words.quantities[term.quantity], Membership):
            members = words.allowed(quantity, term.above)
            allowed[quantity.name] = allowed.get(quantity.name, members) & members
    bounds = [term for term in rule if not isinstance(words.quantities[term.quantity], Membership)]
    bounds.sort(
        key=lambda term: (words.is_formula(term.quantity), natural_order(words.quantities[term.quantity]), -term.above)
    )
    return all_of([*(_among(*each, words) for each in allowed.items()), *(_bound(term, words) for term in bounds)])


def _among(name: str, allowed: frozenset, words: Vocabulary) -> Condition:
    """Whichever list is shorter. A category that no run had is never among those allowed."""
    values = words.space.inputs[name].values
    if 2 * len(allowed) <= len(values) + 1 or len(allowed) == len(values):
        return among(compare(name, "==", value) for value in values if value in allowed)
    return among(compare(name, "!=", value) for value in values if value not in allowed)


def _bound(term: Term, words: Vocabulary) -> Condition:
    quantity, threshold = words.quantities[term.quantity], float(words.thresholds[term.quantity][term.cut])
    assert not isinstance(quantity, Membership)
    if isinstance(quantity, Pattern):
        literals = (compare(name, "==", own if term.above else other) for name, own, other in quantity.settings)
        return all_of(literals) if term.above else any_of(literals)
    if isinstance(quantity, Variable) and 0 < threshold <= 1 and _is_switch(words.sample.columns[quantity.name]):
        return compare(quantity, "==", float(term.above))
    return compare(quantity, ">=" if term.above else "<", threshold)


def _is_switch(values: np.ndarray) -> bool:
    return bool(((values == 0) | (values == 1) | np.isnan(values)).all())
