"""Names of columns and categories, matched whatever their case or spacing."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

MISSING = ("", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none")
"""How programs write a blank in a number column."""

NO_CATEGORY = tuple(word for word in MISSING if word not in ("none", "na"))
"""The same among categories, where "None" and "NA" may well be meant."""

_NUMBER = re.compile(r"[-+]?[0-9]+(\.|[.,][0-9]+([eE][-+]?[0-9]{1,3})?|[eE][-+][0-9]{1,3})?")
_LAST_ZERO = re.compile(r"[0-9]+[.,]0*[1-9][0-9]*0")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]|\x1b\\[[0-9;]*m")


@lru_cache(maxsize=1 << 13)
def tidy(name: str) -> str:
    """Without stray spaces, invisible marks or a terminal's colour codes, and with accents composed."""
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", name)).split())


@lru_cache(maxsize=1 << 13)
def folded(name: str) -> str:
    return unicodedata.normalize("NFKC", tidy(name)).casefold()


@lru_cache(maxsize=1 << 13)
def squeezed(name: str) -> str:
    """`Ego Speed`, `ego_speed` and `EgoSpeed` are alike. But `a-b` is not `ab`, nor `1_2` the same as `12`."""
    return re.sub(r"(?<!\d)[ _]|[ _](?!\d)", "", folded(name)).replace(" ", "_")


def words_of(name: str) -> str:
    """`TestID`, `test_id` and `Test-Id` are all "test id"."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def find_name(name: str, among: Sequence[str]) -> list[int]:
    """The positions of the closest spellings of `name`: none, one, or several that are equally close."""
    for key in (str, tidy, folded, squeezed):
        wanted = key(name)
        if found := [position for position, other in enumerate(among) if key(other) == wanted]:
            return found
    return []


def match_category(cell: str, known: Sequence[str]) -> str | None:
    """The one category that a cell means, "" for a blank, or None.

    A spreadsheet may have turned `true` into 1, or `1` into 1.0.
    """
    found = find_name(cell, known)
    if not found and squeezed(cell) in NO_CATEGORY:
        return ""
    # Floats do not tell longer codes apart.
    if not found and (number := as_number(cell)) is not None and abs(number) < 2**53:
        found = [position for position, other in enumerate(known) if as_number(other) == number]
        # Among versions such as 1.10, a zero at the end counts.
        if not number.is_integer() and any(_LAST_ZERO.fullmatch(other) for other in known):
            found = [position for position in found if known[position].replace(",", ".") == cell.replace(",", ".")]
    return known[found[0]] if len(found) == 1 else None


def as_number(cell: str) -> float | None:
    """A cell such as `1`, `1.0`, `1,0`, `1.0e+00` or `true` as a number."""
    text = {"true": "1", "false": "0"}.get(folded(cell), tidy(cell))
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def seconds(duration: Any) -> float:
    """A duration of Python, pandas or NumPy, whatever the unit that it is counted in."""
    count = duration.to_timedelta64() if hasattr(duration, "to_timedelta64") else duration
    return count.total_seconds() if isinstance(count, datetime.timedelta) else float(count / type(count)(1, "s"))
