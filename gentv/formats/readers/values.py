"""One value as a program printed it."""

from contextlib import suppress
from typing import Any


def printed_value(text: str) -> Any:
    """A number, true or false, or else text. NaN is None."""
    text = text.strip()
    with suppress(ValueError):
        number = float(text)
        return number if number == number else None
    return {"true": True, "false": False}.get(text.lower(), text.strip('"'))
