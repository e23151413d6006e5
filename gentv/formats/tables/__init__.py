"""Users' files as they come: any common format in, typed columns and runs out.

A table goes one way, and takes each step once:

1. bytes to a grid of cells: the package `readers`, beside this one
2. header: `row_kinds`, `header`, `body`, `summaries` or `listings`, to a `Table`; `sources` runs these two steps
3. typed columns: `numbers`, `matching`
4. roles, verdicts and runs: the package `runs`, in which `assembly` runs the last two steps

What was decided on the way is told through the `gentv` logger. A guess that could change a verdict is a warning that
names the flag which settles it; any other is a note.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gentv.formats.tables.matching import typed_columns
    from gentv.formats.tables.sources import Source, read_batches, read_table
    from gentv.formats.tables.table import Format, Table

__all__ = ["Format", "Source", "Table", "read_batches", "read_table", "typed_columns"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, since the readers that `sources` calls import this package too.
    if name not in __all__:
        raise AttributeError(name)
    module = {"Format": "table", "Table": "table", "typed_columns": "matching"}.get(name, "sources")
    return getattr(import_module(f"{__name__}.{module}"), name)
