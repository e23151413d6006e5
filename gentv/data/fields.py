"""Checks on the mappings that users write in YAML and JSON. `where` names the place in messages."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from gentv.errors import GenTVError, unknown


def mapping(value: Any, where: str, allowed: Collection[str] | None = None, required: Collection[str] = ()) -> dict:
    if not isinstance(value, Mapping):
        raise GenTVError(f"{where} must be a mapping of keys to values, not {value!r}.")
    for key in value:
        if allowed is not None and key not in allowed:
            raise GenTVError(f"{where}: {unknown('key', key, allowed)}")
    for key in required:
        if value.get(key) is None:
            raise GenTVError(f"{where} needs the key {key!r}.")
    return dict(value)


def sequence(value: Any, where: str) -> list:
    if not isinstance(value, list | tuple):
        raise GenTVError(f"{where} must be a list in [brackets], not {value!r}.")
    return list(value)


def number(value: Any, where: str, low: float = -math.inf, high: float = math.inf) -> float:
    # The comparison is false for NaN, and unlike isfinite it takes integers of any size.
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1.7e308:
        raise GenTVError(f"{where} must be a finite number, not {value!r}.")
    if not low <= value <= high:
        accepted = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise GenTVError(f"{where} must be {accepted}, not {value!r}.")
    return float(value)


def whole(value: Any, where: str, low: float = -math.inf, high: float = math.inf) -> int:
    if not number(value, where, low, high).is_integer():
        raise GenTVError(f"{where} must be a whole number, not {value!r}.")
    return int(value)


def store_whole(record: Any, where: str, **least: int) -> None:
    """Check a frozen record's whole-number fields against their least values, and keep 3.0 as 3."""
    for name, low in least.items():
        object.__setattr__(record, name, whole(getattr(record, name), f"{where}.{name}", low))


def flag(value: Any, where: str) -> bool:
    if not isinstance(value, bool):
        raise GenTVError(f"{where} must be true or false, not {value!r}.")
    return value


def text(value: Any, where: str) -> str:
    if not isinstance(value, str):
        raise GenTVError(f"{where} must be text, not {value!r}. Put it in quotes.")
    return value


def choice(value: Any, where: str, accepted: Collection[str]) -> str:
    if not isinstance(value, str) or value not in accepted:
        raise unknown(where, value, accepted)
    return value
