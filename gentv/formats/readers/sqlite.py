"""SQLite databases, which are opened for reading only."""

import sqlite3
from contextlib import closing
from itertools import count

import numpy as np

from gentv.errors import GenTVError
from gentv.formats.readers.mappings import cell_text
from gentv.formats.readers.table import Format, Table, check_size, pick_part, text_columns
from gentv.formats.readers.unpacking import Bytes

MAX_STEPS = 500_000_000
"""Of SQLite's virtual machine: far more than the largest table takes, and an end to a view that has none."""
MAX_TEXT_BYTES = 2_000_000_000
_STEPS_PER_CALL, _LONGEST_CELL, _BATCH_ROWS = 100_000, 1_000_000, 100


def read_sqlite(data: Bytes, given: Format) -> Table:
    """The table with the most rows, or the table or view that is named."""
    try:
        with closing(_connected(data)) as database:
            calls = count()
            database.set_progress_handler(lambda: next(calls) * _STEPS_PER_CALL > MAX_STEPS, _STEPS_PER_CALL)
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LONGEST_CELL)
            database.execute("PRAGMA trusted_schema = OFF")
            database.text_factory = lambda text: text.decode("utf-8", "replace")
            return _table(database, _name(database, data.name, given.sheet), data.name)
    except sqlite3.Error as error:
        cause = "a view takes too long" if str(error) == "interrupted" else error
        raise GenTVError(f"{data.name} cannot be read as an SQLite database ({cause}). Export it as CSV.") from None


def _connected(data: Bytes) -> sqlite3.Connection:
    if data.path:
        # By its path, so that the runs still in its write-ahead log are seen.
        return sqlite3.connect(f"{data.path.resolve().as_uri()}?mode=ro", uri=True)
    database, content = sqlite3.connect(":memory:"), bytearray(data.whole())
    content[18:20] = b"\1\1"  # A database in memory cannot have such a log.
    database.deserialize(content)
    return database


def _name(database: sqlite3.Connection, source: str, wanted: str | None) -> str:
    listed = database.execute("SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view')").fetchall()
    if wanted is not None:
        return pick_part(source, "table", [name for name, _ in listed], wanted)
    tables = [name for name, kind in listed if kind == "table" and not name.startswith("sqlite_")]
    if not tables:
        raise GenTVError(f"{source} is a database without tables. Give one with a row per run.")
    rows = {name: database.execute(f"SELECT count(*) FROM {_quoted(name)}").fetchone()[0] for name in tables}
    return pick_part(source, "table", sorted(filter(rows.get, tables), key=lambda n: -rows[n]) or tables[:1], None)


def _table(database: sqlite3.Connection, name: str, source: str) -> Table:
    cursor = database.execute(f"SELECT * FROM {_quoted(name)}")
    header = tuple(column[0] for column in cursor.description)
    rows: list[list[str]] = []
    size = 0
    while batch := cursor.fetchmany(_BATCH_ROWS):
        rows += (["" if isinstance(cell, bytes) else cell_text(cell) for cell in row] for row in batch)
        check_size(source, len(header), len(rows))
        if (size := size + sum(len(cell) for row in rows[-len(batch) :] for cell in row)) > MAX_TEXT_BYTES:
            raise GenTVError(f"{source} holds over {MAX_TEXT_BYTES / 1e6:,.0f} MB, the limit. Export the runs as CSV.")
    return Table(source, header, text_columns(rows, len(header)), np.arange(len(rows)) + 1)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
