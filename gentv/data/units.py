"""Physical units, as far as Pint knows them. A unit that it does not know is a dimension of its own."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import cache
from typing import Any

from gentv.data.space import InputSpace
from gentv.logic.conditions import Arithmetic, Constant, Expression, Variable

Powers = frozenset[tuple[str, float]]
"""A product of named factors."""

# Pint calculates what it is given, so each factor may have one small power. It reads "cubed" and ³ as powers too.
_FACTOR = r"(?!(?:square|squared|sq|cubic|cubed)\b)(?:[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹]|[°%‰])++(?:(?:\^|\*\*)-?[0-9]|⁻?[¹²³⁴⁵⁶⁷⁸⁹])?"
_PLAIN = re.compile(
    rf"(?:(?:square |sq |cubic )?{_FACTOR}|1)(?:(?: ?[·*/] ?| ){_FACTOR}){{0,5}}(?:(?<=[a-z]) squared)?"
)
_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def units_of(space: InputSpace) -> dict[str, str]:
    """For each input, with a control point under its signal's unit. Empty where none is given."""
    return {name: space.unit(name) for name in space.names}


@cache
def dimension(unit: str) -> Powers:
    parsed = _parsed(unit)
    return frozenset([(unit, 1.0)] if parsed is None else parsed.dimensionality.items())


def is_known(unit: str) -> bool:
    return _parsed(unit) is not None


def in_unit(values: Any, unit: str, wanted: str) -> Any:
    """None where the units do not measure the same thing, or one is unknown."""
    given, target = _parsed(unit), _parsed(wanted)
    # Root units, unlike dimensions, keep degrees from percentages and rpm from hertz.
    if given is None or target is None or len({_registry().get_root_units(each)[1] for each in (given, target)}) > 1:
        return None
    return _registry().Quantity(values, given).to(target).magnitude


def dimension_of(expression: Expression, units: Mapping[str, str]) -> Powers | None:
    """None where an input has no unit, or unlike things are added."""
    return _combined(expression, {name: dimension(unit) for name, unit in units.items() if unit})


def unit_of(expression: Expression, units: Mapping[str, str]) -> str | None:
    """Such as `km²/(h²·m)`: no factor is converted, so thresholds keep their numbers. Empty for a pure number."""
    powers = _combined(expression, {name: _factors(unit) for name, unit in units.items() if unit})
    if powers is None:
        return None
    above, below = (
        [
            name + ("" if abs(n) == 1 else f"{abs(n):g}".translate(_SUPERSCRIPTS))
            for name, n in sorted(powers)
            if n * s > 0
        ]
        for s in (1, -1)
    )
    divisor = f"({'·'.join(below)})" if len(below) > 1 else "".join(below)
    return f"{'·'.join(above) or '1'}/{divisor}" if below else "·".join(above)


def _combined(expression: Expression, known: Mapping[str, Powers]) -> Powers | None:
    if isinstance(expression, Constant):
        return frozenset()
    if isinstance(expression, Variable):
        return known.get(expression.name)
    assert isinstance(expression, Arithmetic)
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
    unit = re.sub(r"^per ", "1/", unit)
    if len(unit) > 40 or not _PLAIN.fullmatch(unit):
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
