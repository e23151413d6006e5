"""Amounts with the SI prefix that an engineer would choose: 1.4e-05 H is 14 µH."""

import re
from decimal import Decimal

from gentv.logic.printing import number_text

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_EXPONENTS = {prefix: exponent for exponent, prefix in _PREFIXES.items()} | {"u": -6, "μ": -6}
_HIGHEST = {"s": 0, "F": 0, "H": 0, "m": 3} | dict.fromkeys(
    ("V", "A", "W", "Hz", "\N{GREEK CAPITAL LETTER OMEGA}", "\N{OHM SIGN}", "ohm", "Ohm", "N", "Nm", "Pa", "J"), 9
)
"""The units that take a prefix, each with the largest in use. Nobody writes kiloseconds."""
_UNIT = re.compile(f"({'|'.join(_EXPONENTS)})({'|'.join(_HIGHEST)})")
_PLAIN = (0.1, 1000)


def prefixed(value: float, unit: str) -> tuple[float, str]:
    """The same amount. It keeps its unit if its number is plain already, or the unit takes no prefix."""
    shift, shown = better_unit(value, unit)
    return shifted(value, shift), shown


def better_unit(value: float, unit: str) -> tuple[int, str]:
    """The unit for numbers of this size, and by how many places their decimal point moves to the right."""
    if not (found := _UNIT.fullmatch(unit)) or _PLAIN[0] <= abs(value) < _PLAIN[1] or not 0 < abs(value) < 1e300:
        return 0, unit
    given, base = _EXPONENTS[found[1]], found[2]
    wanted = min((Decimal(number_text(value)).adjusted() + given) // 3 * 3, _HIGHEST[base])
    return (given - wanted, _PREFIXES[wanted] + base) if wanted in _PREFIXES and wanted != given else (0, unit)


def shifted(value: float, places: int) -> float:
    """In decimal, so that no digit changes."""
    return float(Decimal(number_text(value)).scaleb(places)) if places else value
