"""Units as people write them in tables. Pint is slow to load, so it is asked only where two units differ."""

import re

import numpy as np

from gentv.data.units import in_unit, is_known

FRACTION = "fraction"
"""The unit of a spreadsheet's cell that holds 0.3 and shows 30%."""

_SPELLINGS = {
    **dict.fromkeys(("km/h", "kmh", "kph", "kmph", "km/hr"), "km/h"),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("°", "deg", "degree", "degrees"), "degree"),
    **dict.fromkeys(("%", "pct", "percent"), "%"),
    **dict.fromkeys(("kt", "kts", "knot", "knots"), "knot"),
    **{"mps": "m/s", "mph": "mph", "rpm": "rpm", "°c": "degC", "°f": "degF"},
    **{"kbps": "kbit/s", "mbps": "Mbit/s", "gbps": "Gbit/s"},
}
_BASE = (
    r"[numcdhkMGµμ]?(m|s|g|N|Nm|Pa|bar|Hz|W|Wh|J|V|A|Ah|l|L|rad|bit|b|B|bps|Ω|ohm)|K|h|hr|min|t|ft|in|mi|yd|nmi|lbs?|lbf"
    r"|psi|dB[Am]?|lx|lux|px|fps|ppm|deg[CF]|[‰€$£]|(milli|centi|kilo)?(met(er|re)|second|gram)s?|feet"
    r"|(minute|hour|day|mile|radian|newton|volt|watt|byte)s?"
)
_FACTOR = rf"({_BASE}|(?i:{'|'.join(map(re.escape, _SPELLINGS))}))(\^?-?[1-4]|[²³])?"
_UNIT = re.compile(rf"({_FACTOR}|(1|[a-z]{{1,8}})(?=/))([*·/]{_FACTOR}){{0,3}}")
_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\[\s*([^][]+?)\s*\]|\(\s*([^()]+?)\s*\)|\sin\s(\S+))")
_DIGITS_KEPT = 14


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text))


def split_unit(name: str) -> tuple[str, str]:
    """`speed [km/h]` is ("speed", "km/h"). `Label(Lidar)` and `pedal[0]` have no unit."""
    if len(name) < 200 and (found := _BRACKETED.fullmatch(name)) and is_unit(unit := found[2] or found[3] or found[4]):
        return found[1], unit
    return name, ""


def same_unit(one: str, other: str) -> bool:
    return _spelt(one) == _spelt(other)


def are_known(*units: str) -> bool:
    return all(is_known(_for_pint(unit)) for unit in units)


def converted(values: np.ndarray, unit: str, wanted: str) -> np.ndarray | None:
    """None where the units do not measure the same thing, or one is unknown."""
    if same_unit(unit, wanted):
        return values
    if {_spelt(unit), _spelt(wanted)} == {"%", FRACTION}:
        return _rounded(values * 100 if unit == FRACTION else values / 100)
    result = in_unit(values, _for_pint(unit), _for_pint(wanted))
    return None if result is None else _rounded(np.asarray(result, float))


def _spelt(unit: str) -> str:
    # MBps counts bytes, and Mbps bits.
    return unit[0] + "B/s" if unit[1:] == "Bps" else _SPELLINGS.get(unit.lower(), unit)


def _rounded(values: np.ndarray) -> np.ndarray:
    """0.07 × 100 is 7.000000000000001, which would lie on the wrong side of a threshold of 7."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** (_DIGITS_KEPT - 1 - np.floor(np.log10(np.abs(values))))
        return np.where((scale >= 1) & (scale <= 1e22), np.round(values * scale) / scale, values)


def _for_pint(unit: str) -> str:
    return "dimensionless" if unit == FRACTION else re.sub(r"(?<=[a-zA-Z])(-?[1-4])", r"^\1", _spelt(unit))
