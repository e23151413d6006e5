"""Any source of tests to a table. A file's format is told by its content, not by its name."""

import os
import re
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from gentv.errors import GenTVError, unknown
from gentv.formats.tables.decoding import as_utf8
from gentv.formats.tables.delimited import read_delimited
from gentv.formats.tables.frames import read_frame, read_json_records, read_parquet, read_records
from gentv.formats.tables.table import Format, Table, without_padding
from gentv.formats.tables.workbook import read_workbook

Source = Any
"""A path, "-" for standard input, an open file, a data frame, a mapping of columns, or a list of mappings."""

_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook. Save it as xlsx or CSV, without a password",
    b"\x1f\x8b": "compressed. Unpack it, or pipe it in: `zcat FILE | gentv … -`",
    b"%PDF-": "a PDF. Give the table as CSV or xlsx",
}


def read_table(source: Source, given: Format | None = None) -> Table:
    """Every row of a frame is kept, so that predictions line up with it. A file loses its empty rows."""
    given = given or Format()
    if given.decimal not in (None, ".", ","):
        raise unknown("decimal mark", given.decimal, ("'.'", "','"))
    if isinstance(source, Table):
        return source
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        return _read_file(source, given)
    if isinstance(source, list | tuple) and all(isinstance(each, Mapping) for each in source):
        return read_records(source, "the table")
    return replace(read_frame(_as_frame(source), "the table"), decimal=given.decimal)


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


def _read_file(source: Any, given: Format) -> Table:
    name, data = _contents(source)
    if data.startswith(b"PK\x03\x04"):
        return without_padding(replace(read_workbook(data, name, given), decimal=given.decimal))
    if data.startswith(b"PAR1") and b"\0" in data:
        return read_parquet(data, name)
    for mark, cause in _UNREAD.items():
        if data.startswith(mark):
            raise GenTVError(f"{name} is {cause}.")
    data = as_utf8(data, name, given.encoding)
    if re.match(rb'(\s*(#|//|```).*\n)*+\s*(\[\s*)?\{\s*"', data):
        return read_json_records(re.sub(rb"(?m)^(#|//|```).*", b"", data), name)
    return without_padding(replace(read_delimited(data, name), decimal=given.decimal))


def _contents(source: Any) -> tuple[str, bytes]:
    name = str(getattr(source, "name", "the table")) if hasattr(source, "read") else os.fspath(source)
    if isinstance(source, str) and source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise GenTVError("`-` reads standard input, but nothing is piped in. Give a file, or pipe one.")
        name, source = "standard input", sys.stdin.buffer
    try:
        data = source.read() if hasattr(source, "read") else Path(source).read_bytes()
    except OSError as error:
        raise GenTVError(f"cannot read {name}: {error.strerror}. Give the path of a table.") from None
    return name, data.encode() if isinstance(data, str) else data
