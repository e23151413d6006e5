"""The table inside nested lists and mappings: a list of runs, a list per column, or rows under a header."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from gentv.data.names import as_number, folded
from gentv.errors import GenTVError
from gentv.formats.readers.grid import Grid
from gentv.formats.readers.json_text import json_values
from gentv.formats.readers.mappings import MAX_DEPTH, cell_text, encodable, is_scalar, read_records
from gentv.formats.readers.table import Format, Table, check_size, log, pick_part
from gentv.formats.tables.body import tables_of
from gentv.formats.tables.clocks import find_clock
from gentv.formats.tables.listings import VERDICT_KEYS

_TABLE_SCHEMA = "schema.fields"
"""Where pandas describes the columns."""
_LEAST_RUNS = 10
"""A list of this many objects without a time is a table of runs, whatever stands beside it."""
_LEAST_VALUES = 3
"""A mapping of shorter lists is taken for one test and its signals."""


def read_json(data: bytes, source: str, given: Format) -> Table:
    try:
        values = json_values(data)
        if len(values) == 1:
            return table_in(values[0][1], source, given, "key")
        if all(isinstance(value, list) and value and not isinstance(value[0], dict) for _, value in values):
            return table_in([value for _, value in values], source, given, "key")
        records: list[Any] = []
        rows: list[int] = []
        for line, value in values:
            found = value if isinstance(value, list) else [value]
            rows += range(len(rows) + 1, len(rows) + len(found) + 1) if isinstance(value, list) else [line]
            records += found
        return read_records(records, source, rows)
    except (json.JSONDecodeError, RecursionError) as error:
        cause = f"line {error.lineno}: {error.msg}" if isinstance(error, json.JSONDecodeError) else "nested too deep"
        raise GenTVError(f"{source} is not valid JSON Lines or JSON ({cause}). Write one object per run.") from None


def table_in(content: Any, source: str, given: Format, kind: str) -> Table:
    """`kind` is what the format calls the things that --sheet picks among."""
    found = dict(sorted(_candidates(content, "", 0, source), key=lambda each: -len(each[1])))
    found.pop(_TABLE_SCHEMA, None)
    if not found or (given.sheet is None and _is_one_run(content, next(iter(found.values())))):
        return read_records(content if isinstance(content, list) else [content], source)
    path = "" if "" in found else pick_part(source, kind, list(found), given.sheet)
    if path:
        log.info(f"{source}: the runs were read from {path!r}.")
    if isinstance((rows := found[path])[0], Mapping):
        is_trace = path and _is_trace(rows)
        settings = _scalars(content, MAX_DEPTH) if is_trace else {}
        return read_records([{**settings, **row} for row in rows] if settings else rows, source)
    grid = Grid.of([[encodable(cell_text(cell)) for cell in row] for row in rows], source)
    return next(tables_of(iter([grid]), given))


def _candidates(value: Any, path: str, depth: int, source: str) -> Iterator[tuple[str, list[Any]]]:
    if rows := _as_rows(value, source):
        yield path, rows
    elif isinstance(value, Mapping) and depth < MAX_DEPTH:
        for key, inner in value.items():
            yield from _candidates(inner, f"{path}.{key}" if path else str(key), depth + 1, source)


def _is_one_run(content: Any, rows: list[Any]) -> bool:
    """A run with its own verdict may hold a list of obstacles or steps, which is no table of runs."""
    if not isinstance(content, Mapping) or not isinstance(rows[0], Mapping):
        return False
    if len(rows) >= _LEAST_RUNS and not _rising_times(rows):
        return False
    return _has_verdict(content, MAX_DEPTH) and not _has_verdict(rows[0], MAX_DEPTH) and not _as_rows(content, "")


def _rising_times(rows: list[Any]) -> list[str]:
    """Empty unless the objects have a clock, and it rises."""
    if (at := find_clock(list(map(str, keys := list(rows[0]))))) is None:
        return []
    cells = [cell_text(row.get(keys[at])) for row in rows]
    numbers = [number for cell in cells if (number := as_number(cell)) is not None]
    return cells if (numbers == sorted(numbers) if numbers else cells == sorted(cells)) else []


def _is_trace(rows: list[Any]) -> bool:
    """Its time rises from about zero, as neither the dates nor the durations of runs do."""
    known = [time for cell in _rising_times(rows) if (time := as_number(cell)) is not None]
    return len(set(known)) == len(rows) > 1 and 0 <= known[0] <= known[1] / 2


def _scalars(record: Mapping[Any, Any], depth: int) -> dict[Any, Any]:
    """What stands beside a run's time steps holds for each of them."""
    inner = {key: _scalars(each, depth - 1) for key, each in record.items() if depth and isinstance(each, Mapping)}
    return {key: inner.get(key, each) for key, each in record.items() if is_scalar(each) or inner.get(key)}


def _has_verdict(record: Mapping[Any, Any], depth: int) -> bool:
    if any(is_scalar(value) and folded(str(key)) in VERDICT_KEYS for key, value in record.items()):
        return True
    return depth > 0 and any(_has_verdict(each, depth - 1) for each in record.values() if isinstance(each, Mapping))


def _as_rows(value: Any, source: str) -> list[Any]:
    """A mapping per run, or a list per row with the header first. Empty where `value` is no table."""
    if isinstance(value, list):
        is_grid = len(value) > 1 and all(map(_is_flat, value)) and any(map(_is_word, value[0]))
        return value if is_grid or all(isinstance(each, Mapping) for each in value) else []
    if not isinstance(value, Mapping) or not value:
        return []
    names: Any = next((value[key] for key in ("columns", "header", "headers", "names", "fields") if key in value), None)
    rows = next((value[key] for key in ("data", "rows", "values") if key in value), None)
    if _is_flat(names) and isinstance(rows, list) and all(isinstance(r, list) and len(r) == len(names) for r in rows):
        return [dict(zip(names, row, strict=True)) for row in rows] if len(set(names)) == len(names) else [names, *rows]
    return _from_keyed(value, source) or _from_lists(value, source)


def _from_keyed(value: Mapping[Any, Any], source: str) -> list[Any]:
    """Mappings in a mapping: one per run, or one per column as pandas writes them."""
    inner = list(value.values())
    if len(inner) < 2 or not all(isinstance(each, Mapping) and each for each in inner):
        return []
    keys = list(dict.fromkeys(key for each in inner for key in each))
    if any(len(each) <= len(keys) / 2 for each in inner):
        return []
    by_column = _are_numbered(keys) and not _are_numbered(list(value))
    if _are_numbered(keys) == _are_numbered(list(value)):
        # A column holds values of one kind; a run mixes words with numbers.
        by_column = all(len({_is_word(cell) for cell in each.values() if cell is not None}) <= 1 for each in inner)
        by_column &= all(is_scalar(cell) for each in inner for cell in each.values())
    if not by_column:
        return inner
    check_size(source, len(inner), len(keys))
    return [{name: column.get(key) for name, column in value.items()} for key in keys]


def _from_lists(value: Mapping[Any, Any], source: str) -> list[Any]:
    """A list per column, perhaps in groups such as `inputs` and `outputs`, perhaps beside a few settings."""
    found = list(_lists(value, 0))
    length = max(map(len, found), default=0)
    lists = [each for each in found if len(each) == length]
    if len(lists) < 2 or (len(lists) < len(found) and length < _LEAST_RUNS):
        return []
    if _has_verdict(value, MAX_DEPTH) and not any(_is_flat(value.get(key)) for key in VERDICT_KEYS):
        return []
    # Lists of objects lie side by side only if they tell different things, as `inputs` and `outputs` do.
    keys = [key for each in lists if isinstance(each[0], Mapping) for key in each[0]]
    if len(set(keys)) < len(keys):
        return []
    has_words = bool(keys) or any(_is_word(each[0]) for each in lists)
    has_numbers_beside = any(is_scalar(each) and as_number(cell_text(each)) is not None for each in value.values())
    if not has_words and (len(lists[0]) < _LEAST_VALUES or (has_numbers_beside and not _lists_verdicts(value))):
        return []
    if near := [len(each) for each in found if length / 2 < len(each) < length and not keys]:
        raise GenTVError(
            f"{source} has columns of {length} and of {near[0]} values. Give each column one for every run."
        )
    check_size(source, len(lists), length)
    return [_nth(value, index, length, 0) for index in range(length)]


def _lists_verdicts(value: Mapping[Any, Any]) -> bool:
    return any(_is_flat(each) and {as_number(cell_text(cell)) for cell in each} == {0, 1} for each in value.values())


def _lists(value: Mapping[Any, Any], depth: int) -> Iterator[list[Any]]:
    for inner in value.values():
        if isinstance(inner, list) and inner:
            yield inner
        elif isinstance(inner, Mapping) and depth < MAX_DEPTH:
            yield from _lists(inner, depth + 1)


def _nth(value: Mapping[Any, Any], index: int, length: int, depth: int) -> dict[Any, Any]:
    return {
        key: _nth(inner, index, length, depth + 1) if isinstance(inner, Mapping) else inner[index]
        for key, inner in value.items()
        if (isinstance(inner, list) and len(inner) == length) or (isinstance(inner, Mapping) and depth < MAX_DEPTH)
    }


def _are_numbered(keys: list[Any]) -> bool:
    """`0`, `1`, `2`, or `run_1`, `run_2`."""
    return len({re.sub(r"\d+", "0", str(key)) for key in keys}) == 1 and bool(re.search(r"\d", str(keys[0])))


def _is_flat(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(map(is_scalar, value))


def _is_word(value: Any) -> bool:
    return isinstance(value, bool) or (isinstance(value, str) and as_number(value) is None)
