"""The small pieces of English: lists, amounts and times."""

from collections.abc import Callable, Sequence
from decimal import Decimal

from gentv.logic.control_points import Span
from gentv.logic.printing import number_text

_SINGULAR = {
    unit + "s": unit
    for unit in ("second", "minute", "hour", "degree", "radian", "metre", "meter", "knot", "mile", "vehicle", "car")
}


def listing(items: Sequence[str], conjunction: str = "and", *, comma: bool = False) -> str:
    """`a, b and c`; with `comma`, `a, b, and c`."""
    if len(items) == 1:
        return items[0]
    return f"{', '.join(items[:-1])}{',' if comma else ''} {conjunction} {items[-1]}"


def number(value: float) -> str:
    """Every digit, and no exponent unless the zeros would be too many to count."""
    text = number_text(value)
    return f"{Decimal(text):f}" if 1e-9 <= abs(value) < 1 else text


def with_unit(value: float, unit: str, digits: Callable[[float], str] = number) -> str:
    if abs(value) == 1:
        unit = _SINGULAR.get(unit, unit)
    return digits(value) + (unit if unit in ("", "%", "°") else f" {unit}")


def instant(time: float) -> str:
    return f"at {with_unit(time, 'seconds')}" if time else "at the start"


def period(span: Span) -> str:
    """A time interval, saying whether its end belongs to it."""
    if span.start == span.end:
        return instant(span.start)
    start = with_unit(span.start, "seconds") if span.start else "the start"
    return f"from {start} {'up to and including' if span.closed else 'until just before'} " + with_unit(
        span.end, "seconds"
    )
