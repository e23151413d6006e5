"""Cells to numbers, with either decimal mark."""

import re
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gentv.data.names import MISSING
from gentv.errors import GenTVError
from gentv.formats.tables.table import Table, as_mask, is_text

_EXPONENT = r"([eE][-+]?\d+)?$"
_PLAIN = rf"^[-+]?(\d+\.?\d*|\.\d+){_EXPONENT}|^[-+]?(?i:inf|infinity)$"
_STYLES = {
    ".": rf"^[-+]?(\d+\.?\d*|\.\d+|[1-9]\d{{0,2}}(,\d{{3}})+(\.\d*)?){_EXPONENT}",
    ",": rf"^[-+]?(\d+,?\d*|,\d+|[1-9]\d{{0,2}}(\.\d{{3}})+(,\d*)?){_EXPONENT}",
}
_LOOKALIKES = dict(zip("−–－．０１２３４５６７８９", "---.0123456789", strict=True))
_GROUPED = r"^[-+]?[1-9]\d{0,2}([ \x{a0}\x{202f}\x{2009}'’]\d{3})+([.,]\d*)?$"
_EVIDENCE: WeakKeyDictionary[Table, tuple[int, int]] = WeakKeyDictionary()


class Numbers(NamedTuple):
    values: np.ndarray
    """NaN for a blank and for a word."""
    words: np.ndarray
    """Which cells are neither blank nor a number."""


def read_numbers(table: Table, position: int) -> Numbers:
    column = table.cells[position]
    dots_may_group = is_text(column) and (
        table.decimal == "," or table.delimiter == ";" or _table_evidence(table)[1] > 0
    )
    if not dots_may_group:
        try:
            return Numbers(_floats(column), np.zeros(len(column), bool))
        except pa.ArrowInvalid:
            pass
    column = _trimmed(column)
    if _any(column, ",") or (dots_may_group and _any(column, ".")):
        column = _with_points(column, _decimal_mark(table, position, column))
    valid = pc.match_substring_regex(column, _PLAIN)
    blank = pc.is_in(pc.utf8_lower(column), pa.array(MISSING))
    return Numbers(_floats(pc.if_else(valid, column, None)), ~as_mask(valid) & ~as_mask(blank))


def number_column(table: Table, position: int, remedy: str = "", *, infinite: bool = False) -> np.ndarray:
    """A column that must hold numbers and blanks only."""
    values, words = read_numbers(table, position)
    if words.any() and np.isnan(values).all() and not np.isnan((truth := truth_values(table, position))[words]).any():
        return truth
    wrong = words if infinite else words | np.isinf(values)
    if wrong.any():
        first, more = int(wrong.argmax()), int(wrong.sum()) - 1
        cell = table.text(position)[first].as_py()
        raise GenTVError(
            f"{table.place(position, first)}: {cell[:60]!r} is not a {'' if words[first] else 'finite '}number"
            f"{f', nor are {more:,} more cells' if more else ''}. Correct the cell or leave it blank{remedy}."
        )
    return values


def truth_values(table: Table, position: int) -> np.ndarray:
    """1 for true, 0 for false, and NaN for any other cell."""
    return _floats(pc.index_in(pc.utf8_lower(_trimmed(table.text(position))), pa.array(["false", "true"])))


def _floats(column: pa.ChunkedArray) -> np.ndarray:
    return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False) + 0.0


def _any(column: pa.ChunkedArray, sign: str) -> bool:
    return bool(pc.any(pc.match_substring(column, sign)).as_py())


def _trimmed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    column = pc.utf8_trim(column, " \t\r\n\xa0\u202f\u3000\u200b\ufeff\x1a")
    if as_mask(pc.match_substring_regex(column, f"[{''.join(_LOOKALIKES)}]")).any():
        for sign, plain in _LOOKALIKES.items():
            column = pc.replace_substring(column, sign, plain)
    if as_mask(grouped := pc.match_substring_regex(column, _GROUPED)).any():
        column = pc.if_else(grouped, pc.replace_substring_regex(column, r"[^-+\d.,]", ""), column)
    return column


def _with_points(column: pa.ChunkedArray, mark: str) -> pa.ChunkedArray:
    plain = pc.replace_substring(pc.replace_substring(column, "," if mark == "." else ".", ""), mark, ".")
    return pc.if_else(pc.match_substring_regex(column, _STYLES[mark]), plain, column)


def _evidence(column: pa.ChunkedArray) -> tuple[int, int, np.ndarray]:
    """How many cells are numbers only with a decimal point, how many only with a comma, and which could be either."""
    point, comma = (as_mask(pc.match_substring_regex(column, _STYLES[mark])) for mark in ".,")
    either = point & comma & as_mask(pc.match_substring_regex(column, "[.,]"))
    return int((point & ~comma).sum()), int((comma & ~point).sum()), either


def _table_evidence(table: Table) -> tuple[int, int]:
    if table not in _EVIDENCE:
        counts = [_evidence(_trimmed(column[:1000]))[:2] for column in table.cells if is_text(column)]
        _EVIDENCE[table] = sum(points for points, _ in counts), sum(commas for _, commas in counts)
    return _EVIDENCE[table]


def _decimal_mark(table: Table, position: int, column: pa.ChunkedArray) -> str:
    """The column's own cells settle it; failing that, the other columns; failing that, the delimiter."""
    if table.decimal:
        return table.decimal
    points, commas, either = _evidence(column)
    if not either.any():
        return "," if commas else "."
    cell = column[first := int(either.argmax())].as_py()
    # That 1.234 is a thousand is too bold to conclude from other columns, unless semicolons say the same.
    is_bold = not points and not commas and "." in cell and table.delimiter != ";"
    if not points and not commas:
        points, commas = _table_evidence(table)
    if points and (not commas or is_bold):
        return "."
    if commas and not points and not is_bold:
        return ","
    # A whole column with exactly three digits after the same mark is a fixed format, not thousands.
    if not points and table.delimiter == ";" and either[as_mask(pc.not_equal(column, ""))].all():
        return "," if "," in cell else "."
    raise GenTVError(
        f"{table.place(position, first)}: {cell!r} is ambiguous, being {re.sub('[.,]', '', cell)} or "
        f"{cell.replace(',', '.')}. Name the decimal mark with --decimal . or --decimal ,"
    )
