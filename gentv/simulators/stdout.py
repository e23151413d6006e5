"""Outputs from what a program prints."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from gentv.data import fields
from gentv.errors import GenTVError
from gentv.simulators.outputs import Outputs, SimulationError, plain_outputs

STYLES = ("pairs", "json", "trace")
# A value ends at a space, a semicolon, or a comma that is no decimal mark. In `INFO: gap = 3`, gap is not one.
_PAIR = re.compile(r'(?<![\w.])([^\W\d][\w.]*)[ \t]*[=:][ \t]*("[^"\n]*"|(?:[^\s;=,]|,\d)++)(?<!:)(?![ \t]*[=:])')
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")

Style = str | dict[str, re.Pattern[str]] | None


def read_style(given: Any) -> Style:
    if not isinstance(given, Mapping):
        return None if given is None else fields.choice(given, "simulator.stdout", STYLES)
    patterns = {}
    for name, text in given.items():
        try:
            patterns[str(name)] = pattern = re.compile(fields.text(text, f"simulator.stdout.{name}"), re.MULTILINE)
        except re.error as error:
            raise GenTVError(f"simulator.stdout.{name} is no regular expression: {error}. Correct it.") from None
        if pattern.groups != 1:
            raise GenTVError(f"simulator.stdout.{name} needs one (group) round the value, as in 'gap = (\\S+)'.")
    return patterns


def printed_outputs(stdout: bytes, style: Style) -> Outputs:
    """Where an output is printed several times, the last counts."""
    text = _COLOURS.sub("", stdout.decode("utf-8-sig", errors="replace")).replace("\r\n", "\n")
    if isinstance(style, dict):
        return {name: _value(found[-1]) for name, pattern in style.items() if (found := pattern.findall(text))}
    if style == "pairs":
        return {name: _value(value) for name, value in _PAIR.findall(text)}
    for start in reversed(list(re.finditer(r"^\{", text, re.MULTILINE))):
        with suppress(ValueError, RecursionError):
            return plain_outputs(json.JSONDecoder().raw_decode(text, start.start())[0])
        # An earlier object would be a report on the way, not the result.
        break
    raise SimulationError(f'its stdout ends {text.strip()[-200:]!r}, with no whole JSON object such as {{"gap": 3.2}}')


def _value(text: str) -> Any:
    text = text.strip()
    with suppress(ValueError):
        number = float(text)
        return number if number == number else None
    return {"true": True, "false": False}.get(text.lower(), text.strip('"'))
