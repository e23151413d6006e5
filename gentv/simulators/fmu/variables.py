"""An FMU's variables: which can be set, and to what. FMPy would truncate or wrap a value that does not fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gentv.errors import GenTVError, unknown
from gentv.logic.domains import Domain

_REALS = ("Real", "Float32", "Float64")
_WHOLE_RANGES = {
    **{f"Int{bits}": (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for bits in (8, 16, 32, 64)},
    **{f"UInt{bits}": (0, 2**bits - 1) for bits in (8, 16, 32, 64)},
    **dict.fromkeys(("Integer", "Enumeration"), (-(2**31), 2**31 - 1)),
    "Boolean": (0, 1),
}
_UNSETTABLE = {
    "constant": "a constant",
    "calculatedParameter": "a calculated parameter",
    "structuralParameter": "a structural parameter",
    "independent": "the FMU's time",
}


@dataclass(frozen=True)
class Variable:
    declared: Any
    """FMPy's record of it."""

    @property
    def name(self) -> str:
        return str(self.declared.name)

    @property
    def is_output(self) -> bool:
        return bool(self.declared.causality == "output")

    @property
    def is_text(self) -> bool:
        return bool(self.declared.type == "String")

    @property
    def is_narrow(self) -> bool:
        return bool(self.declared.type == "Float32")

    @property
    def is_readable(self) -> bool:
        """FMI 3 also has clocks and binary data."""
        return self.declared.type in (*_REALS, *_WHOLE_RANGES, "String")

    @property
    def why_unsettable(self) -> str | None:
        declared = self.declared
        if not self.is_readable:
            return f"of the type {declared.type}"
        if declared.causality == "input":
            return None
        calculated = "calculated by the FMU" if declared.start is None or declared.initial == "calculated" else None
        return _UNSETTABLE.get(declared.variability) or _UNSETTABLE.get(declared.causality) or calculated

    @property
    def items(self) -> dict[str, int]:
        """An enumeration's names and numbers. FMI 1 numbers them by position."""
        if self.declared.type != "Enumeration" or self.declared.declaredType is None:
            return {}
        listed = enumerate(self.declared.declaredType.items, 1)
        return {each.name: position if each.value is None else int(each.value) for position, each in listed}

    @property
    def endings(self) -> tuple[str, ...]:
        """What is added to its name, for each output that is reported for it."""
        if self.is_text:
            return ("",)
        return ("", "_min", "_max", "_name") if self.items and not self.declared.shape else ("", "_min", "_max")

    def summary(self, samples: Any) -> dict[str, Any]:
        """A NaN anywhere in the run makes the extremes NaN, so that no verdict rests on the other samples."""
        values = [samples[-1]] if self.is_text else [samples[-1], samples.min(), samples.max()]
        if "_name" in self.endings:
            values.append(next((name for name, number in self.items.items() if number == samples[-1]), None))
        return {self.name + ending: value for ending, value in zip(self.endings, values, strict=True)}

    def converted(self, value: Any) -> Any:
        """`value` in the variable's own type, if it is exactly one of that type's values."""
        if not self.declared.shape:
            return self._scalar(value)
        elements = value.split() if isinstance(value, str) else value
        if not isinstance(elements, Sequence) or len(elements) != math.prod(self.declared.shape):
            raise GenTVError(
                f"{self.name!r} is an array. Give it a list of {math.prod(self.declared.shape)} under `start_values`."
            )
        return [self._scalar(each) for each in elements]

    def from_seed(self, seed: int) -> Any:
        if self.declared.type in ("Boolean", "Enumeration"):
            raise GenTVError(f"{self.name!r} cannot hold a seed. Name an integer variable as `seed_variable`.")
        # A narrow type takes the seed's lowest bits.
        limits = _WHOLE_RANGES.get(self.declared.type)
        return self.converted(seed % (limits[1] + 1) if limits else seed)

    def check_domain(self, domain: Domain) -> None:
        if domain.kind == "real" and self.declared.type in _WHOLE_RANGES and domain.low < domain.high:
            raise GenTVError(
                f"it is real, but {self.name!r} is of the type {self.declared.type}. "
                "Give it `type: integer` or `type: category`, or `integer: true` if it is a signal."
            )
        values: Sequence[Any] = domain.values or (domain.low, domain.high)
        if domain.kind == "integer" and self.items:
            values = range(int(domain.low), int(domain.high) + 1)
        for value in values:
            self.converted(value)

    def check_signal(self, signal: str, linear: bool) -> None:
        if self.declared.causality != "input":
            raise GenTVError(f"{signal!r} is a signal, but {self.name!r} is not an input of the FMU. Make it real.")
        if self.is_text or self.declared.shape:
            raise GenTVError(
                f"{signal!r} is a signal, but {self.name!r} is not a single number. Map it to one that is."
            )
        if linear and (self.declared.type not in _REALS or self.declared.variability == "discrete"):
            raise GenTVError(f"{signal!r} is linear, but {self.name!r} changes only in steps. Remove `interpolation`.")

    def _scalar(self, value: Any) -> Any:
        kind, items = self.declared.type, self.items
        if self.is_text:
            return str(value)
        if isinstance(value, str) and value in items:
            return items[value]
        if kind == "Boolean" and str(value).lower() in ("true", "false"):
            return str(value).lower() == "true"
        try:
            number = value if isinstance(value, int) else float(value)
        except (TypeError, ValueError):
            number = math.nan
        if items and number not in items.values():
            raise unknown(f"value of {self.name}", value, items)
        if kind in _REALS:
            if math.isnan(number):
                raise GenTVError(f"{self.name!r} takes a number, not {value!r}.")
            return float(number)
        low, high = _WHOLE_RANGES[kind]
        if not low <= number <= high or number != int(number):
            raise GenTVError(f"{self.name!r} takes a whole number from {low} to {high}, not {value!r}.")
        return int(number)
