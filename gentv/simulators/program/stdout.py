"""Outputs from what a program prints."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from gentv.data import fields
from gentv.errors import GenTVError
from gentv.formats.readers.values import printed_value
from gentv.simulators.outputs import Outputs, SimulationError, plain_outputs, printed_text

STYLES = ("pairs", "json", "trace")
# As in `gap`, `position/distance-mt`, `engine[0]/rpm`, `v(out)` and `@r1[i]`.
_NAME = r"(?<![\w.])(?<![^\W\d][/-])@?[^\W\d](?:[\w.]|[/#-](?=\w)|\[[\w/]*\]|\([\w.,/#+-]*\))*+"
# A value ends at a space, a semicolon, or a comma that is no decimal mark. In `INFO: gap = 3`, gap is not one.
_PAIR = re.compile(rf'({_NAME})[ \t]*[=:][ \t]*("[^"\n]*"|(?:[^\s;=,]|,\d)++)(?<!:)(?![ \t]*[=:])')

Style = str | dict[str, re.Pattern[str]] | None


def read_style(given: Any) -> Style:
    if not isinstance(given, Mapping):
        return None if given is None else fields.choice(given, "simulator.stdout", STYLES)
    patterns = {}
    for name, text in given.items():
        patterns[str(name)] = pattern = read_pattern(text, f"simulator.stdout.{name}")
        if pattern.groups != 1:
            raise GenTVError(f"simulator.stdout.{name} needs one (group) round the value, as in 'gap = (\\S+)'.")
    return patterns


def read_error_if(given: Any) -> list[re.Pattern[str]]:
    listed = [] if given is None else given if isinstance(given, list | tuple) else [given]
    patterns = [read_pattern(each, "simulator.error_if") for each in listed]
    if blank := [each.pattern for each in patterns if each.search("")]:
        raise GenTVError(f"simulator.error_if {blank[0]!r} matches any output. Give words that only an error prints.")
    return patterns


def read_pattern(given: Any, where: str) -> re.Pattern[str]:
    try:
        return re.compile(fields.text(given, where), re.MULTILINE)
    except re.error as error:
        raise GenTVError(f"{where} is no regular expression: {error}. Correct it.") from None


def printed_outputs(stdout: bytes, style: Style) -> Outputs:
    """Where an output is printed several times, the last counts."""
    text = printed_text(stdout)
    if isinstance(style, dict):
        return {name: printed_value(found[-1]) for name, pattern in style.items() if (found := pattern.findall(text))}
    if style == "pairs":
        return {name: printed_value(value) for name, value in _PAIR.findall(text)}
    # Only the last object counts. An earlier one is a progress report.
    if starts := list(re.finditer(r"^\{", text, re.MULTILINE)):
        with suppress(ValueError, RecursionError):
            return plain_outputs(json.JSONDecoder().raw_decode(text, starts[-1].start())[0])
    raise SimulationError(f'its stdout ends {text.strip()[-200:]!r}, with no whole JSON object such as {{"gap": 3.2}}')
