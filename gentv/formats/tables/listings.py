"""A file that lists one run, with a name and its value on each line."""

import re

import numpy as np

from gentv.data.names import folded
from gentv.formats.readers.grid import Grid, filled, fitted, is_comment
from gentv.formats.readers.row_kinds import quantities, unit_of
from gentv.formats.readers.table import MAX_COLUMNS, Format, Table, text_columns
from gentv.formats.tables.vocabulary import conventional_verdict

VERDICT_KEYS = ("verdict", "outcome", "result", "passed")
_HEADER = re.compile(
    r"(key|name|param(eter)?|field|metric|property|variable|setting|),(value|wert|0)(,unit|,einheit|,)"
)


def listed_run(grid: Grid, given: Format) -> Table | None:
    """It shows in a header such as `key,value`, in a number where a header would be, or in a line for the verdict."""
    if given.header is not None or not grid.is_last or len(grid.columns) not in (2, 3) or len(grid) > MAX_COLUMNS:
        return None
    rows = [fitted(row, 3) for row in grid.as_rows() if filled(row) and not is_comment(row)]
    has_header = bool(rows and _HEADER.fullmatch(",".join(map(folded, rows[0]))))
    if len(rows := rows[has_header:]) < 2:
        return None
    names, values, units = zip(*rows, strict=True)
    if len(set(names)) < len(names) or not all(name.strip()[:1].isalpha() for name in names):
        return None
    has_verdict = any(folded(name) in VERDICT_KEYS for name in names[0 if conventional_verdict(values[0]) else 1 :])
    # Without a header, names such as run_1 and run_2 are those of rows.
    are_alike = len({re.sub(r"\d+", "", name) for name in names}) == 1
    if not has_header and (filled(units) or are_alike or not (quantities(values[:1]) or has_verdict)):
        return None
    cells = text_columns([values], len(names))
    return Table(grid.source, names, cells, np.array([1]), grid.delimiter, given.decimal, tuple(map(unit_of, units)))
