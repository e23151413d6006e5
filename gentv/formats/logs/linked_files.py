"""A table with a row per run, and a column that names each run's trace file."""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gentv.errors import GenTVError
from gentv.formats.logs.clocks import NO_CLOCK
from gentv.formats.logs.reading import read_file, recording_in
from gentv.formats.logs.recording import Recording
from gentv.formats.logs.tabular import recording_of_rows
from gentv.formats.readers.traces.catalog import READERS
from gentv.formats.readers.traces.signals import TraceFormat
from gentv.formats.tables.table import Table, is_text

_SUFFIXES = ["csv", "tsv", "txt", "dat", "log", "out", "parquet", "pq", "xlsx", "json", "jsonl", "ndjson"]
_SUFFIXES += [suffix for reader in READERS for suffix in reader.suffixes]
_TRACE_FILE = re.compile(rf"[^\0\n]{{1,1000}}\.({'|'.join(_SUFFIXES)})(\.(gz|bz2|xz))?", re.IGNORECASE)
_FILES_TRIED = 10
"""A column is no column of traces if this many of its files all lack the signals."""
_ROWS_TRIED = 1_000
"""For paths without a usual ending, such as OpenFOAM's."""


def find_trace_column(table: Table, names: Collection[str], given: TraceFormat) -> tuple[int, set[str]] | str:
    """The column whose files have most of the signals `names`, and those that they have; or else what went wrong."""
    found, problem = {}, ""
    for position in (at for at, column in enumerate(table.cells) if is_text(column)):
        cells = table.text(position).to_pylist()
        rows = [row for row, cell in enumerate(cells) if _TRACE_FILE.fullmatch(cell.strip())]
        tried = rows or [row for row, cell in enumerate(cells[:_ROWS_TRIED]) if re.search(r"\w[/\\]\w", cell)]
        there = [row for row in tried if os.path.isfile(_path(table, row, cells[row]))]  # noqa: PTH113 (it never raises)
        present: set[str] = set()
        for row in (there or rows)[:_FILES_TRIED]:
            path = _path(table, row, cells[row])
            try:
                recording = _read(path, table, given)
            except GenTVError as error:
                problem = problem or f"{table.place(position, row)}: {error}"
                problem += " A trace file's path starts from the table's folder." * (not there and row == rows[0])
                continue
            present |= {name for name in names if recording.find(name, str(path))}
            problem = problem or f"{path} has no signal {min(names)!r}, only {', '.join(list(recording.outputs)[:20])}."
            problem += recording.hint * (recording.hint not in problem)
            if len(present) == len(names):
                break
        if present:
            found[position] = present
    return max(found.items(), key=lambda each: len(each[1])) if found else problem


def linked_traces(table: Table, position: int, given: TraceFormat) -> Iterator[Recording | str]:
    """One at a time, since together they may not fit in memory. Text says why a run has none."""
    for row, cell in enumerate(table.text(position).to_pylist()):
        try:
            yield _read(_path(table, row, cell), table, given) if cell.strip() else "it names no trace file"
        except GenTVError as error:
            yield str(error).rstrip(".")


def _read(path: Path, table: Table, given: TraceFormat) -> Recording:
    """The flags that the table needed may be meant for it alone, so they are tried second."""
    told = replace(given, encoding=table.given.encoding, decimal=table.given.decimal)
    if told != given:
        with suppress(GenTVError):
            return _recording(path, given)
    return _recording(path, told)


def _recording(path: Path, given: TraceFormat) -> Recording:
    content = read_file(path, str(path), given)
    if isinstance(content, Table) and given.clock == NO_CLOCK:
        return recording_of_rows(content)
    return recording_in(content, given, str(path))


def _path(table: Table, row: int, cell: str) -> Path:
    source = Path(table.source if table.origins is None else table.origins[row])
    # A table that was written on Windows parts its folders with backslashes.
    return (source if source.is_dir() else source.parent) / cell.strip().replace("\\", "/")
