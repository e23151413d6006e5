"""The formulas that assertions share, each under one name."""

from collections import Counter
from collections.abc import Iterable
from itertools import count

from gentv.data.formulas import Quantities, input_names, replaced
from gentv.data.space import InputSpace
from gentv.data.units import dimension_of, units_of
from gentv.logic.conditions import (
    Arithmetic,
    Condition,
    Constant,
    Expression,
    Variable,
    comparisons,
    walk,
)
from gentv.logic.shapes import factors, summands
from gentv.validator.assertion import Assertion


def unused_quantities(assertions: Iterable[Assertion], quantities: Quantities) -> list[str]:
    nodes = {node for each in assertions for node in walk(each.condition)} if quantities else set()
    return [name for name, expression in quantities.items() if expression not in nodes]


def name_quantities(assertions: Iterable[Assertion], space: InputSpace, offered: Quantities) -> dict[str, Expression]:
    """A name for each formula that is compared with a number, unless it is short and stands only once."""
    uses: Counter[Expression] = Counter()
    towards_failing: Counter[Expression] = Counter()
    for assertion in assertions:
        for term in comparisons(assertion.condition):
            if isinstance(term.left, Arithmetic) and isinstance(term.right, Constant):
                uses[term.left] += 1
                failing_above = (">" in term.operator) == (assertion.verdict == "fail")
                towards_failing[term.left] += assertion.support * (1 if failing_above else -1)
    given = {expression: name for name, expression in offered.items()}
    named: dict[str, Expression] = {}
    for expression, times in uses.most_common():
        if expression in given:
            named[given[expression]] = expression
        elif times > 1 or sum(not isinstance(node, Arithmetic) for node in walk(expression)) > 2:
            stem = _stem(expression, space, towards_failing[expression] >= 0)
            names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
            taken = {*input_names(space), *named, *offered}
            named[next(name for name in names if name not in taken)] = expression
    # An offered quantity keeps its name inside a larger formula too.
    nodes = {node for expression in uses for node in walk(expression)}
    return {name: each for name, each in offered.items() if each in nodes and isinstance(each, Arithmetic)} | named


def is_score(expression: Expression, space: InputSpace) -> bool:
    """A weighted sum of inputs that are not known to be alike. It has no unit, and no meaning but its order."""
    parts = [factors(part) for _, part in summands(expression)]
    if len(parts) < 2 or any(list(powers.values()) != [1] for _, powers in parts):
        return False
    units = units_of(space)
    if dimension_of(expression, units) is not None:
        return False
    inputs = [factor for _, powers in parts for factor in powers]
    have_units = all(isinstance(each, Variable) and units[each.name] for each in inputs)
    return have_units or any(weight != 1 for weight, _ in parts)


def with_names(condition: Condition, quantities: Quantities) -> Condition:
    """The condition as it is shown, with each quantity as a variable of its name."""
    return replaced(condition, {expression: Variable(name) for name, expression in quantities.items()})


def _stem(expression: Expression, space: InputSpace, fails_when_high: bool) -> str:
    if is_score(expression, space):
        return "score"
    parts = summands(expression)
    if len(parts) > 1 and all(isinstance(part, Variable) for _, part in parts):
        return "total" if all(sign > 0 for sign, _ in parts) else "difference"
    return "load" if fails_when_high else "reserve"
