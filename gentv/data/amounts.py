"""Numbers that a system's file gives with their unit, such as `14 µH`, as plain numbers in their input's unit."""

import logging
import re
from collections.abc import Mapping
from typing import Any

from gentv.data.units import in_unit, is_known
from gentv.errors import GenTVError
from gentv.logic.printing import plain_number

log = logging.getLogger(__name__)

_AMOUNT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?+)(\s*)([^\d\s.,].*?)\s*")
_PREFIXED = re.compile(r"[pnuµμmkMG](H|F|s|V|A|W|Hz|[ΩΩ]|ohm|m|N|Pa|J)")
_KEYS = ("low", "high", "max_step", "maximum", "mean", "std", "mode", "default")
# These keys are differences, so a unit's offset does not apply: a spread of 2 °C is 2 K, not 275 K.
_DIFFERENCES = ("max_step", "std")


def with_plain_numbers(spec: Mapping[str, Any]) -> dict[str, Any]:
    """An input space's declaration, with each number that has a unit converted. Other values are left as they are."""
    plain = dict(spec)
    if "duration" in spec:
        plain["duration"] = in_seconds(spec["duration"], "duration")
    if isinstance(inputs := spec["inputs"], Mapping):
        plain["inputs"] = {
            name: _input(each, name) if isinstance(each, Mapping) else each for name, each in inputs.items()
        }
    return plain


def in_seconds(value: Any, where: str) -> Any:
    """`300 us` or `2 min` as a number. Any other value is left as it is."""
    return _in(value, "s", where)


def unprefixed(unit: str) -> str:
    """H for µH. Any other unit stays as it is."""
    return found[1] if (found := _PREFIXED.fullmatch(unit)) else unit


def _input(given: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    if given.get("type") in ("category", "list", "path", "text"):
        return given
    distribution = given["distribution"] if isinstance(given.get("distribution"), Mapping) else {}
    numbers = [value for part in (given, distribution) for key, value in part.items() if key in _KEYS]
    if not (amounts := list(filter(None, map(_amount, numbers)))):
        return given
    if not (unit := given.get("unit")):
        unit = _implied_unit(amounts, name, has_bare_numbers=any(each and not _amount(each) for each in numbers))

    def plain(part: Mapping[str, Any]) -> dict[str, Any]:
        return {
            key: _in(value, str(unit), f"input {name!r}: {key}", key in _DIFFERENCES) if key in _KEYS else value
            for key, value in part.items()
        }

    return plain(given) | {"unit": unit} | ({"distribution": plain(distribution)} if distribution else {})


def _implied_unit(amounts: list[re.Match[str]], name: str, has_bare_numbers: bool) -> str:
    units = dict.fromkeys(unprefixed(each[3]) for each in amounts)
    # In SPICE, 10k and 250m have a prefix and no unit.
    only_prefix = any(re.fullmatch("[fpnuµμkMG]" if each[2] else "[fpnuµμmkKMGT]", each[3]) for each in amounts)
    unit = next(iter(units))
    if has_bare_numbers or only_prefix or len(units) > 1 or not is_known(unit):
        raise GenTVError(
            f"input {name!r} has {amounts[0][0]!r}, but it is not clear in which unit the simulator takes it. "
            "Give that as its `unit`, and write each number plain or with a whole unit, as in 14 µH."
        )
    if unit != amounts[0][3]:
        log.info(
            f"The simulator and the tables get {name} in {unit}. If they take another unit, give that as its `unit`."
        )
    return unit


def _amount(value: Any) -> re.Match[str] | None:
    return _AMOUNT.fullmatch(value) if isinstance(value, str) and len(value) < 100 else None


def _in(value: Any, unit: str, where: str, is_difference: bool = False) -> Any:
    if not (amount := _amount(value)):
        return value
    number, written = float(amount[1]), amount[3]
    if written != unit:
        if (zero := in_unit(0.0, written, unit)) is None:
            raise GenTVError(f"{where} is {value!r}, which cannot be given in {unit}. Correct either unit.")
        # Rounded, or 14 µH would be 1.3999999999999998e-05 H.
        number = float(f"{in_unit(number, written, unit) - zero * is_difference:.12g}")
    return plain_number(number)
