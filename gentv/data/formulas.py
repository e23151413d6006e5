"""Formulas over the inputs that a user gives a name, such as `ttc = gap / closing_speed`."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

from gentv.data import fields
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.logic.conditions import (
    Aggregate,
    Comparison,
    Expression,
    Variable,
    compare,
    numbers_in,
    replaced,
    variables,
    walk,
)
from gentv.logic.parsing import parse

Quantities = Mapping[str, Expression]
_MOST_NODES = 100
"""Of a formula that is written out. Without a limit, names that build on each other could double it at each step."""


def read_quantities(given: Any, space: InputSpace, where: str) -> dict[str, Expression]:
    """From names and formulas as a user writes them. A formula may use the names before it."""
    quantities: dict[str, Expression] = {}
    for name, text in fields.mapping(given, where).items():
        if not fields.text(name, f"a name in {where}").strip() or name in input_names(space):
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


def read_features(given: Any, space: InputSpace, where: str) -> dict[str, Expression]:
    """Quantities that are offered to a learner, which keeps arithmetic on signals to one time interval."""
    features = read_quantities(given, space, where)
    for name, expression in features.items():
        if not space.may_combine(name for name in numbers_in(expression) if not isinstance(name, Aggregate)):
            raise GenTVError(f"{where}: {name} joins control points of different time intervals. Keep to one.")
    return features


def read_expression(text: Any, where: str) -> Expression:
    """A quantity such as `gap / speed`."""
    try:
        term = parse(f"{fields.text(text, where)} > 0")
    except GenTVError:
        term = None
    if not isinstance(term, Comparison) or term.operator != ">" or not variables(term.left):
        raise GenTVError(f"{where} is {text!r:.120}. Write it with names, numbers and + - * /, as in gap / speed.")
    return term.left


def written_out(node: Any, quantities: Quantities) -> Any:
    """A condition or an expression over the inputs alone."""
    return replaced(node, {Variable(name): expression for name, expression in quantities.items()})


def input_names(space: InputSpace) -> set[str]:
    return {*space.inputs, *(signal.name for signal in space.signals)}
