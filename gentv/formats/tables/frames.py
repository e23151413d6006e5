"""Sources whose cells have types: data frames, Parquet and JSON."""

import datetime
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gentv.data.names import seconds
from gentv.errors import GenTVError
from gentv.formats.tables.table import Table, arrow_reader, check_width, text_columns


def cell_text(value: Any) -> str:
    """A typed cell as text that reads back as the same value."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if value != value else repr(float(value))
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return cell_text(seconds(value))
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)


def read_frame(frame: Any, source: str) -> Table:
    """A pandas frame. Its rows are counted from 1, whatever its index."""
    check_width(source, frame.shape[1])
    cells = []
    for _, series in frame.items():
        try:
            column = pa.array(series, from_pandas=True)
        except (pa.ArrowException, OverflowError, UnicodeError):
            column = pa.array([cell_text(value) for value in series.astype(object).where(series.notna(), None)])
        cells.append(_plain(column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])))
    return Table(source, tuple(map(str, frame.columns)), tuple(cells), np.arange(len(frame)) + 1)


def read_parquet(data: bytes, source: str) -> Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(arrow_reader(data))
        check_width(source, len(file.schema_arrow))
        table = file.read()
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise GenTVError(f"{source} is a damaged Parquet file ({error}). Write it again.") from None
    return Table(source, tuple(table.column_names), tuple(map(_plain, table.columns)), np.arange(len(table)) + 1)


def read_json_records(data: bytes, source: str) -> Table:
    """An object per line, or one array of objects."""
    text, decoder = data.decode(), json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    records: list[Any] = []
    rows: list[int] = []
    position, line = 0, 1
    while (start := _next_value(text, position)) < len(text):
        line += text.count("\n", position, start)
        try:
            value, position = decoder.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            cause = (
                f"line {error.lineno}: {error.msg}" if isinstance(error, json.JSONDecodeError) else "nested too deep"
            )
            raise GenTVError(f"{source} is not valid JSON Lines ({cause}). Write one object per line.") from None
        found = value if isinstance(value, list) else [value]
        rows += range(len(rows) + 1, len(rows) + len(found) + 1) if isinstance(value, list) else [line]
        records += found
        line += text.count("\n", start, position)
    return read_records(records, source, rows)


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
        check_width(source, len(names))
    cells = text_columns([[record.get(name, "") for name in names] for record in flat], len(names))
    return Table(source, _shortened(list(names)), cells, np.array(rows, dtype=np.int64))


def _flattened(record: Mapping[Any, Any], prefix: str, depth: int) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        name = _encodable(f"{prefix}{key}")
        if isinstance(value, Mapping) and depth < 3:
            yield from _flattened(value, f"{name}\0", depth + 1)
        elif isinstance(value, list | tuple) and 0 < len(value) <= 100 and all(map(_is_scalar, value)):
            yield from ((f"{name}_{index}", _encodable(cell_text(each))) for index, each in enumerate(value))
        else:
            yield name, _encodable(cell_text(value))


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, list | tuple | Mapping)


def _encodable(text: str) -> str:
    """JSON can spell half a surrogate pair, which UTF-8 cannot hold."""
    return text if text.isascii() else text.encode("utf-8", "replace").decode()


def _shortened(paths: list[str]) -> tuple[str, ...]:
    """A nested key goes by its own name, unless another has it too."""
    last = [path.rpartition("\0")[2] for path in paths]
    return tuple(
        name if last.count(name) == 1 else path.replace("\0", ".") for name, path in zip(last, paths, strict=True)
    )


def _next_value(text: str, position: int) -> int:
    while position < len(text) and text[position] in " \t\r\n,\x1a\x1e\ufeff":
        position += 1
    return position


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Numbers stay numbers; everything else becomes text."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_duration(column.type):
        per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[column.type.unit]
        return pc.divide(column.cast(pa.int64()).cast(pa.float64(), safe=False), float(per_second))
    if pa.types.is_floating(column.type):
        # Through its text, a float32 is the 0.1 that it shows and not 0.10000000149.
        column = (
            column if column.type == pa.float64() else column.cast(pa.float32()).cast(pa.string()).cast(pa.float64())
        )
        return pc.if_else(pc.is_nan(column), None, column)
    if pa.types.is_integer(column.type):
        return column
    try:
        return column.cast(pa.string()).fill_null("")
    except pa.ArrowException:
        return pa.chunked_array([pa.array([cell_text(value) for value in column.to_pylist()], pa.string())])
