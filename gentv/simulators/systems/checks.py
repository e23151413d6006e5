"""Checks of the settings and inputs that a user's own system file can hand to a built-in simulator."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeVar

from gentv.errors import GenTVError, unknown

Inputs = Mapping[str, Any]
Choice = TypeVar("Choice")


def within(name: str, value: object, low: float, high: float) -> float:
    """`value` as a float, if it is a number in the range that the model is valid for."""
    if not isinstance(value, Real) or not math.isfinite(value) or not low <= float(value) <= high:
        raise GenTVError(f"{name} is {value!r}, which this simulator cannot model. Give a number from {low} to {high}.")
    return float(value)


def number(inputs: Inputs, name: str, low: float, high: float) -> float:
    return within(name, _given(inputs, name), low, high)


def signal(inputs: Inputs, name: str, low: float, high: float) -> list[float]:
    """The control points of a signal. A plain number is a constant signal."""
    given = _given(inputs, name)
    points = given if isinstance(given, list | tuple) and given else [given]
    return [within(name, point, low, high) for point in points]


def category(inputs: Inputs, name: str, choices: Mapping[str, Choice]) -> Choice:
    given = _given(inputs, name)
    if not isinstance(given, str) or given not in choices:
        raise unknown(name, given, choices)
    return choices[given]


def _given(inputs: Inputs, name: str) -> Any:
    if name not in inputs:
        raise GenTVError(f"this simulator needs the input {name!r}. Declare it under `inputs` in the system's file.")
    return inputs[name]
