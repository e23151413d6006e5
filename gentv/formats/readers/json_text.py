"""JSON, and JSON Lines."""

import json
import re
from typing import Any

from gentv.errors import GenTVError
from gentv.formats.readers.mappings import read_records
from gentv.formats.readers.nested import table_in
from gentv.formats.tables.table import Format, Table


def is_json(head: bytes) -> bool:
    return bool(re.match(rb'(\s*(#|//|```).*\n)*+\s*((\[\s*)?\{\s*"|\[\s*\[\s*["\d-]|(\[\s*\]|\{\s*\})\s*$)', head))


def read_json(data: bytes, source: str, given: Format) -> Table:
    """Numbers keep the digits that they were written with."""
    text = re.sub(rb"(?m)^(#|//|```).*", b"", data).decode()
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    values: list[tuple[int, Any]] = []
    position, line = 0, 1
    try:
        while (start := _next_value(text, position)) < len(text):
            line += text.count("\n", position, start)
            value, position = decoder.raw_decode(text, start)
            values.append((line, value))
            line += text.count("\n", start, position)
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


def _next_value(text: str, position: int) -> int:
    while position < len(text) and text[position] in " \t\r\n,\x1a\x1e\ufeff":
        position += 1
    return position
