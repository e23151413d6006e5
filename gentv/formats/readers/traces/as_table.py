"""A trace file that is given as a table of runs, as in a folder with a file per run: a row for each time step."""

import numpy as np
import pyarrow as pa

from gentv.data.traces import CUT_SHORT
from gentv.errors import GenTVError
from gentv.formats.readers.table import Table, check_size
from gentv.formats.readers.traces.catalog import TraceReader
from gentv.formats.readers.traces.signals import Channel, TraceFormat

_NAME_THEM = "Give a table with a row per run, and a column that names the trace files."


def trace_as_table(reader: TraceReader, data: bytes, source: str) -> Table:
    """A single value, such as an input, stands in every row."""
    content = reader.read(data, source, TraceFormat())
    if isinstance(content, Table):
        return content
    if isinstance(content, dict):
        if CUT_SHORT in content:
            raise GenTVError(f"{content[CUT_SHORT]}. Leave it out.")
        content = [Channel(name, values) for name, values in content.items() if not isinstance(values, dict)]
    channels = [each for each in content if not each.problem]
    shapes = {(each.group, len(each.values)) for each in channels if np.ndim(each.values)}
    if len(shapes) != 1:
        raise GenTVError(f"{source} does not have its signals on one clock, so it is no table. {_NAME_THEM}")
    ((_, length),) = shapes
    check_size(source, len(channels), length)
    return Table(
        source,
        tuple(each.name for each in channels),
        tuple(pa.chunked_array([np.broadcast_to(each.values, length).copy()]) for each in channels),
        np.arange(length) + 1,
        units=tuple(each.unit for each in channels),
    )
