"""Trace files as tools write them, read into the outputs that a requirement judges."""

from gentv.formats.traces.reading import TraceFormat, read_trace

__all__ = ["TraceFormat", "read_trace"]
