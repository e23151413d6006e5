"""The trace formats that have a reader of their own. Any other file is read as a table."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gentv.formats.readers.table import Table
from gentv.formats.readers.traces.esmini import is_esmini_log, read_esmini_log
from gentv.formats.readers.traces.matlab import is_mat, read_mat
from gentv.formats.readers.traces.mdf import is_mdf, read_mdf
from gentv.formats.readers.traces.openfoam import is_openfoam, read_openfoam
from gentv.formats.readers.traces.signals import Channel, TraceFormat
from gentv.formats.readers.traces.spice import is_spice_raw, read_spice_raw
from gentv.formats.readers.traces.xml_elements import is_xml_output, read_xml_trace

Content = Table | list[Channel] | dict[str, Any]
"""Rows or channels whose clock is yet to be found; or finished outputs, with `time` in seconds."""


class TraceReader(NamedTuple):
    recognises: Callable[[bytes], bool]
    read: Callable[[bytes, str, TraceFormat], Content]
    """It is given the file's bytes and its name."""
    suffixes: tuple[str, ...] = ()
    """By these, a column of a table is known to name trace files, and a folder to hold them."""


READERS = (
    TraceReader(is_esmini_log, lambda data, source, _: read_esmini_log(data, source)),
    TraceReader(is_mdf, read_mdf, ("mf4", "mdf")),
    TraceReader(is_mat, read_mat, ("mat",)),
    TraceReader(is_spice_raw, lambda data, source, _: read_spice_raw(data, source), ("raw",)),
    TraceReader(is_xml_output, lambda data, source, given: read_xml_trace(data, source, given.element), ("xml",)),
    TraceReader(is_openfoam, read_openfoam),
)
ONLY_TRACES = tuple(each for each in READERS if each.suffixes not in ((), ("mat",), ("xml",)))
"""The formats that no reader of tables takes. Each must be recognised by a file's first bytes."""
