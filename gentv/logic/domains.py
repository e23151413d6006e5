"""The values that a variable can take."""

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

    @property
    def is_text(self) -> bool:
        return bool(self.values) and isinstance(self.values[0], str)


Domains = Mapping[str, Domain]
