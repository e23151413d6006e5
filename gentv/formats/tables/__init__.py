"""Any source to a table with named columns, and those to numbers, categories and clocks.

`sources` calls a reader. `header`, `body`, `summaries` and `listings` find the table in a grid, and `nested` in
lists and mappings. `numbers`, `matching` and `clocks` give its columns their types.
"""

from gentv.formats.readers.table import Format, Table
from gentv.formats.tables.matching import typed_columns
from gentv.formats.tables.sources import Source, read_batches, read_table

__all__ = ["Format", "Source", "Table", "read_batches", "read_table", "typed_columns"]
