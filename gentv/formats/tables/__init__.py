"""Users' files as they come: any common format in, typed columns and runs out.

What was decided on the way is told through the `gentv` logger.
"""

from gentv.formats.tables.matching import typed_columns
from gentv.formats.tables.sources import Source, read_table
from gentv.formats.tables.table import Format, Table

__all__ = ["Format", "Source", "Table", "read_table", "typed_columns"]
