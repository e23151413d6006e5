"""Sources whose columns have types: data frames and Parquet."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gentv.data.traces import widened
from gentv.errors import GenTVError
from gentv.formats.readers.mappings import MAX_DEPTH, MAX_LIST_LENGTH, cell_text, shortened
from gentv.formats.readers.table import Table, arrow_reader, check_size
from gentv.formats.readers.unpacking import Bytes

MAX_PARQUET_CELLS = 500_000_000
"""For a file that is held in memory whole: 4 GB of numbers, which a few kilobytes of Parquet can describe."""
_BATCH_CELLS = 1 << 19
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_CHANGED_IN_LISTS = (pa.float16(), pa.float32(), *map(pa.duration, _PER_SECOND))
"""The elements of a long list that would not read back from their text as they do in a column."""

Columns = Iterable[tuple[str, pa.ChunkedArray]]


def read_frame(frame: Any, source: str) -> Table:
    """A pandas frame. An index that has a name is a column, and rows are counted from 1, whatever the index."""
    check_size(source, frame.shape[1])
    named = [at for at, name in enumerate(frame.index.names) if name is not None and name not in frame.columns]
    levels = [(frame.index.names[at], frame.index.get_level_values(at).to_series()) for at in named]
    columns = []
    for name, series in [*levels, *frame.items()]:
        try:
            column = pa.array(series.infer_objects(), from_pandas=True)
        except (pa.ArrowException, OverflowError, UnicodeError):
            column = None
        # Older versions of Arrow and pandas get loose Timedelta objects wrong.
        if column is None or (series.dtype == object and pa.types.is_duration(column.type)):
            column = pa.array([cell_text(value) for value in series.astype(object).where(series.notna(), None)])
        path = "\0".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name)
        columns.append((path, column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])))
    return _table(columns, _longest_lists(columns), source, np.arange(len(frame)) + 1)


def parquet_tables(data: Bytes, is_held: bool) -> Iterator[Table]:
    import pyarrow.parquet

    source = data.name
    try:
        stream = pa.OSFile(str(data.path)) if data.path else arrow_reader(data.whole())
        with stream, pyarrow.parquet.ParquetFile(stream, buffer_size=1 << 16, pre_buffer=False) as file:
            schema, about = file.schema_arrow, file.metadata
            check_size(source, len(schema))
            if is_held and about.num_rows * about.num_columns > MAX_PARQUET_CELLS:
                raise GenTVError(f"{source} has over {MAX_PARQUET_CELLS:,} cells, the limit. Give a sample of it.")
            size = max(_BATCH_CELLS // max(about.num_columns, 1), 1)

            def batches(names: list[str] | None) -> Iterator[list[tuple[str, pa.ChunkedArray]]]:
                # Reading across row groups would keep them all in memory.
                for group in range(about.num_row_groups):
                    for batch in file.iter_batches(size, [group], names, use_threads=False):
                        yield _columns(pa.Table.from_batches([batch]))

            # Every batch must have the same columns, so the lists are measured first.
            nested = [field.name for field in schema if pa.types.is_nested(field.type)]
            lengths: dict[str, int] = {}
            for columns in batches(nested) if nested else ():
                lengths |= {path: max(n, lengths.get(path, 0)) for path, n in _longest_lists(columns).items()}
            done = 0
            for columns in batches(None) if about.num_rows and len(schema) else [_columns(schema.empty_table())]:
                count = len(columns[0][1]) if columns else 0
                rows = np.arange(count) + done
                counted = [(name, pa.chunked_array([start + step * rows])) for name, start, step in _ranges(schema)]
                yield _table([*counted, *columns], lengths, source, rows + 1)
                done += count
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise GenTVError(f"{source} is a damaged Parquet file ({error}). Write it again.") from None


def _ranges(schema: pa.Schema) -> list[tuple[str, int, int]]:
    """pandas saves a named index of even steps as a note of its start and step, and not as a column."""
    try:
        notes = [each for each in schema.pandas_metadata["index_columns"] if isinstance(each, dict) and each["name"]]
        return [(str(n["name"]), int(n["start"]), int(n["step"])) for n in notes if n["name"] not in schema.names]
    except (TypeError, ValueError, KeyError):
        return []


def _columns(table: pa.Table) -> list[tuple[str, pa.ChunkedArray]]:
    return list(zip(table.column_names, table.columns, strict=True))


def _table(columns: Columns, lengths: Mapping[str, int], source: str, rows: np.ndarray) -> Table:
    """A struct gives a column per field, and a short list a column per control point, as in JSON."""
    flat = []
    for path, column in _fields(columns):
        if 0 < (length := lengths.get(path, 0)) <= MAX_LIST_LENGTH:
            flat += [(f"{path}_{index}", element(column, index)) for index in range(length)]
        else:
            flat.append((path, column))
        check_size(source, len(flat))
    units = tuple("s" if pa.types.is_duration(column.type) else "" for _, column in flat)
    cells = tuple(_plain(column) for _, column in flat)
    return Table(source, shortened([path for path, _ in flat]), cells, rows, units=units)


def _fields(columns: Columns, depth: int = 0) -> Iterator[tuple[str, pa.ChunkedArray]]:
    for path, column in columns:
        if pa.types.is_struct(column.type) and depth < MAX_DEPTH:
            names = (f"{path}\0{field.name}" for field in column.type)
            yield from _fields(zip(names, column.flatten(), strict=True), depth + 1)
        else:
            yield path, column


def _longest_lists(columns: Columns) -> dict[str, int]:
    lists = ((path, column) for path, column in _fields(columns) if _is_flat_list(column.type))
    return {path: pc.max(pc.list_value_length(column)).as_py() or 0 for path, column in lists}


def _is_flat_list(kind: pa.DataType) -> bool:
    is_list = pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind)
    return bool(is_list and not pa.types.is_nested(kind.value_type))


def element(lists: pa.ChunkedArray, index: int) -> pa.ChunkedArray:
    """Blank where a list is too short."""
    lengths = pc.list_value_length(lists).fill_null(0).to_numpy(zero_copy_only=False).astype(np.int64)
    return pc.list_flatten(lists).take(pa.array(np.cumsum(lengths) - lengths + index, mask=lengths <= index))


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Numbers stay numbers, durations become seconds, and everything else becomes text."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_duration(column.type):
        return pc.divide(column.cast(pa.int64()).cast(pa.float64(), safe=False), _PER_SECOND[column.type.unit])
    if pa.types.is_decimal(column.type) and column.type.scale > 0:
        # By way of text, since Arrow's own cast is not always the nearest float.
        return column.cast(pa.string()).cast(pa.float64())
    if _is_flat_list(column.type) and column.type.value_type in _CHANGED_IN_LISTS:
        lists = (_plain(pa.chunked_array([each.values])).to_pylist() if each.is_valid else None for each in column)
        return pa.chunked_array([pa.array(map(cell_text, lists), pa.string())])
    if pa.types.is_floating(column.type):
        if column.type != pa.float64():
            column = pa.chunked_array([widened(column.to_numpy())])
        return pc.if_else(pc.is_nan(column), None, column)
    if pa.types.is_integer(column.type):
        return column
    try:
        return column.cast(pa.string()).fill_null("")
    except pa.ArrowException:
        return pa.chunked_array([pa.array([cell_text(value) for value in column.to_pylist()], pa.string())])
