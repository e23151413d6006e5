"""Units as people write them in tables. Pint is slow to load, so it is asked only where two units differ."""

import re

import numpy as np

from gentv.data.units import SPELLINGS, in_unit, is_known, spelt

FRACTION = "fraction"
"""The unit of a spreadsheet's cell that holds 0.3 and shows 30%."""
PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "K": 3, "M": 6, "G": 9}
PREFIXES |= dict.fromkeys(("Meg", "meg", "MEG"), 6)
"""The power of ten that each stands for after a number, as circuit simulators write them."""

_BASE = (
    r"[numcdhkMGµμ]?(m|s|g|N|N[-.]?m|Nms|VA|Pa|bar|Hz|W|Wh|J|V|A|Ah|l|L|rad|bit|b|B|bps|Ω|[oO]hm)|[pnuµμm][HF]"
    r"|K(g|m|N|W|Wh|Hz|Pa|b|B)|K|hp|h|hr|min|t|ft|in|mi|yd|nmi|lbs?|lbf"
    r"|psi|dB[Am]?|lx|lux|px|fps|ppm|deg[CF]|[‰€$£]|(milli|centi|kilo)?(met(er|re)|second|gram)s?|feet"
    r"|(minute|hour|day|mile|radian|newton|volt|watt|byte)s?"
)
_FACTOR = rf"({_BASE}|(?i:{'|'.join(map(re.escape, SPELLINGS))}))(\^?-?[1-4]|[²³])?"
_UNIT = re.compile(rf"({_FACTOR}|(1|[a-z]{{1,8}})(?=/))([*·/]{_FACTOR}){{0,3}}")
_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\[\s*([^][]+?)\s*\]|\(\s*([^()]+?)\s*\)|\sin\s(\S+))")
_DIGITS_KEPT = 14


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text))


def split_unit(name: str) -> tuple[str, str]:
    """`speed [km/h]` is ("speed", "km/h"). `Label(Lidar)` and `pedal[0]` have no unit."""
    if len(name) < 200 and (found := _BRACKETED.fullmatch(name)) and is_unit(unit := found[2] or found[3] or found[4]):
        return found[1], unit
    # A lone H or F may be any label, but in square brackets it is a unit.
    return (name[:-3].rstrip(" _"), name[-2]) if name[1:].endswith(("[H]", "[F]")) else (name, "")


def same_unit(one: str, other: str) -> bool:
    return spelt(one) == spelt(other)


def are_known(*units: str) -> bool:
    return all(is_known(_for_pint(unit)) for unit in units)


def converted(values: np.ndarray, unit: str, wanted: str) -> np.ndarray | None:
    """None where the units do not measure the same thing, or one is unknown."""
    if same_unit(unit, wanted):
        return values
    if {spelt(unit), spelt(wanted)} == {"%", FRACTION}:
        return _rounded(values * 100 if unit == FRACTION else values / 100)
    result = in_unit(values, _for_pint(unit), _for_pint(wanted))
    return None if result is None else _rounded(np.asarray(result, float))


def _rounded(values: np.ndarray) -> np.ndarray:
    """0.07 × 100 is 7.000000000000001, which would lie on the wrong side of a threshold of 7."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** (_DIGITS_KEPT - 1 - np.floor(np.log10(np.abs(values))))
        return np.where((scale >= 1) & (scale <= 1e22), np.round(values * scale) / scale, values)


def _for_pint(unit: str) -> str:
    return "dimensionless" if unit == FRACTION else unit
