"""Users' files as they come: any common format in, typed columns and runs out.

A table goes one way, and takes each step once:

1. bytes: `folders`, `unpacking`, `decoding`
2. grid: `readers`, `grid`
3. header: `headings`, `header`, `body`, `summaries` or `listings`, to a `Table`; `sources` runs these three steps
4. typed columns: `numbers`, `matching`
5. roles: `own_columns`, `verdicts`, `rows`, `inference`, `leaks`
6. runs: `reruns`; `runs` runs the last three steps

What was decided on the way is told through the `gentv` logger. A guess that could change a verdict is a warning that
names the flag which settles it; any other is a note.
"""

from gentv.formats.tables.matching import typed_columns
from gentv.formats.tables.sources import Source, read_batches, read_table
from gentv.formats.tables.table import Format, Table

__all__ = ["Format", "Source", "Table", "read_batches", "read_table", "typed_columns"]
