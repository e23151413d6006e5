"""Physical units, as far as Pint knows them. A unit that it does not know is a dimension of its own."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import cache
from typing import Any

from gentv.data.space import InputSpace
from gentv.logic.conditions import Constant, Expression, Indicator, Variable
from gentv.logic.printing import superscript

Powers = frozenset[tuple[str, float]]
"""A product of named factors."""

# Pint calculates what it is given, so each factor may have one small power. It reads "cubed" and ³ as powers too.
_FACTOR = r"(?!(?:square|squared|sq|cubic|cubed)\b)(?:[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹]|[°%‰])++(?:(?:\^|\*\*)-?[0-9]|⁻?[¹²³⁴⁵⁶⁷⁸⁹])?"
_PLAIN = re.compile(
    rf"(?:(?:square |sq |cubic )?{_FACTOR}|1)(?:(?: ?[·*/] ?| ){_FACTOR}){{0,5}}(?:(?<=[a-z]) squared)?"
)
SPELLINGS = {
    **dict.fromkeys(("km/h", "kmh", "kph", "kmph", "km/hr"), "km/h"),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("°", "deg", "degree", "degrees"), "degree"),
    **dict.fromkeys(("%", "pct", "percent"), "%"),
    **dict.fromkeys(("kt", "kts", "knot", "knots"), "knot"),
    **dict.fromkeys(("lb-ft", "ft-lb", "ft-lbs", "lbf-ft", "ft-lbf", "lb·ft", "ft·lb", "lbft", "ftlb"), "lbf·ft"),
    **{"mps": "m/s", "mph": "mph", "rpm": "rpm", "°c": "degC", "°f": "degF", "fpm": "ft/min", "psf": "lbf/ft²"},
    **{"kbps": "kbit/s", "mbps": "Mbit/s", "gbps": "Gbit/s"},
}
"""Of whole units, in any case."""
# Symbols that Pint does not know, or takes for what no engineer means: Nm for a yarn count, Mb for a megabarn.
_SYMBOLS = (
    (r"K(m|g|N|Nm|W|Wh|V|Hz|Pa|J|Ω|[Oo]hm|bit|[bB]|[bB]ps)", r"k\1"),
    (r"([kMGT]?)Bps", r"\1B/s"),
    (r"([kMGT]|[KMGT]i|)b", r"\1bit"),
    (r"([kMGT]?)bps", r"\1bit/s"),
    (r"(\w?)Ohms?", r"\1ohm"),
    (r"([mckM]?N)[-.]?m", r"\1·m"),
    (r"([mckM]?N)ms", r"\1·m·s"),
    (r"([mk]?[WVA])s", r"\1·s"),
    (r"NM", "nmi"),
)
_OTHER_MEANINGS = {"g": "gravity", "G": "gravity", "mg": "milligravity", "C": "degC", "F": "degF", "S": "s"}
"""Beside gram, gauss, coulomb, farad and siemens. The unit that it is converted to or from tells which is meant."""


def units_of(space: InputSpace) -> dict[str, str]:
    """For each input, with a control point under its signal's unit. Empty where none is given."""
    return {name: space.unit(name) for name in space.names}


@cache
def spelt(unit: str) -> str:
    """In one spelling, which Pint reads as it is meant. Pint is not loaded for it."""
    # MBps counts bytes, and Mbps bits.
    if unit.lower() in SPELLINGS and unit != "S" and not unit.endswith("Bps"):
        return SPELLINGS[unit.lower()]

    def symbol(found: re.Match[str]) -> str:
        text = found[2]
        for pattern, meant in _SYMBOLS:
            text = re.sub(f"^(?:{pattern})$", meant, text)
        # In rad/Nm, the newton and the metre both divide.
        return found[1] + (text.replace("·", "/") if "/" in found[1] else text)

    unit = re.sub(r"((?:/ ?)?)([mckM]?N[-.]m\b|[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹]+)", symbol, unit)
    return re.sub(r"(?<=[a-zA-Z])(-?[1-4])", r"^\1", re.sub(r"(?<=[a-zA-Z])\.(?=[a-zA-Z])", "·", unit))


@cache
def dimension(unit: str) -> Powers:
    # With no other unit to tell by, an acceleration in g must not be added to a mass.
    parsed = None if unit in ("g", "G", "C") else _parsed(unit)
    return frozenset([(unit, 1.0)] if parsed is None else parsed.dimensionality.items())


def is_known(unit: str) -> bool:
    return _parsed(unit) is not None


def in_unit(values: Any, unit: str, wanted: str) -> Any:
    """None where the units do not measure the same thing, or one is unknown."""
    for names in ((unit, wanted), (_otherwise(unit), _otherwise(wanted))):
        given, target = map(_parsed, names)
        if given is None or target is None:
            continue
        # Root units, unlike dimensions, keep degrees from percentages and rpm from hertz.
        if _registry().get_root_units(given)[1] == _registry().get_root_units(target)[1]:
            return _registry().Quantity(values, given).to(target).magnitude
    return None


def dimension_of(expression: Expression, units: Mapping[str, str]) -> Powers | None:
    """None where an input has no unit, or unlike things are added."""
    return _combined(expression, {name: dimension(unit) for name, unit in units.items() if unit})


def unit_of(expression: Expression, units: Mapping[str, str]) -> str | None:
    """Such as `km²/(h²·m)`: no factor is converted, so thresholds keep their numbers. Empty for a pure number."""
    powers = _combined(expression, {name: _factors(unit) for name, unit in units.items() if unit})
    if powers is None:
        return None
    written = {name: name + (superscript(abs(n)) if abs(n) != 1 else "") for name, n in powers}
    above, below = ([written[name] for name, n in sorted(powers) if n * side > 0] for side in (1, -1))
    divisor = f"({'·'.join(below)})" if len(below) > 1 else "".join(below)
    return f"{'·'.join(above) or '1'}/{divisor}" if below else "·".join(above)


def _otherwise(unit: str) -> str:
    return re.sub(r"(?<!°)\b[a-zA-Z]+", lambda found: _OTHER_MEANINGS.get(found[0], found[0]), unit)


def _combined(expression: Expression, known: Mapping[str, Powers]) -> Powers | None:
    if isinstance(expression, Constant):
        return frozenset()
    if isinstance(expression, Variable):
        return known.get(expression.name)
    if isinstance(expression, Indicator):
        return None
    left, right = _combined(expression.left, known), _combined(expression.right, known)
    if left is None or right is None:
        return None
    if expression.operator in "+-":
        if isinstance(expression.left, Constant) or isinstance(expression.right, Constant):
            return left or right
        return left if left == right else None
    total: Counter[str] = Counter(dict(left))
    (total.update if expression.operator == "*" else total.subtract)(dict(right))
    return frozenset((name, power) for name, power in total.items() if power)


@cache
def _factors(unit: str) -> Powers:
    if (parsed := _parsed(unit)) is None:
        return frozenset([(unit if unit.isalpha() else f"({unit})", 1.0)])
    from pint.util import to_units_container

    powers: Any = to_units_container(parsed).items()
    return frozenset((_registry().get_symbol(name.removeprefix("delta_")), float(power)) for name, power in powers)


@cache
def _parsed(unit: str) -> Any:
    if len(unit) > 40 or not _PLAIN.fullmatch(unit := re.sub(r"^per ", "1/", spelt(unit))):
        return None
    registry = _registry()
    try:
        return registry.parse_units(unit)
    except Exception:  # Pint reports text that it cannot read through many kinds of error.
        return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
