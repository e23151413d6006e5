"""A table with a row per run, and a column that names each run's trace file."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from gentv.data.traces import OVER_TIME, find_output
from gentv.errors import GenTVError
from gentv.formats.logs.reading import read_trace
from gentv.formats.tables.table import Table, is_text

_TRACE_FILE = re.compile(
    r"[^\0\n]{1,1000}\.(csv|tsv|txt|dat|log|out|parquet|pq|xlsx|jsonl?|ndjson|mat|mf4|mdf)(\.(gz|bz2|xz))?",
    re.IGNORECASE,
)
_FILES_TRIED = 10
"""A column is no column of traces if this many of its files all lack the signals."""


def find_trace_column(table: Table, names: Collection[str]) -> tuple[int, set[str]] | None:
    """The column whose files have most of the signals `names`, and those that they have."""
    found, problem = {}, None
    for position in (at for at, column in enumerate(table.cells) if is_text(column)):
        cells = table.text(position).to_pylist()
        rows = [row for row, cell in enumerate(cells) if _TRACE_FILE.fullmatch(cell.strip())]
        there = [row for row in rows if _path(table, row, cells[row]).is_file()]
        given: set[str] = set()
        for row in (there or rows)[:_FILES_TRIED]:
            try:
                trace = read_trace(path := _path(table, row, cells[row]))
            except GenTVError as error:
                problem = problem or f"{table.place(position, row)}: {error}"
                continue
            given |= {name for name in names if name + OVER_TIME in trace or find_output(name, trace)}
            problem = problem or f"{path} has no signal {min(names)!r}, only {', '.join(list(trace)[:20])}."
            if len(given) == len(names):
                break
        if given:
            found[position] = given
    if problem and not found and all(table.find(name) is None for name in names):
        raise GenTVError(f"{problem} A trace file's path starts from the table's folder.")
    return max(found.items(), key=lambda each: len(each[1]), default=None)


def linked_traces(table: Table, position: int) -> Iterator[dict[str, Any] | str]:
    """One at a time, since together they may not fit in memory. Text says why a run has none."""
    for row, cell in enumerate(table.text(position).to_pylist()):
        try:
            yield read_trace(_path(table, row, cell)) if cell.strip() else "it names no trace file"
        except GenTVError as error:
            yield str(error).rstrip(".")


def _path(table: Table, row: int, cell: str) -> Path:
    source = Path(table.source if table.origins is None else table.origins[row])
    # A table that was written on Windows parts its folders with backslashes.
    return (source if source.is_dir() else source.parent) / cell.strip().replace("\\", "/")
