"""A table with a row per run, and a column that names each run's trace file."""

import os
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gentv.errors import GenTVError
from gentv.formats.logs.one_run import Recording, are_equal
from gentv.formats.logs.reading import content_of, read_recording, read_rows
from gentv.formats.logs.tabular import recording_of_rows
from gentv.formats.readers.table import Table, cells_like, is_text
from gentv.formats.readers.traces.catalog import READERS
from gentv.formats.readers.traces.signals import TraceFormat
from gentv.formats.tables.clocks import NO_CLOCK
from gentv.formats.tables.matching import rows_where

_SUFFIXES = ["csv", "tsv", "txt", "dat", "log", "out", "parquet", "pq", "xlsx", "json", "jsonl", "ndjson"]
_SUFFIXES += [suffix for reader in READERS for suffix in reader.suffixes]
_TRACE_FILE = rf"(?i)^[^\x00\n]+\.({'|'.join(_SUFFIXES)})(\.(gz|bz2|xz))?\s*$"
_FILES_TRIED = 10
"""A column is no column of traces if this many of its files all lack the signals."""
_ROWS_TRIED = 1_000
"""For paths without a usual ending, such as OpenFOAM's."""
_PATH = r"[\pL\pN_][/\\][\pL\pN_]"


def find_trace_column(
    table: Table, names: Collection[str], given: TraceFormat, chosen: str | None
) -> tuple[int, set[str]] | str:
    """The column whose files have most of the signals `names`, and those that they have; or else what went wrong."""
    positions = [table.position(chosen)] if chosen else [at for at, each in enumerate(table.cells) if is_text(each)]
    tried = {at: _signals_in_files(table, at, names, given) for at in positions}
    found = {at: signals for at, (signals, _) in tried.items() if signals}
    if not found:
        problem = next((problem for _, problem in tried.values() if problem), "")
        if chosen:
            raise GenTVError(problem or f"{table.source}: {chosen!r} names no trace file. Correct --traces.")
        return problem
    best, *others = sorted(found, key=lambda at: -len(found[at]))
    for other in (at for at in others if len(found[at]) == len(found[best])):
        if not all(are_equal(values, found[other].get(name)) for name, values in found[best].items()):
            raise GenTVError(
                f"{table.source}: the files of {table.names[best]!r} and of {table.names[other]!r} both have "
                f"{min(found[best])!r}. Say which column is meant with --traces COL."
            )
    return best, set(found[best])


def _signals_in_files(
    table: Table, position: int, names: Collection[str], given: TraceFormat
) -> tuple[dict[str, Any], str]:
    """Those of `names` that the column's first files have, each with its values in one; and what went wrong."""
    cells, signals, problem, tries = table.text(position), dict[str, Any](), "", 0
    rows = np.flatnonzero(cells_like(cells, _TRACE_FILE))
    tried = rows if len(rows) else np.flatnonzero(cells_like(cells[:_ROWS_TRIED], _PATH))
    there = [row for row in tried.tolist() if os.path.isfile(_path(table, row, cells[row].as_py()))]  # noqa: PTH113
    for row in there or rows[:1].tolist():
        if len(signals) == len(names) or (tries := tries + 1) > _FILES_TRIED:
            break
        path = _path(table, row, cells[row].as_py())
        try:
            recording = _read(path, table, given)
        except GenTVError as error:
            problem = problem or f"{table.place(position, row)}: {error}"
            problem += " A trace file's path starts from the table's folder." * (not there)
            continue
        # A file of no events shows nothing.
        if not recording.outputs:
            tries -= 1
            continue
        signals = {name: recording.outputs[key] for name in names if (key := recording.find(name, str(path)))} | signals
        problem = problem or f"{path} has no signal {min(names)!r}, only {', '.join(list(recording.outputs)[:20])}."
        problem += recording.hint * (recording.hint not in problem)
    if there and not signals and not problem:
        problem = f"no file that {table.names[position]!r} names has a row{' that fits --where' * bool(given.where)}."
    return signals, problem


def linked_traces(table: Table, position: int, given: TraceFormat) -> Iterator[Recording | str]:
    """One at a time, since together they may not fit in memory. Text says why a run has none."""
    for row, cell in enumerate(table.text(position).to_pylist()):
        try:
            yield _read(_path(table, row, cell), table, given) if cell.strip() else "it names no trace file"
        except GenTVError as error:
            yield str(error).rstrip(".")


def _read(path: Path, table: Table, given: TraceFormat) -> Recording:
    """The flags that the table needed may be meant for it alone, so they are tried second."""
    told = replace(given, **{key: getattr(table.given, key) for key in ("encoding", "decimal", "suffix", "delimiter")})
    if told != given:
        with suppress(GenTVError):
            return _recording(path, given)
    return _recording(path, told)


def _recording(path: Path, given: TraceFormat) -> Recording:
    data = content_of(path, str(path))
    if given.clock != NO_CLOCK:
        return read_recording(data, str(path), given)
    if not data.strip():
        raise GenTVError(f"{path} is empty, as after a crash. A file of no events needs a header or an XML root.")
    rows = read_rows(data, str(path), given)
    rows = rows_where(rows, given.where) if len(rows) else rows
    return recording_of_rows(rows) if len(rows) else Recording({})


def _path(table: Table, row: int, cell: str) -> Path:
    source = Path(table.source if table.origins is None else table.origins[row])
    # A table that was written on Windows parts its folders with backslashes.
    return (source if source.is_dir() else source.parent) / cell.strip().replace("\\", "/")
