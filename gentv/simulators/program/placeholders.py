"""`{{name}}` in a program's arguments and template files. Whatever a value holds, it stays one piece of data."""

import codecs
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from gentv.errors import GenTVError
from gentv.logic.printing import number_text
from gentv.simulators.outputs import SimulationError

# A name begins with a letter, so that the braces of {{1, 2}, {3, 4}} and {{"a"}} are left alone.
_PLACEHOLDER = re.compile(r"\{\{ *([^\W\d][^{}\r\n\"',]*?) *\}\}")
_HARMLESS = re.compile(r"[\w .+/:@-]*")
_XML_REFERENCES = {'"': "&quot;", "'": "&apos;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Quoting = Callable[[str, re.Match[str]], str | None]
"""A text value as it may stand at a placeholder, or None if it cannot."""


INDEX = "index"
"""The field that numbers a list's elements from 0."""


@dataclass(frozen=True)
class _Json:
    """A whole list or path."""

    value: list[Any]


@dataclass(frozen=True)
class _Field:
    """One field of all the elements of a list."""

    source: str
    values: list[Any]


def placeholders(pattern: str) -> list[str]:
    return _PLACEHOLDER.findall(pattern)


def list_placeholders(name: str, fields: Sequence[str], items: list[Any]) -> dict[str, Any]:
    rows = [
        each
        if isinstance(each, Mapping)
        else dict(zip(fields, each if isinstance(each, list) else [each], strict=True))
        for each in items
    ]
    columns = {INDEX: list(range(len(rows)))} | {field: [row.get(field) for row in rows] for field in fields}
    return {name: _Json(items)} | {f"{name}.{field}": _Field(name, each) for field, each in columns.items()}


def is_absent(pattern: str, values: Mapping[str, Any]) -> bool:
    """Whether it stands only for inputs that the test lacks, whose values are None."""
    return bool(names := placeholders(pattern)) and all(values[name] is None for name in names)


def fill_arguments(patterns: Sequence[str], values: Mapping[str, Any], read_by_shell: bool) -> list[str]:
    """The option for an absent input is left out, be it `--gap={{gap}}` or `--gap {{gap}}`."""
    filled: list[str] = []
    for before, pattern in zip(["", *patterns], patterns, strict=False):
        if not is_absent(pattern, values):
            filled.append(fill_argument(pattern, values, read_by_shell))
        elif _PLACEHOLDER.fullmatch(pattern):
            # A positional argument keeps its place.
            filled = filled[:-1] if re.fullmatch(r"--?\w[\w.-]*", before) else [*filled, ""]
        elif " " in _PLACEHOLDER.sub("", pattern):
            filled.append(fill_argument(pattern, values, read_by_shell))
    return filled


def fill_argument(pattern: str, values: Mapping[str, Any], read_by_shell: bool = False) -> str:
    """An argument with spaces, as after `sh -c` or `matlab -batch`, may be code, so it takes only plain words."""
    is_code = read_by_shell or " " in _PLACEHOLDER.sub("", pattern)
    return _filled(pattern, values, _in_command if is_code else _in_argument, f"the argument {pattern!r}")


class TemplateFile:
    """Its encoding and line ends are kept."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            data = path.read_bytes()
        except OSError as error:
            raise GenTVError(f"cannot read the template {path}: {error.strerror}. Give a text file.") from None
        marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
        self._encoding = marks.get(data[:2], "utf-8")
        self._errors = "surrogateescape" if self._encoding == "utf-8" else "replace"
        self.text = data.decode(self._encoding, self._errors)

    def filled(self, name: str, values: Mapping[str, Any]) -> bytes:
        """The content of the file called `name`, whose suffix says what language it is in."""
        quoting: Quoting = _in_plain_text
        if self.text.lstrip("\ufeff \t\r\n").startswith("<"):
            quoting = _in_xml
        elif name.lower().endswith((".json", ".yaml", ".yml", ".toml")):
            quoting = _in_json
        elif name.lower().endswith((".sh", ".bat", ".cmd", ".ps1")):
            quoting = _in_command
        has_lines = quoting is _in_plain_text or name.lower().endswith(".toml")
        lines = (
            _filled(line, each, quoting, name)
            for line in re.split(r"(?<=\n)", self.text)
            for each in _for_each_element(line, values, name)
            if not (has_lines and is_absent(line, each))
        )
        return "".join(lines).encode(self._encoding, self._errors)


def _for_each_element(line: str, values: Mapping[str, Any], where: str) -> list[Mapping[str, Any]]:
    """A line with the fields of a list is repeated for each element, and any other stands once."""
    names = placeholders(line)
    if any(values[name] is None and name.rpartition(".")[0] in values for name in names):
        return []
    fields = {name: values[name] for name in names if isinstance(values[name], _Field)}
    if len({each.source for each in fields.values()}) > 1:
        raise SimulationError(f"a line of {where} has fields of several lists. Give each list a line of its own")
    rows = zip(*(each.values for each in fields.values()), strict=True)
    return [{**values, **dict(zip(fields, row, strict=True))} for row in rows] if fields else [values]


def _filled(pattern: str, values: Mapping[str, Any], quoting: Quoting, where: str) -> str:
    def written(value: Any, found: re.Match[str]) -> str:
        stands_alone = quoting is _in_json and _in_json("", found) == '""'
        if value is None:
            return "null" if stands_alone else ""
        if isinstance(value, list | tuple | _Field):
            return ",".join(written(each, found) for each in (value.values if isinstance(value, _Field) else value))
        if isinstance(value, _Json):
            value = json.dumps(value.value, ensure_ascii=False, separators=(",", ":"))
            if stands_alone or (quoting is _in_plain_text and _HARMLESS.fullmatch(_without_json_syntax(value))):
                return value
        if not isinstance(value, str | Path):
            # esmini cannot read an exponent in an expression, and plays on with a wrong number.
            return f"{Decimal(_number(value)):f}" if where.lower().endswith(".xosc") else _number(value)
        quoted = quoting(text := value.as_posix() if isinstance(value, Path) else value, found)
        # A path comes from GenTV or from the system's file, never from a test, so it is trusted.
        if quoted is None and not isinstance(value, Path):
            raise SimulationError(f"{found[1]} is {value!r:.80}, which would be more than a value in {where}")
        return text if quoted is None else quoted

    return _PLACEHOLDER.sub(lambda found: written(values[found[1]], found), pattern)


def _without_json_syntax(text: str) -> str:
    """What is left are the names and texts, which may come from a test."""
    return "".join(re.findall(r'"((?:[^"\\]|\\.)*)"', text))


def _number(value: float) -> str:
    return str(int(value)) if isinstance(value, int) else number_text(value)


def _in_argument(text: str, place: re.Match[str]) -> str | None:
    """At an argument's start, a dash makes an option, and for many programs an @ names a file of options."""
    is_option = not place.start() and text.startswith(("-", "@")) and not re.fullmatch(r"-[0-9.]+", text)
    return None if is_option or "\0" in text else text


def _in_command(text: str, _: re.Match[str]) -> str | None:
    return text if re.fullmatch(r"\w[\w.+/:@-]*|-[0-9.]+", text) else None


def _in_plain_text(text: str, _: re.Match[str]) -> str | None:
    """Nothing is known of the language, so nothing can be escaped."""
    return text if _HARMLESS.fullmatch(text) else None


def _in_xml(text: str, _: re.Match[str]) -> str | None:
    if _NOT_IN_XML.search(text):
        return None
    return escape(text, _XML_REFERENCES).encode("ascii", "xmlcharrefreplace").decode()


def _in_json(text: str, place: re.Match[str]) -> str | None:
    """Escaped within the template's double quotes, or given quotes of its own where it stands alone."""
    before = place.string[place.string.rfind("\n", 0, place.start()) + 1 : place.start()]
    quoted = json.dumps(text, ensure_ascii=False)
    if re.sub(r"\\.", "", before).count('"') % 2:
        return quoted[1:-1]
    alone = re.search(r"(^|[:=,\[]|- )\s*$", before) and re.match(r"[ \t]*($|[\r\n,\]}#])", place.string[place.end() :])
    return quoted if alone and "'" not in before else _in_command(text, place)
