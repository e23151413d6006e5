"""Rules as the conditions that a person would write."""

from collections.abc import Iterator

import numpy as np

from gentv.learners.auto.terms import MOST_TERMS, Membership, Rule, Term, Vocabulary
from gentv.logic.conditions import Arithmetic, Condition, Expression, Variable, all_of, any_of, compare


def as_condition(rule: Rule, words: Vocabulary) -> Condition:
    """It covers the same tests of the sample as `rule`, and no input that `rule` does not."""
    room = MOST_TERMS - words.size(rule)
    parts: list[Condition] = []
    for term in rule:
        settings = _switch_settings(term, words)
        if settings and len(settings) <= room + 1:
            room -= len(settings) - 1
            parts += [compare(name, "==", value) for name, value in settings.items()]
        else:
            parts.append(_written(term, words))
    return all_of(dict.fromkeys(parts))


def _written(term: Term, words: Vocabulary) -> Condition:
    quantity = words.quantities[term.quantity]
    if not isinstance(quantity, Membership):
        return compare(quantity, ">=" if term.above else "<", float(words.thresholds[term.quantity][term.cut]))
    allowed, values = words.allowed(quantity, term.above), words.space.inputs[quantity.name].values
    if 2 * len(allowed) <= len(values):
        return any_of(compare(quantity.name, "==", value) for value in values if value in allowed)
    return all_of(compare(quantity.name, "!=", value) for value in values if value not in allowed)


def _switch_settings(term: Term, words: Vocabulary) -> dict[str, float]:
    """The value of each input, if the term counts 0/1 inputs and only one setting of them meets it."""
    quantity = words.quantities[term.quantity]
    if isinstance(quantity, Membership):
        return {}
    signs = {}
    for part, sign in _summands(quantity, 1):
        if not isinstance(part, Variable) or not _is_switch(words.sample.columns[part.name]):
            return {}
        signs[part.name] = sign
    settings = {name: float((sign > 0) == term.above) for name, sign in signs.items()}
    extreme = sum(signs[name] * value for name, value in settings.items())
    threshold = words.thresholds[term.quantity][term.cut]
    alone = extreme - 1 < threshold <= extreme if term.above else extreme < threshold <= extreme + 1
    return settings if alone else {}


def _summands(quantity: Expression, sign: int) -> Iterator[tuple[Expression, int]]:
    if isinstance(quantity, Arithmetic) and quantity.operator in "+-":
        yield from _summands(quantity.left, sign)
        yield from _summands(quantity.right, sign if quantity.operator == "+" else -sign)
    else:
        yield quantity, sign


def _is_switch(values: np.ndarray) -> bool:
    return bool(((values == 0) | (values == 1) | np.isnan(values)).all())
