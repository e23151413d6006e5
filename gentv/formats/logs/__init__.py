"""Signals over time: one way to find their clock, and one to part a log into runs."""

from gentv.formats.logs.reading import read_trace
from gentv.formats.readers.traces.signals import TraceFormat

__all__ = ["TraceFormat", "read_trace"]
