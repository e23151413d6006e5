"""Users' files as they come: any common format in, typed columns and runs out.

What was decided on the way is told through the `gentv` logger.
"""

from gentv.data.reading.matching import typed_columns
from gentv.data.reading.sources import Source, read_table
from gentv.data.reading.table import Format, Table

__all__ = ["Format", "Source", "Table", "read_table", "typed_columns"]
