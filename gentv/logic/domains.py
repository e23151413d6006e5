"""The values that a variable can take."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Category = str | int | float


@dataclass(frozen=True, kw_only=True)
class Domain:
    """A closed range of reals or integers, or a set of categories: all names, or all numeric codes."""

    kind: Literal["real", "integer", "category"]
    low: float = 0.0
    high: float = 0.0
    values: tuple[Category, ...] = ()
    infinite: tuple[Literal["low", "high"], ...] = ()
    """The ends of the range that stand in for an infinite value on their side, which is otherwise outside it."""

    @property
    def stand_ins(self) -> dict[float, float]:
        """What each infinity that the input may take is read as."""
        ends = {"low": (-math.inf, self.low), "high": (math.inf, self.high)}
        return dict(ends[end] for end in self.infinite)

    @property
    def is_text(self) -> bool:
        return bool(self.values) and isinstance(self.values[0], str)


Domains = Mapping[str, Domain]
