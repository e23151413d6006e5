"""Numbers and names as a condition writes them."""

import keyword
import re
import unicodedata


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly `value`."""
    return repr(float(value)).removesuffix(".0")


def name_text(name: str) -> str:
    """A name as it stands in a condition: in backticks unless Python would read it unchanged."""
    plain = name.isidentifier() and re.fullmatch(r"\w+", name) and unicodedata.is_normalized("NFKC", name)
    return name if plain and not keyword.iskeyword(name) else "`" + name.replace("`", "``") + "`"
