"""The axes of the page's plots: from values to pixels and back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

WIDTH, HEIGHT = 480, 300
"""Of a plot without its labels, in pixels."""


@dataclass(frozen=True)
class Scale:
    """A range of numbers."""

    title: str
    low: float
    high: float

    @classmethod
    def covering(cls, title: str, values: np.ndarray) -> "Scale":
        finite = np.clip(values[np.isfinite(values)], -1e300, 1e300)
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
        margin = (high - low) / 25 if high - low > 1e-300 else max(abs(low) / 25, 0.5)
        return cls(title, low - margin, high + margin)

    def shares(self, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """How far along the axis each value lies, from 0 to 1; NaN for a blank."""
        return (values - self.low) / (self.high - self.low)

    def values(self, pixels: int) -> np.ndarray:
        """The value in the middle of each pixel."""
        return self.low + (np.arange(pixels) + 0.5) / pixels * (self.high - self.low)

    def ticks(self) -> list[tuple[float, str]]:
        span = self.high - self.low
        power = 10.0 ** math.floor(math.log10(span / 6))
        # Long labels, such as those of 1.7e9 + 30, need more room.
        digits = max(math.ceil(math.log10(max(abs(self.low), abs(self.high)) / power)), 1) + 1
        step = next(
            power * factor for factor in (1, 2, 5, 10, 20) if span / (power * factor) <= (7 if digits < 8 else 4)
        )
        marks = [count * step for count in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]
        # 1700000500 is shorter than 1.7000005e+09, and is how the conditions write it.
        in_full = digits > 6 and step >= 1 and max(abs(self.low), abs(self.high)) < 1e13
        form = ".0f" if in_full else f".{max(digits, 6)}g"
        return [((mark - self.low) / span, f"{mark:{form}}") for mark in marks]


@dataclass(frozen=True)
class Bands:
    """A band for each category, or for each of a few numbers."""

    title: str
    members: Sequence[Any]
    labels: Sequence[str]

    def shares(self, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        places = {member: place for place, member in enumerate(self.members)}
        middles = np.array([places.get(value, np.nan) for value in values.tolist()]) + 0.5
        return (middles + rng.uniform(-0.36, 0.36, len(values))) / len(self.members)

    def values(self, pixels: int) -> np.ndarray:
        members = np.array(self.members, dtype=object if isinstance(self.members[0], str) else float)
        return members[np.arange(pixels) * len(members) // pixels]

    def ticks(self) -> list[tuple[float, str]]:
        every = math.ceil(len(self.labels) / 20)
        return [((place + 0.5) / len(self.labels), label) for place, label in enumerate(self.labels)][::every]


Axis = Scale | Bands
