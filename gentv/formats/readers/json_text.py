"""JSON, and JSON Lines."""

import json
import re
from typing import Any

_START_OF_VALUE = re.compile("[^ \t\r\n,\x1a\x1e\ufeff]")


class Digits(str):
    """A number as it was written."""

    __slots__ = ()


def with_numbers(value: Any) -> Any:
    """For a list or an object that stays one cell, in which a number must not turn into text."""
    if isinstance(value, dict):
        return {key: with_numbers(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(with_numbers, value))
    return json.loads(value) if isinstance(value, Digits) else value


def is_json(head: bytes) -> bool:
    return bool(re.match(rb'(\s*(#|//|```).*\n)*+\s*((\[\s*)?\{\s*"|\[\s*\[\s*["\d-]|(\[\s*\]|\{\s*\})\s*$)', head))


def json_values(data: bytes) -> list[tuple[int, Any]]:
    """Each value, after the line on which it starts. Numbers keep the digits that they were written with."""
    text = re.sub(rb"(?m)^(#|//|```).*", b"", data).decode()
    decoder = json.JSONDecoder(parse_float=Digits, parse_int=Digits, parse_constant=Digits)
    values, start, end, line = [], 0, 0, 1
    while found := _START_OF_VALUE.search(text, end):
        line += text.count("\n", start, found.start())
        start = found.start()
        value, end = decoder.raw_decode(text, start)
        values.append((line, value))
    return values
