"""The stochastic distributions. Each turns uniform numbers into values, so that a seed fixes them all."""

import math
from collections.abc import Mapping
from xml.etree.ElementTree import Element

import numpy as np

from gentv.data.distributions import Curve, lognormal, weighted
from gentv.errors import GenTVError, about
from gentv.formats.openscenario.deterministic import declared, unsupported
from gentv.formats.openscenario.documents import attribute, child, children, decimal
from gentv.formats.openscenario.parameters import WHOLE, Choice, Parameter


class Draws:
    def __init__(self, stochastic: Element, parameters: Mapping[str, Parameter]) -> None:
        self._distributions = [
            (parameters[declared(each, "parameterName", parameters)], child(each, "*"))
            for each in children(stochastic, "StochasticDistribution")
        ]
        self.names = [parameter.name for parameter, _ in self._distributions]
        runs = decimal(stochastic, "numberOfTestRuns")
        if runs < 1 or runs != int(runs):
            raise GenTVError(f"numberOfTestRuns is {runs}. Give a whole number of at least 1.")
        self.count = int(runs)
        self.seed = float(decimal(stochastic, "randomSeed")) if "randomSeed" in stochastic.attrib else None

    def draw(self, count: int, rng: np.random.Generator) -> dict[str, Choice]:
        # Test by test, so that a larger count extends the same sequence.
        uniform = rng.random((count, len(self._distributions), 2))
        choices = {}
        for column, (parameter, element) in enumerate(self._distributions):
            with about(f"the distribution of {parameter.name}"):
                choices[parameter.name] = _drawn(parameter, element, *uniform[:, column].T)
        return choices


def _drawn(parameter: Parameter, element: Element, share: np.ndarray, second: np.ndarray) -> Choice:
    whole = parameter.type in WHOLE
    if element.tag == "ProbabilityDistributionSet":
        options = children(element, "Element")
        return Choice([attribute(each, "value") for each in options], _weighted(options, share))
    if element.tag in ("Histogram", "UniformDistribution"):
        bins = children(element, "Bin") if element.tag == "Histogram" else [element]
        picked = _weighted(bins, second) if element.tag == "Histogram" else 0
        low, high = np.array([_limits(child(each, "Range"), whole) for each in bins])[picked].T
        values = np.floor(low + share * (high - low + 1)) if whole else low + share * (high - low)
    else:
        limits = element.find("Range")
        discrete = element.tag == "PoissonDistribution"
        low, high = (-math.inf, math.inf) if limits is None else _limits(limits, whole or discrete)
        values = Curve(*_law(element, parameter.name), low, high, whole or discrete).at(share)
    return Choice(values, np.arange(len(values)))


def _law(element: Element, name: str) -> tuple[str, tuple[float, ...]]:
    """SciPy's name for it, and its arguments."""
    if element.tag not in ("NormalDistribution", "LogNormalDistribution", "PoissonDistribution"):
        raise unsupported(element, name)
    mean = float(decimal(element, "expectedValue"))
    if mean <= 0 and element.tag != "NormalDistribution":
        raise GenTVError(f"its expectedValue is {mean:g}. Give one above 0.")
    if element.tag == "PoissonDistribution":
        return "poisson", (mean,)
    if (variance := float(decimal(element, "variance"))) <= 0:
        raise GenTVError(f"its variance is {variance:g}. Give one above 0, or a set with one value.")
    if element.tag == "NormalDistribution":
        return "norm", (mean, math.sqrt(variance))
    return "lognorm", lognormal(mean, variance)


def _limits(element: Element, whole: bool) -> tuple[float, float]:
    low, high = (float(decimal(element, end)) for end in ("lowerLimit", "upperLimit"))
    if (math.ceil(low) > high) if whole else low > high:
        raise GenTVError(f"its Range, {low:g} to {high:g}, holds no value of its type. Correct the limits.")
    return (math.ceil(low), math.floor(high)) if whole else (low, high)


def _weighted(elements: list[Element], share: np.ndarray) -> np.ndarray:
    weights = np.array([float(decimal(each, "weight")) for each in elements])
    if weights.min() < 0 or not weights.any():
        raise GenTVError("its weights must not be negative, nor all 0. Correct them.")
    return weighted(weights, share)
