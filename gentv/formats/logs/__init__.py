"""Signals over time: a file or a table to a run's signals on their clocks, and a long log parted into runs."""

from gentv.formats.logs.reading import read_trace
from gentv.formats.readers.traces.signals import TraceFormat

__all__ = ["TraceFormat", "read_trace"]
