"""JSON, and JSON Lines."""

import json
import re
from typing import Any

_START_OF_VALUE = re.compile("[^ \t\r\n,\x1a\x1e\ufeff]")


def is_json(head: bytes) -> bool:
    return bool(re.match(rb'(\s*(#|//|```).*\n)*+\s*((\[\s*)?\{\s*"|\[\s*\[\s*["\d-]|(\[\s*\]|\{\s*\})\s*$)', head))


def json_values(data: bytes) -> list[tuple[int, Any]]:
    """Each value, after the line on which it starts. Numbers keep the digits that they were written with."""
    text = re.sub(rb"(?m)^(#|//|```).*", b"", data).decode()
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    values, start, end, line = [], 0, 0, 1
    while found := _START_OF_VALUE.search(text, end):
        line += text.count("\n", start, found.start())
        start = found.start()
        value, end = decoder.raw_decode(text, start)
        values.append((line, value))
    return values
