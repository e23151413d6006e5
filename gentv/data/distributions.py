"""How likely the values of an input are, where its declaration says so."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gentv.data import fields
from gentv.errors import GenTVError
from gentv.logic.domains import Domain

DISTRIBUTION_KEYS = ("distribution", "weights")
_PARAMETERS = {"normal": ("mean", "std"), "lognormal": ("mean", "std"), "triangular": ("mode",)}


@dataclass(frozen=True)
class Curve:
    """One of SciPy's distributions, cut to a range. For whole numbers it is rounded."""

    family: str
    arguments: tuple[float, ...]
    """SciPy's: the shapes, then loc and scale."""
    low: float = -math.inf
    high: float = math.inf
    whole: bool = False

    def at(self, shares: np.ndarray) -> np.ndarray:
        """The values below which these shares of all draws lie."""
        reach = 0.5 if self.whole else 0
        # The upper tail is only precise from above.
        upper = self.low > self._law.median()
        below, inverse = (self._law.sf, self._law.isf) if upper else (self._law.cdf, self._law.ppf)
        first, last = below(self.low - reach), below(self.high + reach)
        if first == last and self.low != self.high:
            raise GenTVError(
                f"it has next to no chance of a value between {self.low:g} and {self.high:g}. Widen its range."
            )
        values = np.clip(inverse(first + shares * (last - first)), self.low, self.high)
        return np.rint(values) if self.whole else values

    def log_weight(self, values: np.ndarray) -> np.ndarray:
        """The logarithm of the density, up to a constant."""
        if not self.whole:
            return self._law.logpdf(values)
        below = self._law.sf if self.low > self._law.median() else self._law.cdf
        with np.errstate(divide="ignore"):
            return np.log(np.abs(below(values + 0.5) - below(values - 0.5)))

    @cached_property
    def _law(self) -> Any:
        from scipy import stats

        return getattr(stats, self.family)(*self.arguments)


@dataclass(frozen=True)
class Weights:
    """Categories, each as likely as its weight."""

    domain: Domain
    weights: tuple[float, ...]

    def at(self, shares: np.ndarray) -> np.ndarray:
        return categories(self.domain)[weighted(np.array(self.weights), shares)]

    def log_weight(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.select([values == each for each in self.domain.values], list(np.log(self.weights)))


Distribution = Curve | Weights


def categories(domain: Domain) -> np.ndarray:
    return np.array(domain.values, dtype=object if domain.is_text else float)


def weighted(weights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """For each share from 0 to 1, a position among the weights."""
    edges = (weights / weights.max()).cumsum()
    return np.searchsorted(edges / edges[-1], shares, side="right")


def lognormal(mean: float, variance: float) -> tuple[float, ...]:
    """SciPy's arguments for the mean and the variance of the value itself, not of its logarithm."""
    spread = math.log1p(variance / mean / mean)
    return math.sqrt(spread), 0, mean * math.exp(-spread / 2)


def read_distribution(given: Mapping[str, Any], domain: Domain, where: str) -> Distribution | None:
    """The distribution that an input declares, if any."""
    if "weights" in given:
        return Weights(domain, _weights(given["weights"], domain, f"{where}: weights"))
    if "distribution" not in given:
        return None
    if domain.kind == "category":
        raise GenTVError(f"{where} is a category. Say how likely its values are with `weights: {{VALUE: WEIGHT, …}}`.")
    where, spec = f"the distribution of {where}", given["distribution"]
    kind = fields.choice(fields.mapping(spec, where, required=["type"])["type"], f"type of {where}", _PARAMETERS)
    fields.mapping(spec, where, ("type", *_PARAMETERS[kind]), _PARAMETERS[kind])
    whole = domain.kind == "integer"
    arguments: tuple[float, ...]
    if kind == "triangular":
        mode = fields.number(spec["mode"], f"{where}: mode", domain.low, domain.high)
        start, width = domain.low - whole / 2, domain.high - domain.low + whole
        family, arguments = "triang", ((mode - start) / width, start, width) if width else (0, start, 1)
    else:
        mean, std = (fields.number(spec[key], f"{where}: {key}") for key in ("mean", "std"))
        if std <= 0 or (kind == "lognormal" and mean <= 0):
            raise GenTVError(f"{where}: {'std' if std <= 0 else 'mean'} must be above 0.")
        family, arguments = ("norm", (mean, std)) if kind == "normal" else ("lognorm", lognormal(mean, std * std))
    return Curve(family, arguments, domain.low, domain.high, whole)


def _weights(given: Any, domain: Domain, where: str) -> tuple[float, ...]:
    values = [str(value) for value in domain.values]
    if isinstance(given, Mapping):
        by_value = fields.mapping({str(key): weight for key, weight in given.items()}, where, values, values)
        given = [by_value[value] for value in values]
    weights = tuple(fields.number(each, f"{where}: a weight", 0) for each in fields.sequence(given, where))
    if len(weights) != len(values) or not any(weights):
        raise GenTVError(f"{where} must give each of the {len(values)} values a weight, and not all 0.")
    return weights
