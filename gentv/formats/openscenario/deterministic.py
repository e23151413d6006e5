"""Sets, ranges and multi-parameter sets. Their combinations are numbered, so any one is found without the others."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from xml.etree.ElementTree import Element

import numpy as np

from gentv.errors import GenTVError, unknown
from gentv.formats.openscenario.documents import attribute, child, children, decimal
from gentv.formats.openscenario.parameters import Choice, Parameter


@dataclass(frozen=True)
class _Sets:
    """A list of values for each parameter, of which a test takes the same place in all."""

    values: dict[str, list[str]]
    size: int

    @property
    def names(self) -> list[str]:
        return list(self.values)

    def at(self, places: np.ndarray) -> dict[str, Choice]:
        return {name: Choice(options, places.astype(int)) for name, options in self.values.items()}


@dataclass(frozen=True)
class _Range:
    names: list[str]
    low: Decimal
    step: Decimal
    size: int

    def at(self, places: np.ndarray) -> dict[str, Choice]:
        used, picked = np.unique(places, return_inverse=True)
        return {self.names[0]: Choice(np.array([float(self.low + each * self.step) for each in used.tolist()]), picked)}


class Combinations:
    """In the order in which esmini numbers them: the last distribution changes fastest."""

    def __init__(self, deterministic: Element, parameters: Mapping[str, Parameter]) -> None:
        self._axes = [_axis(each, parameters) for each in children(deterministic, "*")]
        self.names = [name for axis in self._axes for name in axis.names]
        self.count = math.prod(axis.size for axis in self._axes)

    def at(self, numbers: Sequence[int]) -> dict[str, Choice]:
        rest = np.array(numbers, np.int64 if self.count < 2**63 else object)
        choices: dict[str, Choice] = {}
        for axis in reversed(self._axes):
            choices |= axis.at(rest % axis.size)
            rest = rest // axis.size
        return choices


def declared(element: Element, key: str, parameters: Mapping[str, Parameter]) -> str:
    """The parameter that an attribute names."""
    if (name := attribute(element, key).removeprefix("$")) not in parameters:
        raise GenTVError(f"the template declares no such parameter: {unknown('parameter', name, parameters)}")
    return name


def unsupported(distribution: Element, name: str) -> GenTVError:
    return GenTVError(
        f"{name} has a <{distribution.tag}>, which the standard gives no meaning here. Use a set or a range."
    )


def _axis(element: Element, parameters: Mapping[str, Parameter]) -> _Sets | _Range:
    if element.tag == "DeterministicMultiParameterDistribution":
        sets = [
            {declared(each, "parameterRef", parameters): attribute(each, "value") for each in children(one, "*")}
            for one in children(child(element, "ValueSetDistribution"), "ParameterValueSet")
        ]
        names = dict.fromkeys(name for each in sets for name in each)
        return _Sets({name: [each.get(name, parameters[name].default) for each in sets] for name in names}, len(sets))
    name, distribution = declared(element, "parameterName", parameters), child(element, "*")
    if distribution.tag == "DistributionSet":
        values = [attribute(each, "value") for each in children(distribution, "Element")]
        return _Sets({name: values}, len(values))
    if distribution.tag != "DistributionRange":
        raise unsupported(distribution, name)
    low, high = (decimal(child(distribution, "Range"), end) for end in ("lowerLimit", "upperLimit"))
    step = decimal(distribution, "stepWidth")
    if low > high or (step <= 0 and low != high):
        raise GenTVError(f"the range of {name}, {low} to {high} in steps of {step}, never reaches its end. Correct it.")
    # A step that was rounded, such as a third, still reaches the upper limit.
    steps = math.floor(Fraction(high - low) / Fraction(step) + Fraction(1, 10**9)) if low != high else 0
    return _Range([name], low, step, steps + 1)
