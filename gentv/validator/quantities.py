"""The formulas that assertions share, each under one name."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import count, islice
from typing import Any

from gentv.data import fields
from gentv.data.space import InputSpace
from gentv.data.units import dimension_of, units_of
from gentv.errors import GenTVError
from gentv.logic.conditions import (
    And,
    Arithmetic,
    Comparison,
    Condition,
    Constant,
    Expression,
    Or,
    Variable,
    compare,
    comparisons,
    variables,
    walk,
)
from gentv.logic.parsing import parse
from gentv.logic.shapes import factors, summands
from gentv.validator.assertion import Assertion

Quantities = Mapping[str, Expression]
_MOST_NODES = 100
"""Names that build on each other could otherwise double a formula again and again."""


def read_quantities(given: Any, space: InputSpace, where: str) -> dict[str, Expression]:
    """From names and formulas as a user writes them. A formula may use the names before it."""
    quantities: dict[str, Expression] = {}
    for name, text in fields.mapping(given, where).items():
        if not fields.text(name, f"a name in {where}").strip() or name in _input_names(space):
            raise GenTVError(f"{where}: {name!r} is blank, or names an input. Give the quantity another name.")
        expression = written_out(read_expression(text, f"{where}: {name}"), quantities)
        if sum(1 for _ in islice(walk(expression), _MOST_NODES + 1)) > _MOST_NODES:
            raise GenTVError(f"{where}: {name!r} has over {_MOST_NODES} parts when it is written out. Shorten it.")
        try:
            space.check(compare(expression, ">", 0))
        except GenTVError as error:
            raise GenTVError(f"{where}: {name}: {str(error).partition(' > 0: ')[2]}") from None
        quantities[name] = expression
    return quantities


def read_expression(text: Any, where: str) -> Expression:
    """A quantity such as `gap / speed`."""
    try:
        term = parse(f"{fields.text(text, where)} > 0")
    except GenTVError:
        term = None
    if not isinstance(term, Comparison) or term.operator != ">" or not variables(term.left):
        raise GenTVError(f"{where} is {text!r:.120}. Write it with names, numbers and + - * /, as in gap / speed.")
    return term.left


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
            taken = {*_input_names(space), *named, *offered}
            named[next(name for name in names if name not in taken)] = expression
    return named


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
    return _replaced(condition, {expression: Variable(name) for name, expression in quantities.items()})


def written_out(node: Any, quantities: Quantities) -> Any:
    """The reverse of `with_names`: a condition or an expression over the inputs alone."""
    return _replaced(node, {Variable(name): expression for name, expression in quantities.items()})


def _replaced(node: Any, replacements: Mapping[Any, Expression]) -> Any:
    if isinstance(node, And | Or):
        return type(node)(tuple(_replaced(term, replacements) for term in node.terms))
    if node in replacements:
        return replacements[node]
    if isinstance(node, Arithmetic | Comparison):
        return type(node)(node.operator, _replaced(node.left, replacements), _replaced(node.right, replacements))
    return node


def _input_names(space: InputSpace) -> set[str]:
    return {*space.inputs, *(signal.name for signal in space.signals)}


def _stem(expression: Expression, space: InputSpace, fails_when_high: bool) -> str:
    if is_score(expression, space):
        return "score"
    parts = summands(expression)
    if len(parts) > 1 and all(isinstance(part, Variable) for _, part in parts):
        return "total" if all(sign > 0 for sign, _ in parts) else "difference"
    return "load" if fails_when_high else "reserve"
