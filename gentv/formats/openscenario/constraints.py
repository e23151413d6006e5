"""A template's constraints as conditions over the inputs, so that tests which GenTV makes up are valid too."""

import numpy as np

from gentv.formats.openscenario.expressions import Operation, Reference, Tree, calculate, parse_expression
from gentv.formats.openscenario.parameters import Parameter
from gentv.formats.openscenario.variation import Suite
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import (
    OPERATIONS,
    Arithmetic,
    Comparison,
    Condition,
    Constant,
    Expression,
    Variable,
    all_of,
    any_of,
    comparisons,
    variables,
    walk,
)

# Parameters that are defined by others are written out, which can double the size at each step.
MAX_TERMS = 90


class _Inexpressible(Exception):
    """A condition has + - * / on numbers only."""


def constraints_of(suite: Suite) -> tuple[list[Condition], list[str]]:
    """The constraints that the inputs' ranges do not imply, and the parameters whose constraints cannot be written."""
    writer, conditions, left_out = _Writer(suite), [], []
    for parameter in suite.template.parameters.values():
        bounds = [text for group in parameter.groups for _, text in group]
        if not bounds or (
            parameter.name not in writer.numbers and not any("$" in text for text in (*bounds, parameter.default))
        ):
            continue
        try:
            condition = writer.condition(parameter)
        except (_Inexpressible, RecursionError, ValueError):
            left_out.append(parameter.name)
            continue
        if variables(condition) and not _follows_from_range(condition, suite):
            conditions.append(condition)
    return conditions, left_out


class _Writer:
    def __init__(self, suite: Suite) -> None:
        self._parameters, self._inputs = suite.template.parameters, suite.tests
        self.numbers = {name for name in suite.tests if is_number(self._parameters[name])}
        self._written: dict[str, Expression] = {}

    def condition(self, parameter: Parameter) -> Condition:
        left = self._expression(Reference(parameter.name))
        return any_of(
            all_of(Comparison(relation, left, self._value(parameter, text)) for relation, text in group)
            for group in parameter.groups
        )

    def _value(self, parameter: Parameter, text: str) -> Expression:
        return self._expression(parse_expression(text) if text.startswith("$") else float(parameter.literal(text)))

    def _expression(self, tree: Tree) -> Expression:
        if isinstance(tree, Reference):
            if tree.name in self.numbers:
                return Variable(tree.name)
            if tree.name in self._inputs:
                raise _Inexpressible
            if tree.name not in self._written:
                parameter = self._parameters[tree.name]
                self._written[tree.name] = self._value(parameter, parameter.default)
            return self._written[tree.name]
        if not isinstance(tree, Operation):
            return Constant(tree)
        operands = [self._expression(each) for each in tree.operands]
        if len(constants := [each.value for each in operands if isinstance(each, Constant)]) == len(operands):
            return Constant(float(calculate(tree._replace(operands=tuple(constants)), float)))
        if tree.operator not in OPERATIONS or sum(1 for each in operands for _ in walk(each)) > MAX_TERMS:
            raise _Inexpressible
        if len(operands) == 1:
            return Arithmetic("*", Constant(-1), operands[0]) if tree.operator == "-" else operands[0]
        return Arithmetic(tree.operator, *operands)


def is_number(parameter: Parameter) -> bool:
    return not parameter.is_text and parameter.type != "boolean"


def _follows_from_range(condition: Condition, suite: Suite) -> bool:
    """Decided for bounds on one input, which can only change their answer at a bound."""
    name, *others = variables(condition)
    terms = comparisons(condition)
    bounds = [
        term.right.value for term in terms if isinstance(term.left, Variable) and isinstance(term.right, Constant)
    ]
    if others or len(bounds) < len(terms):
        return False
    low, high = suite.tests[name].min(), suite.tests[name].max()
    points = np.unique(np.clip([low, high, *bounds], low, high))
    between = (points[:-1] + points[1:]) / 2
    if suite.template.parameters[name].type != "double":
        between = np.floor(between)
    return bool(evaluate(condition, {name: np.append(points, between)}).all())
