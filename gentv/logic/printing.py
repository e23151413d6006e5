"""Numbers and names as conditions and files write them."""

import keyword
import re
import unicodedata


class Verbatim(str):
    """A name that is a piece of a condition's own syntax, and so takes no backticks."""


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly `value`."""
    return repr(float(value)).removesuffix(".0")


def plain_number(value: float) -> int | float:
    """3.0 as 3, for a file that people read."""
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def superscript(power: float) -> str:
    return f"{power:g}".translate(str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"))


def name_text(name: str) -> str:
    """A name as it stands in a condition: in backticks unless Python would read it unchanged."""
    if isinstance(name, Verbatim):
        return name
    plain = name.isidentifier() and re.fullmatch(r"\w+", name) and unicodedata.is_normalized("NFKC", name)
    return name if plain and not keyword.iskeyword(name) else "`" + name.replace("`", "``") + "`"
