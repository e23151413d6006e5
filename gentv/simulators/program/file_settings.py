"""The settings `trace` and `tables`: which files a program writes, and how each is to be read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Any

from gentv.data import fields
from gentv.errors import GenTVError

_SHARED = ("element", "where", "columns", "signals", "header", "sheet", "encoding", "decimal", "suffix", "delimiter")
_TRACE_KEYS = ("clock", "clock_unit", "time", "blanks", "prefix", *_SHARED)
_TABLE_KEYS = ("optional", *_SHARED)


@dataclass(frozen=True)
class OutputFile:
    file: str | None
    """Its name in the execution's folder; None for stdout."""
    table: str | None = None
    """The output's name, if it has a row per vehicle or event; None for a trace."""
    layout: Mapping[str, Any] = field(default_factory=dict)
    """The fields of its `TraceFormat`."""
    columns: tuple[str, ...] = ()
    """The header of a text file that has none."""
    prefix: str = ""
    optional: bool = False

    @property
    def source(self) -> str:
        return self.file or "its stdout"

    @property
    def section(self) -> str:
        return "trace" if self.table is None else "tables"


def read_file_settings(trace: Any, tables: Any, on_stdout: bool) -> list[OutputFile]:
    traces = [] if trace is None else list(trace) if isinstance(trace, list | tuple) else [trace]
    files = [_entry(traces.pop(0) if traces else {}, "trace", _TRACE_KEYS)] if on_stdout else []
    files += [_entry(each, "trace", ("file", *_TRACE_KEYS)) for each in traces]
    if isinstance(tables, Mapping) and "file" not in tables:
        named = [(fields.text(name, "the name of a table"), each) for name, each in tables.items()]
    else:
        named = [("", each) for each in ([tables] if isinstance(tables, str | Mapping) else tables or ())]
    files += [_entry(each, f"tables.{name}".rstrip("."), ("file", *_TABLE_KEYS), name) for name, each in named]
    names = [each.table for each in files if each.table]
    if twice := [name for name in names if names.count(name) > 1]:
        raise GenTVError(f"two tables are called {twice[0]!r}. Name each, as in `tables: {{a: a.xml, b: b.xml}}`.")
    return files


def inside(name: Any) -> str:
    """Executions run side by side, so each must keep to its own folder."""
    path = PureWindowsPath(fields.text(name, "the name of a file"))
    if path.anchor or ".." in path.parts or not path.parts:
        raise GenTVError(f"{name!r} lies outside the execution's own folder. Give a plain name, such as {path.name!r}.")
    return path.as_posix()


def _entry(given: Any, place: str, keys: tuple[str, ...], table: str | None = None) -> OutputFile:
    """`table` is None for a trace, and empty for a table that goes by its file's name."""
    spec = fields.mapping({"file": given} if isinstance(given, str) else given, place, keys, {"file"} & set(keys))
    file = inside(spec.pop("file")) if "file" in keys else None
    if "time" in spec:
        spec.setdefault("clock", spec.pop("time"))
    where = {
        str(column): tuple(map(str, wanted if isinstance(wanted, list | tuple) else [wanted]))
        for column, wanted in fields.mapping(spec.pop("where", {}), f"{place}.where").items()
    }
    optional = fields.flag(spec.pop("optional", False), f"{place}.optional")
    lists = {
        key: tuple(fields.text(each, f"a name in {place}.{key}") for each in fields.sequence(listed, f"{place}.{key}"))
        for key in ("signals", "columns")
        if (listed := spec.pop(key, None)) is not None
    }
    texts = {key: fields.text(str(each) if key == "header" else each, f"{place}.{key}") for key, each in spec.items()}
    fields.choice(texts.get("blanks", "gap"), f"{place}.blanks", ("gap", "hold"))
    columns, prefix = lists.pop("columns", ()), texts.pop("prefix", "")
    if table == "" or (table is None and texts.get("clock") == "none"):
        table = PureWindowsPath(file or "stdout").name.lstrip(".").partition(".")[0]
    if table and lists.get("signals") == ():
        raise GenTVError(f"{place}.signals is empty, which would leave no rows to count. Name a column, or remove it.")
    return OutputFile(file, table, {**texts, **lists, "where": where}, columns, prefix, optional)
