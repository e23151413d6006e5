"""A template's parameters: their types, their values in each test, and their constraints."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from gentv.data import fields
from gentv.errors import GenTVError, about, unknown
from gentv.formats.openscenario.documents import attribute
from gentv.formats.openscenario.expressions import calculate, joined, parameters_in, parse_expression, plain_decimal
from gentv.logic.conditions import RELATIONS

RULES = {
    "equalTo": "==",
    "notEqualTo": "!=",
    "greaterThan": ">",
    "greaterOrEqual": ">=",
    "lessThan": "<",
    "lessOrEqual": "<=",
}
WHOLE = {
    "int": (-(2**31), 2**31 - 1),
    "integer": (-(2**31), 2**31 - 1),
    "unsignedInt": (0, 2**32 - 1),
    "unsignedShort": (0, 2**16 - 1),
}
_TEXT = ("string", "dateTime")
_TRUTHS = {"true": 1.0, "false": 0.0, "1": 1.0, "0": 0.0}

Values = dict[str, np.ndarray]
"""Each parameter's value in each test: floats, with 1 and 0 for a boolean, or objects for text."""


@dataclass(frozen=True)
class Parameter:
    name: str
    type: str
    default: str
    groups: tuple[tuple[tuple[str, str], ...], ...]
    """Its constraints: an `or` of groups, each an `and` of (relation, value)."""

    @property
    def is_text(self) -> bool:
        return self.type in _TEXT

    def literal(self, text: str) -> float | str:
        if self.is_text:
            return text
        value = _TRUTHS.get(text.strip().lower(), math.nan) if self.type == "boolean" else _number(text)
        if not math.isfinite(value):
            raise GenTVError(f"{text!r:.80} is no {self.type}. Correct the value or the type.")
        return value

    def written(self, value: Any) -> str:
        """A value as a scenario spells it."""
        if self.type == "boolean":
            return "true" if value else "false"
        return value if isinstance(value, str) else plain_decimal(value)

    def fits(self, values: np.ndarray) -> np.ndarray:
        if self.is_text:
            return np.ones(len(values), bool)
        low, high = (0, 1) if self.type == "boolean" else WHOLE.get(self.type, (-math.inf, math.inf))
        return (low <= values) & (values <= high) & ((self.type == "double") | (values == np.floor(values)))


@dataclass(frozen=True)
class Choice:
    """What a parameter is given in each test: `options[picked]`. An option is a number, or text as a file has it."""

    options: list[Any] | np.ndarray
    picked: np.ndarray


def read_parameters(template: Element) -> dict[str, Parameter]:
    parameters: dict[str, Parameter] = {}
    for element in template.findall("ParameterDeclarations/ParameterDeclaration"):
        name = attribute(element, "name").removeprefix("$")
        if name in parameters:
            raise GenTVError(f"the parameter {name} is declared twice. Remove one.")
        kind = fields.choice(
            attribute(element, "parameterType"), f"type of {name}", ("double", "boolean", *WHOLE, *_TEXT)
        )
        groups = tuple(
            tuple(
                (RULES[fields.choice(attribute(each, "rule"), f"rule of {name}", RULES)], attribute(each, "value"))
                for each in group.findall("ValueConstraint")
            )
            for group in element.findall("ConstraintGroup")
        )
        parameters[name] = Parameter(name, kind, attribute(element, "value"), groups)
    return parameters


def resolve(parameters: Mapping[str, Parameter], given: Mapping[str, Choice], count: int) -> Values:
    """The value of every parameter in `count` tests. Those that are not `given` have their default."""
    choices = {
        name: given.get(name) or Choice([each.default], np.zeros(count, int)) for name, each in parameters.items()
    }
    needs = {
        name: [other for text in _expressions(choice) for other in parameters_in(text)]
        for name, choice in choices.items()
    }
    values: Values = {}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = " → ".join(reversed(error.args[1][-8:]))
        raise GenTVError(f"parameters are defined by each other without end: {circle}. Give one a value.") from None
    for name in filter(parameters.__contains__, order):
        with about(f"the parameter {name}"):
            values[name] = _chosen(parameters[name], choices[name], values)
    return values


def allowed(parameter: Parameter, values: Values) -> np.ndarray:
    """Which tests meet its constraints. One on which a constraint is undefined does not."""
    own = values[parameter.name]
    met = np.full(len(own), not parameter.groups)
    for group in parameter.groups:
        within = np.ones(len(own), bool)
        for relation, text in group:
            with about(f"a constraint of {parameter.name}"):
                left, right = own, np.broadcast_to(value_of(parameter, text, values), len(own))
            if parameter.type == "string" and relation not in ("==", "!="):
                # Lane ids are declared as strings, and ordered as numbers.
                left, right = numbers(left), numbers(right)
            within &= RELATIONS[relation](left, right) & (left == left) & (right == right)
        met |= within
    return met


def value_of(parameter: Parameter, text: str, values: Values) -> Any:
    """A literal, a reference or an expression, in the type of `parameter`."""
    if not text.startswith("$"):
        return np.array(parameter.literal(text), object if parameter.is_text else float)

    for name in parameters_in(text):
        if name not in values:
            raise unknown("parameter", name, values)
    if parameter.is_text and text.startswith("${"):
        return _text_of(parameter, text, values)
    result = _calculated(text, values) if text.startswith("${") or text[1:] not in values else values[text[1:]]
    return _texts(parameter, result) if parameter.is_text else numbers(result)


def _calculated(text: str, values: Values) -> np.ndarray:
    return calculate(parse_expression(text), lambda name: numbers(values[name]))


def _text_of(parameter: Parameter, text: str, values: Values) -> np.ndarray:
    """Whether `+` joins or adds depends on what the parameters hold, so each combination is read by itself."""
    names = list(dict.fromkeys(parameters_in(text)))

    @cache
    def one(*given: str) -> str:
        written = dict(zip(names, given, strict=True))
        if (result := joined(text, written.__getitem__)) is not None:
            return result
        return _texts(parameter, _calculated(text, {n: np.array([each], object) for n, each in written.items()}))[0]

    rows = zip(*np.broadcast_arrays(*(_texts(parameter, values[name]) for name in names)), strict=True)
    return np.array([one(*row) for row in rows] if names else [one()], object)


def _expressions(choice: Choice) -> list[str]:
    options = choice.options if isinstance(choice.options, list) else []
    return [each for each in options if isinstance(each, str) and each.startswith("$")]


def _chosen(parameter: Parameter, choice: Choice, values: Values) -> np.ndarray:
    if isinstance(choice.options, np.ndarray):
        return (_texts(parameter, choice.options) if parameter.is_text else choice.options)[choice.picked]
    blank = "" if parameter.is_text else math.nan
    literals = [blank if text.startswith("$") else parameter.literal(text) for text in choice.options]
    column = np.array(literals, object if parameter.is_text else float)[choice.picked]
    for index, text in enumerate(choice.options):
        if text.startswith("$"):
            column = np.where(choice.picked == index, value_of(parameter, text, values), column)
    return column


def _texts(parameter: Parameter, values: np.ndarray) -> np.ndarray:
    return np.array([parameter.written(each) for each in np.atleast_1d(values).tolist()], object)


def numbers(values: np.ndarray) -> np.ndarray:
    if values.dtype != object:
        return values
    by_text = {text: _number(text) for text in set(values.tolist())}
    return np.array([by_text[text] for text in values.tolist()], float)


def _number(text: str) -> float:
    try:
        return math.nan if "_" in text else float(text)
    except ValueError:
        return math.nan
