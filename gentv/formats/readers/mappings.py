"""A mapping per run, as JSON, MATLAB, JUnit and Python give them, to a table."""

import datetime
import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from gentv.data.names import seconds
from gentv.errors import GenTVError
from gentv.formats.readers.json_text import with_numbers
from gentv.formats.readers.table import Table, check_size, text_columns

MAX_DEPTH = 3
"""How deep nested keys become columns. Anything deeper stays one cell of text."""
MAX_LIST_LENGTH = 100
"""The longest list that is read as control points. A longer one is a trace, and stays one cell of text."""


def cell_text(value: Any) -> str:
    """A typed cell as text that reads back as the same value."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if value != value else repr(float(value))
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, list | dict):
        is_nested = isinstance(value, list) and value and not is_scalar(value[0])
        return json.dumps(with_numbers(value) if is_nested else value, ensure_ascii=False, default=str)
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return (count := cell_text(seconds(value))) and f"{count} s"
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)


def read_records(records: Sequence[Any], source: str, rows: Sequence[int] | None = None) -> Table:
    """A mapping per test. A nested one gives a column per key, and a list of numbers a column per control point."""
    rows = range(1, len(records) + 1) if rows is None else rows
    names: dict[str, None] = {}
    flat = []
    for row, record in zip(rows, records, strict=True):
        if not isinstance(record, Mapping):
            raise GenTVError(f'{source}, row {row} is not an object. Write each test as {{"name": value, …}}.')
        flat.append(dict(_flattened(record, "", 0)))
        names |= dict.fromkeys(flat[-1])
        check_size(source, len(names), len(flat))
    # A null in place of a list or an object leaves their columns blank, and is no column itself.
    parents = {name.rpartition("\0")[0] for name in names} | {name[:-2] for name in names if name.endswith("_0")}
    names = {name: None for name in names if name not in parents or any(record.get(name) for record in flat)}
    cells = text_columns([[record.get(name, "") for name in names] for record in flat], len(names))
    return Table(source, shortened(list(names)), cells, np.array(rows, dtype=np.int64))


def is_scalar(value: Any) -> bool:
    return not isinstance(value, list | tuple | Mapping)


def shortened(paths: list[str]) -> tuple[str, ...]:
    """A nested key goes by its own name, unless another has it too. The keys of a path are parted by NUL."""
    last = [path.rpartition("\0")[2] for path in paths]
    counts = Counter(last)
    return tuple(name if counts[name] == 1 else path.replace("\0", ".") for name, path in zip(last, paths, strict=True))


def encodable(text: str) -> str:
    """JSON can spell half a surrogate pair, which UTF-8 cannot hold."""
    return text if text.isascii() else text.encode("utf-8", "replace").decode()


def _is_named_value(item: Any) -> bool:
    """As in `"parameters": [{"name": "speed", "value": 30}, …]`."""
    return isinstance(item, Mapping) and isinstance(item.get("name"), str) and "value" in item


def _without_name(item: Mapping[str, Any]) -> Any:
    return {"value": item["value"], "unit": item["unit"]} if item.get("unit") else item["value"]


def _flattened(record: Mapping[Any, Any], prefix: str, depth: int) -> Iterator[tuple[str, str]]:
    for key, given in record.items():
        name, value = encodable(f"{prefix}{key}"), given.tolist() if isinstance(given, np.ndarray) else given
        if isinstance(value, list) and value and all(map(_is_named_value, value)):
            value = {each["name"]: _without_name(each) for each in value}
        if isinstance(value, Mapping) and value.keys() == {"value", "unit"} and all(map(is_scalar, value.values())):
            number = cell_text(value["value"])
            yield name, encodable(number and f"{number} {cell_text(value['unit']).strip('-')}".strip())
        elif isinstance(value, Mapping) and depth < MAX_DEPTH:
            yield from _flattened(value, f"{name}\0", depth + 1)
        elif isinstance(value, list | tuple) and 0 < len(value) <= MAX_LIST_LENGTH and all(map(is_scalar, value)):
            yield from ((f"{name}_{index}", encodable(cell_text(each))) for index, each in enumerate(value))
        else:
            yield name, encodable(cell_text(value))
