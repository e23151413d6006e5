"""The axes of a plot: from values to pixels and back."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gentv.english.notation import readable
from gentv.english.prefixes import shifted

_PIXELS_PER_CHARACTER = 7
_LONGEST_LABEL = 18


@dataclass(frozen=True)
class Scale:
    """A range of numbers."""

    title: str
    low: float
    high: float
    suffix: str = ""
    """What follows each tick's number, such as "%"."""
    shift: int = 0
    """By how many places the ticks' decimal point moves to the right, for a title whose unit has another prefix."""

    @classmethod
    def covering(cls, title: str, values: np.ndarray) -> "Scale":
        finite = np.clip(values[np.isfinite(values)], -1e300, 1e300)
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
        margin = (high - low) / 25 if high - low > 1e-300 else max(abs(low) / 25, 0.5)
        margin = max(margin, 1e-12 * max(abs(low), abs(high)))
        return cls(title, low - margin, high + margin)

    def shares(self, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """How far along the axis each value lies, from 0 to 1; NaN for a blank."""
        return (values - self.low) / (self.high - self.low)

    def values(self, pixels: int) -> np.ndarray:
        """The value in the middle of each pixel."""
        return self.low + (np.arange(pixels) + 0.5) / pixels * (self.high - self.low)

    def ticks(self, pixels: int = 480) -> list[tuple[float, str]]:
        """As many round numbers as have room, each with how far along the axis it lies."""
        span = self.high - self.low
        power = 10.0 ** math.floor(math.log10(span / 7))
        ticks: list[tuple[float, str]] = []
        for step in (power * factor for factor in (1, 2, 5, 10, 20, 50)):
            counts = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
            marks = [float(f"{count * step:.15g}") for count in counts]
            if ticks and len(marks) < 2:
                break
            ticks = [((mark - self.low) / span, readable(shifted(mark, self.shift)) + self.suffix) for mark in marks]
            widest = max((len(label) for _, label in ticks), default=0)
            if len(ticks) <= 7 and (widest + 2) * _PIXELS_PER_CHARACTER <= step / span * pixels:
                break
        return ticks


@dataclass(frozen=True)
class LogScale:
    """A range of positive numbers, on which each power of ten takes the same room."""

    title: str
    exponents: Scale

    def shares(self, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.exponents.shares(np.log10(np.where(values > 0, values, np.nan)), rng)

    def values(self, pixels: int) -> np.ndarray:
        with np.errstate(over="ignore"):
            return 10 ** self.exponents.values(pixels)

    def ticks(self, pixels: int = 480) -> list[tuple[float, str]]:
        low, high = self.exponents.low, self.exponents.high
        powers = range(math.ceil(low), min(math.floor(high), sys.float_info.max_10_exp) + 1)
        ticks = [((power - low) / (high - low), readable(float(f"1e{power}"))) for power in powers]
        room = (_widest(ticks) + 2 * _PIXELS_PER_CHARACTER) * (high - low)
        return ticks[:: math.ceil(room / pixels)]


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

    def ticks(self, pixels: int = 480) -> list[tuple[float, str]]:
        every = math.ceil(len(self.labels) / 20)
        return [((place + 0.5) / len(self.labels), label) for place, label in enumerate(self.labels)][::every]


Axis = Scale | LogScale | Bands


@dataclass(frozen=True)
class Frame:
    """Two axes, and the size in pixels of the area between them."""

    x: Axis
    y: Axis
    width: int
    height: int

    def place(self, across: float, up: float) -> tuple[float, float]:
        """From shares of the axes to pixels."""
        return round(across * self.width, 1), round((1 - up) * self.height, 1)

    @cached_property
    def x_ticks(self) -> list[tuple[float, str]]:
        return [(self.place(share, 0)[0], _shortened(label)) for share, label in self.x.ticks(self.width)]

    @cached_property
    def y_ticks(self) -> list[tuple[float, str]]:
        return [(self.place(0, share)[1], _shortened(label)) for share, label in self.y.ticks(3 * self.height)]

    @property
    def is_slanted(self) -> bool:
        """Whether the labels below would collide if they stood level."""
        return isinstance(self.x, Bands) and _widest(self.x_ticks) * len(self.x_ticks) > self.width

    @property
    def margins(self) -> tuple[int, int, int]:
        """The room for labels: left, right and below."""
        right = 12 if self.is_slanted else max(12, _widest(self.x_ticks) // 2 + 2)
        return 32 + _widest(self.y_ticks), right, 110 if self.is_slanted else 46

    def fitted(self, title: str, pixels: int) -> str:
        return _shortened(title, (pixels + 40) // _PIXELS_PER_CHARACTER)


def _widest(ticks: Sequence[tuple[float, str]]) -> int:
    return _PIXELS_PER_CHARACTER * max((len(label) for _, label in ticks), default=1)


def _shortened(label: str, most: int = _LONGEST_LABEL) -> str:
    return label if len(label) <= most else label[: most - 1] + "…"
