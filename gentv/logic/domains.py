"""The values that a variable can take."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Category = str | int | float


@dataclass(frozen=True, kw_only=True)
class Domain:
    """A closed range of reals or integers, or a set of categories: all names, or all numeric codes.

    Models see only those three kinds. A text's `values` are those that a validator knows, if it tells them apart.
    """

    kind: Literal["real", "integer", "category", "text", "list", "path"]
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
        return self.kind == "text" or (bool(self.values) and isinstance(self.values[0], str))

    @property
    def is_list(self) -> bool:
        return self.kind in ("list", "path")

    @property
    def dtype(self) -> type:
        """Of its column."""
        return object if self.is_text or self.is_list else float


Domains = Mapping[str, Domain]
