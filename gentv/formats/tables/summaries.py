"""Rows that sum the others up, such as Mean and Total, and would pass for runs."""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gentv.data.names import MISSING, as_number, folded
from gentv.formats.readers.grid import Row, filled
from gentv.formats.readers.table import NOT_CALCULATED, Format, Table, cells_like, is_empty, log
from gentv.formats.tables.clocks import find_clock

_STATISTICS: dict[str, Callable[[np.ndarray], float]] = {
    r"(grand |sub-?)?totals?|sum(me)?|gesamt|Σ|σ": np.sum,
    r"mean|average|avg|mittelwert|durchschnitt|moyenne": np.mean,
    r"median|50%": np.median,
    r"min(imum)?": np.min,
    r"max(imum)?": np.max,
    r"count|anzahl": len,
}
_TRIED: tuple[Callable[..., Any], ...] = (
    *(np.min, np.max, np.mean, np.median, np.sum, len),
    *(partial(spread, ddof=ddof) for spread in (np.std, np.var) for ddof in (0, 1)),
)
"""On a row whose label says nothing."""
_OTHERS = (
    r"(std?|standard)[ ._-]*(dev(iation)?|err(or)?)?|sd|stdev\.?[ps]|var(iance)?|standardabweichung"
    r"|range|summary|overall|[27]5%|p\d\d|q[13]|(pass|fail(ure)?|success) ?rate|passed|failed"
)
_LABEL = re.compile(rf"({'|'.join([*_STATISTICS, _OTHERS])})( [^\W\d]+){{0,3}}( \(.*\))?[.:]*")
_SUBTOTAL = r"(?i)^\s*(sub-?total\b.*|(.* )?total|sum|mean|average):?\s*$"
_MOST_ROWS = 20
"""The longest block of summaries that is looked for at either end of a table."""
_LEAST_RUNS = 2
_LEAST_RUNS_UNLABELLED = 8
"""With fewer, a run may well be the mean of the others."""
_CHANCE, _CHANCE_WITH_GAPS = 1e-5, 1e-3
"""How rarely a run may have a statistic's numbers by chance, for a row without a known label to be left out."""
_MOST_UNLABELLED, _COLUMNS_COMPARED = 7, 6


def without_summaries(table: Table, *, at_top: bool, at_end: bool, given: Format) -> Table:
    if given.summary_rows == "keep" or len(table) <= _LEAST_RUNS or len(table.cells) < 2:
        return table
    dropped = _subtotals(table)
    is_numbered = as_number(_row(table, len(table) // 2)[0]) is not None
    reach = range(min(_MOST_ROWS, len(table) - _LEAST_RUNS))
    for ends in ([len(table) - 1 - step for step in reach] * at_end, list(reach) * at_top):
        block = list(takewhile(lambda index: _may_sum_up(_row(table, index), is_numbered), ends))
        # An unknown label counts among known ones only.
        while block and not _label(inner := _row(table, block[-1])) and not _is_note(inner):
            block.pop()
        # The last runs may be called "min" and "max"; then their labels recur, or their numbers are no statistics.
        while block and not _is_summary(table, block, dropped):
            block.pop()
        dropped[block] = True
    if at_top and at_end:
        dropped[_told_by_values(table, dropped)] = True
    if dropped.any():
        labels = [_any_label(_row(table, index)) for index in np.flatnonzero(dropped)[:8].tolist()]
        log.warning(
            f"{table.source}: {dropped.sum():,} row(s) from row {table.rows[dropped][0]} on sum the others up "
            f"({', '.join(labels)}), and were left out. If they are tests, add --summary-rows keep."
        )
    return table.take(~dropped)


def _row(table: Table, index: int) -> Row:
    return [column[index].as_py().replace(NOT_CALCULATED, "") for column in table.cells]


def _first(row: Row) -> int:
    """Where a label would stand: in the first cell that is no number."""
    return next((at for at, cell in enumerate(row) if cell.strip() and as_number(cell) is None), 0)


def _may_sum_up(row: Row, is_numbered: bool) -> bool:
    is_unknown_label = is_numbered and row[0].strip()[:1].isalpha() and folded(row[0]) not in (*MISSING, "inf")
    return bool(_label(row)) or _is_note(row) or is_unknown_label


def _is_note(row: Row) -> bool:
    return len(row) > 2 and filled(row) == 1 and as_number(row[_first(row)]) is None


def _label(row: Row) -> str:
    cell = row[_first(row)].strip()
    return cell if _LABEL.fullmatch(folded(cell)) else ""


def _any_label(row: Row) -> str:
    return cell if as_number(cell := row[_first(row)].strip()) is None and cell else "no label"


def _is_summary(table: Table, block: list[int], dropped: np.ndarray) -> bool:
    others = ~dropped
    others[block] = False
    runs, rows = table.take(others), [_row(table, index) for index in block]
    rows = [row for row in rows if _label(row)]
    if len(runs) < _LEAST_RUNS or not rows:
        return False
    evident = False
    for row in rows:
        label, column = folded(_label(row)), pc.utf8_lower(pc.utf8_trim_whitespace(runs.cells[_first(row)]))
        if pc.index(column, label).as_py() >= 0:
            return False
        # Among 10% and 60%, or P11 and P12, these are values like any other.
        if re.search(r"\d", label):
            continue
        # A column that is otherwise empty may hold remarks, so a label there shows nothing.
        among_numbers = bool(cells_like(column, r"\d").mean() > 0.9)
        is_extreme = label.startswith(("min", "max"))
        has_gaps = any(
            not cell.strip() and not is_empty(each).any() for cell, each in zip(row, runs.cells, strict=True)
        )
        # "Average driver" and "passed" may well describe a test.
        is_plain = not is_extreme and " " not in label and _first(row) == 0
        evident |= _agrees(row, runs, label) or (among_numbers and is_plain)
        evident |= has_gaps and (among_numbers or len(rows) > 1) and not any(map(str.strip, row[: _first(row)]))
    return evident and not re.search(r"\d", _label(rows[-1]))


def _agrees(row: Row, runs: Table, label: str) -> bool:
    """Are the row's numbers the statistic that its label names, as far as their digits go?"""
    statistic = next((each for words, each in _STATISTICS.items() if re.match(f"({words})", label)), None)
    agreed = []
    for cell, column in zip(row, runs.cells, strict=True):
        if statistic and as_number(cell) is not None and len(values := _numbers(column)):
            agreed.append(_is_rounded(statistic(values), cell))
    return bool(agreed) and all(agreed)


def _is_rounded(exact: float, cell: str) -> bool:
    return abs(exact - (as_number(cell) or 0)) <= _step(cell) / 2 + 1e-9 * abs(exact)


def _step(cell: str) -> float:
    return 10.0 ** -min(len(re.sub(r"^[^.,]*[.,]?", "", cell.strip())), 15)


def _numbers(column: pa.ChunkedArray) -> np.ndarray:
    column = pc.replace_substring(pc.utf8_trim_whitespace(column), ",", ".")
    plain = column.filter(pc.match_substring_regex(column, r"^-?\d+(\.\d+)?([eE][-+]?\d\d?)?$"))
    return plain.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _subtotals(table: Table) -> np.ndarray:
    """Between the runs, a label counts only in a first column that otherwise holds numbers or numbered names."""
    words = ~cells_like(table.cells[0], r"^\s*([-+]?[\d.,]+([eE][-+]?\d+)?|\pL*[ _-]?\d+)?\s*$")
    if words.any() and words.mean() < 0.34:
        labels = table.cells[0].filter(pa.array(words))
        are_subtotals = cells_like(labels, _SUBTOTAL)
        if are_subtotals.any() and all(_label([cell]) for cell in labels.filter(~are_subtotals).to_pylist()):
            return words
    return np.zeros(len(table), bool)


def _told_by_values(table: Table, dropped: np.ndarray) -> np.ndarray:
    """The last rows, under labels in any language or none, if each is a statistic of the rows above them."""
    kept = np.flatnonzero(~dropped)
    if len(kept) <= _LEAST_RUNS_UNLABELLED:
        return kept[:0]
    rows = [_row(table, index) for index in kept[-min(_MOST_UNLABELLED, len(kept) - _LEAST_RUNS_UNLABELLED) :].tolist()]
    numeric = [at for at, cell in enumerate(rows[-1]) if as_number(cell) is not None][:_COLUMNS_COMPARED]
    runs = table.take(~dropped)
    if _ends_on_a_sample(runs):
        return kept[:0]
    columns, usual = {at: _numbers(runs.cells[at]) for at in numeric}, _row(runs, 0)
    for count in range(len(rows), 0, -1):
        block = rows[-count:]
        above = {
            at: each[: len(each) - sum(as_number(r[at]) is not None for r in block)] for at, each in columns.items()
        }
        each_chance = (1.0 if _is_centre(row, usual, above) else _chance(row, above) for row in block)
        chances = list(takewhile(math.isfinite, each_chance))
        bounds = [_CHANCE_WITH_GAPS if filled(row) < filled(usual) else _CHANCE for row in block]
        if len(chances) == count and np.less(chances, bounds).any():
            return kept[-count:]
    return kept[:0]


def _ends_on_a_sample(table: Table) -> bool:
    """Does a clock that mostly rises go on to the last row, by a step like its others?"""
    at = find_clock(table.names, units=table.units)
    if at is None or as_number(table.cells[at][-1].as_py()) is None:
        return False
    steps = np.diff(_numbers(table.cells[at]))
    return len(steps) > 1 and bool((steps > 0).mean() > 0.75 and 0 < steps[-1] <= 1.5 * steps[:-1].max())


def _is_centre(row: Row, usual: Row, columns: Mapping[int, np.ndarray]) -> bool:
    """A design's centre point is the mean of its corners, and is written as they are."""
    kinds = [[(bool(cell.strip()), as_number(cell) is None) for cell in each] for each in (row, usual)]
    ranged = ((row[at], each) for at, each in columns.items() if len(each) and np.ptp(each))
    return kinds[0] == kinds[1] and any(as_number(cell) == round((e.min() + e.max()) / 2, 12) for cell, e in ranged)


def _chance(row: Row, columns: Mapping[int, np.ndarray]) -> float:
    """That a run agrees with a statistic of the columns as this row does; infinite where it agrees with none."""
    given = [(row[at], each) for at, each in columns.items() if as_number(row[at]) is not None and len(each) > 1]
    for statistic in _TRIED:
        if len(given) > 1 and all(_is_rounded(statistic(each), cell) for cell, each in given):
            # A sweep ends on its maximum, and a median is often a run's own value, so those show little.
            if statistic in (np.min, np.max, np.median):
                return 1.0
            return math.prod(
                1 / len(np.unique(each)) if as_number(cell) in each else _step(cell) / max(np.ptp(each), _step(cell))
                for cell, each in given
            )
    return math.inf
