"""The ways in which people and programs write a number, brought to one; and the unit after it, taken off."""

import re
from collections.abc import Collection

import pyarrow as pa
import pyarrow.compute as pc

from gentv.formats.readers.table import cells_like
from gentv.formats.units import PREFIXES, is_unit

_LOOKALIKES = dict(zip("−–－．０１２３４５６７８９％", "---.0123456789%", strict=True))
_GROUPED = r"^[-+]?[1-9]\d{0,2}([ \x{a0}\x{202f}\x{2009}'’]\d{3})+([.,]\d*)?$"
_REWRITES = (
    (r"^(?:(?:np|numpy)\.(?:float|int|uint)\d*|tensor|array)\(([^(),]*)(?:, \w+=[^()]*)?\)$", r"\1"),
    # An array of one number.
    (r"^\[+ *([-+]?\d[-+\d.eE]*) *\]+$", r"\1"),
    (r"^(-?)([$€£]) ?(\d[\d.,]*)$", r"\1\3 \2"),
    (r"^(?:np|numpy)\.(True|False)_$", r"\1"),
    (r"^([-+]?)(?:∞|np\.inf|\.[iI]nf|1\.#INF0*)$", r"\1inf"),
    # Fortran's exponent.
    (r"^([-+]?\d*\.\d+)[dD]([-+]\d+)$", r"\1e\2"),
)
_RARE = (
    rf"[{''.join(_LOOKALIKES)}∞(#]|\d[ \x{{a0}}\x{{202f}}\x{{2009}}'’]\d"
    r"|^[-+]?(np|numpy|)\.[a-zA-Z]|\d[dD][-+]|days?,? |^P\d*D?T|^-?[\[$€£]"
)
_DURATION = r"(-?\d+) days?,? \+?(\d+):(\d\d):(\d\d(?:\.\d+)?)|P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(\d+(?:\.\d+)?)S"
_WITH_UNIT = (
    r"^(?P<number>[-+]?(?:(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?|(?i:inf(?:inity)?)\b))"
    r"(?:[ \x{a0}\x{202f}\x{2009}]*(?P<unit>[\pL%°‰€$£]\S{0,15}))?$"
)
_LEAST_FOR_ANY_WORD = 10
"""After this many different numbers, one and the same word is their unit, as in `12 vehicles`."""


def plainly_written(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Only the decimal mark and the unit are left as they were."""
    column = pc.utf8_trim(column, " \t\r\n\xa0\u202f\u3000\u200b\ufeff\x1a")
    if not cells_like(column, _RARE).any():
        return column
    for sign, plain in _LOOKALIKES.items():
        column = pc.replace_substring(column, sign, plain)
    grouped = pc.match_substring_regex(column, _GROUPED)
    column = pc.if_else(grouped, pc.replace_substring_regex(column, r"[^-+\d.,]", ""), column)
    for pattern, plain in _REWRITES:
        column = pc.replace_substring_regex(column, pattern, plain)
    if cells_like(column, f"^(?:{_DURATION})$").any():
        column = pa.chunked_array([pa.array(map(_in_seconds, column.to_pylist()), pa.string())])
    return column


def without_units(column: pa.ChunkedArray, expected: Collection[str]) -> tuple[pa.ChunkedArray, pa.ChunkedArray | None]:
    """The cells without their units, and each one's unit or "". Codes such as 1a and 2x keep their letters."""
    if not cells_like(column, r"(\d|^[-+]?(?i:inf) )[^\d.,eE+-]").any():
        return column, None
    parts = pc.extract_regex(column, _WITH_UNIT)
    numbers, units = pc.struct_field(parts, "number"), pc.struct_field(parts, "unit").fill_null("")
    found = [unit for unit in pc.unique(units).to_pylist() if unit]
    if not found:
        return column, None
    if not all(unit in expected or is_unit(unit) for unit in found) and not are_prefixes(column, found):
        # Scripts such as Chinese have no spaces.
        numbered = column.filter(pc.ends_with(column, " " * found[0].isascii() + found[0]))
        if len(found) > 1 or len(pc.unique(numbered)) < _LEAST_FOR_ANY_WORD:
            return column, None
    return pc.coalesce(numbers, column), units


def are_prefixes(column: pa.ChunkedArray, suffixes: Collection[str]) -> bool:
    """As in 4.7k: right after at most three digits, which `1080p` and `250 m` are not."""
    return set(suffixes) <= set(PREFIXES) and not cells_like(column, r"^[-+]?\d{4,}[\d.,]*\pL|\d\s\pL").any()


def _in_seconds(cell: str) -> str:
    """A duration as pandas writes it in CSV, or in JSON after ISO 8601."""
    if not (found := re.fullmatch(_DURATION, cell)):
        return cell
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[0 if found[1] else 4 :][:4])
    return f"{((days * 24 + hours) * 60 + minutes) * 60 + seconds:.12e} s"
