"""Cells to numbers, with either decimal mark, in one unit."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gentv.data.names import MISSING
from gentv.errors import GenTVError
from gentv.formats.readers.table import Table, as_mask, cells_like, is_text
from gentv.formats.tables.notation import are_prefixes, plainly_written, without_units
from gentv.formats.units import FRACTION, PREFIXES, are_known, converted, is_unit, same_unit

_EXPONENT = r"([eE][-+]?\d+)?$"
_PLAIN = rf"^[-+]?(\d+\.?\d*|\.\d+){_EXPONENT}|^[-+]?(?i:inf|infinity)$"
_STYLES = {
    ".": rf"^[-+]?(\d+\.?\d*|\.\d+|[1-9]\d{{0,2}}(,\d{{3}})+(\.\d*)?){_EXPONENT}",
    ",": rf"^[-+]?(\d+,?\d*|,\d+|[1-9]\d{{0,2}}(\.\d{{3}})+(,\d*)?){_EXPONENT}",
}
# As in 1,250, which may be over a thousand.
_EITHER = r"(\d)([.,])(\d{3})(\D|$)"
_WITH_COMMA = re.compile(r"\s*[-+]?[\d.]+,\d")
_SCALED = re.compile(rf"({'|'.join(PREFIXES)})(V|A|W|F|H|Hz|[ΩΩ]|[Oo]hm|Pa|N|J|s|m)")
_EVIDENCE_ROWS, _GLANCE_ROWS = 1_000, 100


class Quantities(NamedTuple):
    values: np.ndarray
    """NaN for a blank and for a word."""
    words: np.ndarray
    """Which cells are neither blank nor a number."""
    unit: str
    """That of the values, or "" where neither the table nor the caller gave one."""
    in_cells: bool = False
    """Whether cells carried a unit of their own."""
    prefixed: int = 0
    """How many cells are written as 4.7k is."""
    doubt: str = ""
    """What was guessed about the unit, to follow the column's name."""
    scales: tuple[str, ...] = ()
    """Where cells such as 250mV stand beside 1.2V or 1.2 ("") and the column names no unit, those units."""


def read_quantities(table: Table, position: int, unit: str = "", percentages_as: str = "") -> Quantities:
    """In `unit`, or else in the column's own. Without a `unit`, `percentages_as` may ask for "%" or FRACTION."""
    stated = table.unit(position)
    values, words, suffixes = _parsed(table, position, (unit, stated))
    counts = [] if suffixes is None else pc.value_counts(suffixes).to_pylist()
    written = [each["values"] for each in sorted(counts, key=lambda c: (-c["counts"], c["values"])) if each["values"]]
    if written and _mean_prefixes(table, position, written, stated or unit, values, suffixes):
        for each in written:
            which = as_mask(pc.equal(suffixes, each))
            values[which] = [float(f"{value:.15f}e{PREFIXES[each]}") for value in values[which].tolist()]
        values = _in_unit(values, stated, unit, table, position) if stated and unit else values
        return Quantities(values, words, unit or stated, prefixed=sum(c["counts"] for c in counts if c["values"]))
    own = stated or next(iter(written), "")
    target = unit or (percentages_as if own in ("%", FRACTION) else "") or own
    rows = {each: as_mask(pc.equal(suffixes, each)) for each in written}
    bare = ~np.any([*rows.values(), np.isnan(values)], axis=0)
    if not unit and any(converted(values[:0], each, target) is None for each in written):
        # Metres beside kilograms are labels, not one quantity.
        return Quantities(np.where(bare, values, np.nan), words | (~bare & ~np.isnan(values)), stated)
    if stated:
        rows[stated] = rows.get(stated, False) | bare
    elif "%" in written and not unit and not percentages_as:
        # Beside 30%, a bare 0.4 could be either.
        words = words | (bare & (values != 0))
        values[words] = np.nan
    elif unit == "%" and bare.any() and 0 < np.abs(values[bare]).max() <= 1:
        table.warn_once(
            f"{table.source}: {table.names[position]!r} looks like fractions, but was read as percentages, so that 0.3 "
            "is 0.3%. If 30% is meant, write 30 or 30%."
        )
    for each, which in rows.items():
        values[which] = _in_unit(values[which], each, target, table, position)
    if not unit and not all(same_unit(each, target) for each in written) and own not in ("%", FRACTION):
        table.warn_once(f"{table.source}: {table.names[position]!r} has several units. All were converted to {target}.")
    doubt, scales = "", tuple[str, ...]()
    if written and not stated and own != "%":
        kinds = (*written, *[""] * bool((values[bare] != 0).any()))
        scales = kinds if len(kinds) > 1 and any(map(_SCALED.fullmatch, written)) else ()
        if are_prefixes(table.text(position), written) and not table.given.suffix:
            doubt = f"was read as having the unit {own}, and not the SI prefix. Say which it is with --suffix"
        elif "" in kinds:
            doubt = f"has bare numbers beside ones with a unit, and they were taken to be in {target}"
    return Quantities(values, words, target, bool(written), doubt=doubt, scales=scales)


def number_column(table: Table, position: int, remedy: str = "", read: Quantities | None = None) -> np.ndarray:
    """A column that must hold numbers and blanks only. `read` is the column, where it has been read already."""
    read = read or read_quantities(table, position)
    # True and false count only in a column without numbers.
    values = with_truths(table, position, read) if np.isnan(read.values).all() else read.values
    if np.isnan(values[words := read.words]).any():
        first, more = int(words.argmax()), int(words.sum()) - 1
        cell = table.text(position)[first].as_py()
        raise GenTVError(
            f"{table.place(position, first)}: {cell[:60]!r} is not a number"
            f"{f', nor are {more:,} more cells' if more else ''}. Correct the cell or leave it blank{remedy}."
        )
    return values


def with_truths(table: Table, position: int, read: Quantities) -> np.ndarray:
    """The values that were `read`, with 1 for true and 0 for false. Any other word stays NaN."""
    if not read.words.any():
        return read.values
    truths = pc.index_in(pc.utf8_lower(plainly_written(table.text(position))), pa.array(["false", "true"]))
    return np.where(read.words, _floats(truths), read.values)


def with_clear_marks(tables: Sequence[Table]) -> Sequence[Table]:
    """For files that are to be put together, where the decimal mark of one would decide what another's `1,250` is."""
    if len(set(map(_signs_of_commas, tables))) < 2:
        return tables
    return [replace(table, cells=tuple(_clear(table, at) for at in range(len(table.cells)))) for table in tables]


def _signs_of_commas(table: Table) -> tuple[bool, bool, bool]:
    """At a glance, since there may be a hundred thousand files."""
    top = (cell for column in table.cells if is_text(column) for cell in column[:_GLANCE_ROWS].to_pylist())
    is_typed = table.decimal == "," and not all(map(is_text, table.cells))
    return table.decimal == "," or table.delimiter == ";", any(map(_WITH_COMMA.match, top)), is_typed


def _clear(table: Table, position: int) -> pa.ChunkedArray:
    """With `1,2500` or `1250` for `1,250`. What is ambiguous in its own file stays so."""
    cells = table.cells[position]
    if not cells_like(text := table.text(position), _EITHER).any():
        return cells
    # A fourth decimal shows that the mark parts no thousands.
    as_decimal = pc.replace_substring_regex(text, _EITHER, r"\1\2\30\4")
    if not is_text(cells):
        return as_decimal
    try:
        column = without_units(plainly_written(cells), ())[0]
        may_differ = _dots_may_group(table) or cells_like(column, ",").any()
        mark = _decimal_mark(table, position, column) if may_differ else "."
    except GenTVError:
        return cells
    as_thousands = pc.replace_substring_regex(cells, _EITHER, r"\1\3\4")
    clear = pc.if_else(pc.match_substring(column, mark), as_decimal, as_thousands)
    return pc.if_else(_evidence(column)[2], clear, cells)


def _dots_may_group(table: Table) -> bool:
    return table.decimal == "," or table.delimiter == ";" or _table_evidence(table)[1] > 0


def _parsed(
    table: Table, position: int, units: tuple[str, ...]
) -> tuple[np.ndarray, np.ndarray, pa.ChunkedArray | None]:
    column = table.cells[position]
    dots_may_group = is_text(column) and _dots_may_group(table)
    if not dots_may_group:
        try:
            return _floats(column), np.zeros(len(column), bool), None
        except pa.ArrowInvalid:
            pass
    column, suffixes = without_units(plainly_written(column), units)
    if cells_like(column, "[.,]" if dots_may_group else ",").any():
        column = _with_points(column, _decimal_mark(table, position, column))
    valid = pc.match_substring_regex(column, _PLAIN)
    blank = pc.is_in(pc.utf8_lower(column), pa.array(MISSING))
    return _floats(pc.if_else(valid, column, None)), ~as_mask(valid) & ~as_mask(blank), suffixes


def _mean_prefixes(
    table: Table, position: int, written: list[str], unit: str, values: np.ndarray, suffixes: pa.ChunkedArray
) -> bool:
    """`250m` is a length or a quarter, and `300K` a temperature or a resistance. The column's `unit` may tell."""
    if not are_prefixes(table.text(position), written):
        return False
    if table.given.suffix:
        return table.given.suffix == "prefix"
    if len(written) > 1 or not is_unit(written[0]):
        return True
    if unit:
        return unit != written[0] and are_known(unit) and converted(values[:0], written[0], unit) is None
    if (bare := as_mask(pc.equal(suffixes, "")) & np.isfinite(values) & (values != 0)).any():
        cells, first = table.text(position), int(as_mask(pc.equal(suffixes, written[0])).argmax())
        raise GenTVError(
            f"{table.place(position, first)}: {cells[first].as_py()!r} is ambiguous beside the bare number "
            f"{cells[int(bare.argmax())].as_py()}, since {written[0]!r} may be a unit or an SI prefix. Say which "
            f"with --suffix prefix or --suffix unit, or name the column's unit, as in '{table.names[position]} [V]'."
        )
    return False


def _in_unit(values: np.ndarray, unit: str, wanted: str, table: Table, position: int) -> np.ndarray:
    if (result := converted(values, unit, wanted)) is not None:
        return result
    said = f"{table.source}: {table.names[position]!r} is in {unit}, where {wanted} is expected"
    if are_known(unit, wanted):
        raise GenTVError(f"{said}, and one cannot be converted to the other. Correct the column or its unit.")
    table.warn_once(f"{said}. They were taken to be the same; if they are not, convert the column.")
    return values


def _floats(column: pa.ChunkedArray) -> np.ndarray:
    return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False) + 0.0


def _with_points(column: pa.ChunkedArray, mark: str) -> pa.ChunkedArray:
    plain = pc.replace_substring(pc.replace_substring(column, "," if mark == "." else ".", ""), mark, ".")
    return pc.if_else(pc.match_substring_regex(column, _STYLES[mark]), plain, column)


def _evidence(column: pa.ChunkedArray) -> tuple[int, int, np.ndarray]:
    """How many cells are numbers only with a decimal point, how many only with a comma, and which could be either."""
    point, comma = (cells_like(column, _STYLES[mark]) for mark in ".,")
    either = point & comma & cells_like(column, "[.,]")
    return int((point & ~comma).sum()), int((comma & ~point).sum()), either


def _table_evidence(table: Table) -> tuple[int, int]:
    if "marks" not in table.memo:
        tops = [chunk for column in table.cells if is_text(column) for chunk in column[:_EVIDENCE_ROWS].chunks]
        cells = plainly_written(pa.chunked_array([pa.chunked_array(tops, pa.string()).combine_chunks()]))
        table.memo["marks"] = _evidence(pc.replace_substring_regex(cells, r"(\d)( ?%| \pL[\pL/]*)$", r"\1"))[:2]
    return table.memo["marks"]


def _warn_of_other_mark(table: Table, position: int, column: pa.ChunkedArray) -> None:
    """One flag serves all the files of a command, and some of them may have the other mark."""
    points, commas, either = _evidence(top := column[:_EVIDENCE_ROWS])
    given, other, mark = (commas, points, ".") if table.decimal == "," else (points, commas, ",")
    if other and not given and (grouped := either & cells_like(top, f"[{mark}]")).any():
        cell = top[first := int(grouped.argmax())].as_py()
        table.warn_once(
            f"{table.place(position, first)}: {cell!r} was read as {cell.replace(mark, '')}, though other cells there "
            f"have the decimal mark {mark!r}. If that is wrong, leave out --decimal."
        )


def _decimal_mark(table: Table, position: int, column: pa.ChunkedArray) -> str:
    """The column's own cells settle it; failing that, the other columns; failing that, the delimiter."""
    if table.decimal:
        _warn_of_other_mark(table, position, column)
        return table.decimal
    points, commas, either = _evidence(column)
    # What an earlier batch of the column showed still holds.
    before = table.memo.get(("marks", position), (0, 0))
    points, commas = table.memo["marks", position] = max(points, before[0]), max(commas, before[1])
    if not either.any():
        return "," if commas else "."
    cell = column[first := int(either.argmax())].as_py()
    # A format that has numbers of its own, as JSON has, takes the user's word for its text only.
    if "," in cell and table.given.decimal:
        return table.given.decimal
    # That 1.234 is a thousand is too bold to conclude from other columns, unless semicolons say the same.
    is_bold = not points and not commas and "." in cell and table.delimiter != ";"
    if not points and not commas:
        points, commas = _table_evidence(table)
    if points and (not commas or is_bold):
        return "."
    if commas and not points and not is_bold:
        return ","
    # Between semicolons, a whole column such as 1,250 has a fixed format. One such as 1.250 may as well be thousands.
    if not points and table.delimiter == ";" and "," in cell and either[as_mask(pc.not_equal(column, ""))].all():
        return ","
    raise GenTVError(
        f"{table.place(position, first)}: {cell!r} is ambiguous, being {re.sub('[.,]', '', cell)} or "
        f"{cell.replace(',', '.')}. Name the decimal mark with --decimal . or --decimal ,"
    )
