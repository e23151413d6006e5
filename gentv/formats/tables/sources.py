"""Any source of tests to a table. A file's format is told by its content, not by its name."""

import io
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from gentv.errors import GenTVError, unknown
from gentv.formats.readers.decoding import BLOCK_BYTES, FORMATS, utf8_blocks
from gentv.formats.readers.delimited import delimited_grids
from gentv.formats.readers.frames import parquet_tables, read_frame
from gentv.formats.readers.grid import fitted
from gentv.formats.readers.json_text import is_json
from gentv.formats.readers.junit import is_xml, read_junit
from gentv.formats.readers.ltspice_steps import is_stepped, with_steps_as_columns
from gentv.formats.readers.many_files import files_of, is_several, settings_in
from gentv.formats.readers.mappings import read_records
from gentv.formats.readers.matlab import read_matlab
from gentv.formats.readers.table import Format, Table, is_empty
from gentv.formats.readers.traces.as_table import trace_as_table
from gentv.formats.readers.traces.catalog import ONLY_TRACES
from gentv.formats.readers.unpacking import Bytes, opened
from gentv.formats.readers.workbook import workbook_grid
from gentv.formats.tables.body import tables_of
from gentv.formats.tables.nested import read_json, table_in
from gentv.formats.tables.stacking import joined, merged_by_folder, stacked, with_constants

Source = Any
"""A path, a folder, a pattern, "-" for standard input, an open file, a data frame, a mapping of columns, or a list of
mappings."""

_UNREAD = {
    b"MATLAB 7.3": "a MATLAB 7.3 file, which is HDF5 inside, unlike one saved with -v7",
    b"\x89HDF": "an HDF5 file",
    b"%PDF-": "a PDF",
    b"\x93NUMPY": "a NumPy array",
    b"ARROW1": "an Arrow or Feather file",
    b"#ROSBAG": "a ROS bag",
    b"\x89MCAP": "an MCAP recording",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"7z\xbc\xaf": "a 7z archive",
    b"\x1f\x8b": "compressed twice",
    **{b"\x80%c\x95" % protocol: "a Python pickle" for protocol in (4, 5)},
}


def read_table(source: Source, given: Format | None = None) -> Table:
    """Every row of a frame is kept, so that predictions line up with it. A file loses its empty rows."""
    if isinstance(source, Table):
        return source
    if is_several(source):
        return stacked(read_files(source, given), os.fspath(source))
    given = given or Format()
    table = replace(joined(list(_tables(source, given, is_held=True))), given=given)
    return _only(table, _used_columns(table))


def read_files(source: Source, given: Format | None = None) -> list[Table]:
    """A table for each file of a folder or a pattern; for any other source, just the one."""
    if not is_several(source):
        return [read_table(source, given)]
    files = files_of(source)
    tables = [read_table(path, given) for path in files]
    return merged_by_folder(list(map(with_constants, tables, settings_in(files))))


def read_batches(source: Source, given: Format | None = None) -> Iterator[Table]:
    """`read_table` in parts, at least one, all with the same columns.

    CSV and TSV, compressed or not, and Parquet files are read a few megabytes at a time. Anything else is one part.
    """
    if isinstance(source, Table) or is_several(source):
        yield read_table(source, given)
        return
    used = None
    for table in _tables(source, given or Format(), is_held=False):
        used = _used_columns(table) if used is None else used
        if stray := set(_used_columns(table)) - set(used):
            table.warn_once(
                f"{table.source}: column {min(stray) + 1} has no name and starts out empty, so its cells are not given "
                "back. Name it in the header to keep them."
            )
        yield replace(_only(table, used), given=given or Format())


def _tables(source: Source, given: Format, is_held: bool) -> Iterator[Table]:
    if given.decimal not in (None, ".", ","):
        raise unknown("decimal mark", given.decimal, ("'.'", "','"))
    if given.summary_rows not in (None, "drop", "keep"):
        raise unknown("summary_rows", given.summary_rows, ("drop", "keep"))
    if given.suffix not in (None, "prefix", "unit"):
        raise unknown("suffix", given.suffix, ("prefix", "unit"))
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        with opened(source, is_held=is_held) as data:
            yield from _file_tables(data, given, is_held)
    elif isinstance(source, list | tuple) and all(isinstance(each, Mapping) for each in source):
        yield read_records(source, "the table")
    else:
        yield replace(read_frame(_as_frame(source), "the table"), decimal=given.decimal)


def _file_tables(data: Bytes, given: Format, is_held: bool) -> Iterator[Table]:
    name, head = data.name, data.head
    _refuse_unread(data)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield from tables_of(iter([workbook_grid(data.whole(), name, given)]), given)
    elif head.startswith(b"PAR1") and b"\0" in head:
        yield from (replace(table, decimal=given.decimal) for table in parquet_tables(data, is_held))
    elif head.startswith(b"MATLAB 5") and head[126:128] in (b"IM", b"MI"):
        yield table_in(read_matlab(data.whole(), name), name, given, "variable")
    elif reader := next((each for each in ONLY_TRACES if each.recognises(head)), None):
        yield trace_as_table(reader, data.whole(), name)
    elif head.startswith(b"SQLite format 3\0"):
        from gentv.formats.readers.sqlite import read_sqlite  # Some builds of Python lack sqlite3.

        yield read_sqlite(data, given)
    else:
        blocks = utf8_blocks(data, given.encoding)
        first = next(blocks, b"")
        blocks = chain([first], blocks)
        data.is_held |= is_json(first) or is_xml(first)
        if is_json(first):
            yield read_json(b"".join(blocks), name, given)
        elif is_xml(first):
            yield read_junit(b"".join(blocks), name)
        elif Path(name).suffix.lower() in (".yaml", ".yml"):
            raise GenTVError(f"{name} is YAML, which is not read as a table. Give {FORMATS}.")
        elif is_stepped(first):
            data.is_held = True
            text, settings = with_steps_as_columns(b"".join(blocks), name)
            grids = delimited_grids(iter(partial(io.BytesIO(text).read, BLOCK_BYTES), b""), name, given)
            yield from (replace(table, settings=settings) for table in tables_of(grids, given))
        else:
            yield from tables_of(delimited_grids(blocks, name, given), given)


def _refuse_unread(data: Bytes) -> None:
    kind = next((kind for mark, kind in _UNREAD.items() if data.head.startswith(mark)), None)
    if kind := kind or ("a tar archive" if data.head[257:263] in (b"ustar\0", b"ustar ") else None):
        raise GenTVError(f"{data.name} is {kind}. That is not read: give {FORMATS}.")


def _used_columns(table: Table) -> list[int]:
    """In a sheet or a text, a column with neither a name nor cells is only a margin."""
    is_grid = table.header_row is not None
    return [
        at for at, name in enumerate(table.header) if not is_grid or name.strip() or not is_empty(table.cells[at]).all()
    ]


def _only(table: Table, positions: Sequence[int]) -> Table:
    if len(positions) == len(table.header):
        return table
    units_row = fitted(table.units_row, len(table.header)) if table.units_row else ()
    parts = {"header": table.header, "cells": table.cells, "units": table.units, "units_row": units_row}
    kept: dict[str, Any] = {key: tuple(each[at] for at in positions) for key, each in parts.items() if each}
    return replace(table, aliases=tuple(map(table.aliases_of, positions)), **kept)


def _as_frame(source: Any) -> Any:
    import pandas as pd

    if isinstance(source, pd.DataFrame):
        return source
    if hasattr(source, "to_pandas"):
        return source.to_pandas()
    try:
        if isinstance(source, Mapping):
            return pd.DataFrame(source)
    except ValueError as error:
        raise GenTVError(
            f"a mapping of columns needs a list of equal length for each name ({error}). "
            "Put a single test in a list, or give it to `predict_one`."
        ) from None
    raise GenTVError(f"cannot read a table from a {type(source).__name__}. Give a path or a pandas DataFrame.")
