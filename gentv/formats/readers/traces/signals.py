"""What a reader of traces is told, and what it may give."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gentv.formats.readers.table import Format


@dataclass(frozen=True)
class TraceFormat(Format):
    """What a trace file may leave open, besides what any table may."""

    clock: str | None = None
    """The column that holds the time; by default one with a usual name."""
    clock_unit: str | None = None
    """Its unit, such as `ms`, where the file states none."""
    signals: tuple[str, ...] | None = None
    """The signals to keep; by default all."""
    blanks: str = "gap"
    """`gap` if a blank cell is an unknown value, or `hold` if it means that the signal had no new sample."""
    element: str | None = None
    """In XML, the element that is a row."""
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Keeps the rows in which each of these columns has one of its values."""


class Channel(NamedTuple):
    """One of a file's variables, before it is known which are clocks."""

    name: str
    values: Any
    """An array, or a single value."""
    group: tuple[str, ...] = ()
    """The struct or group that it stands in, from the outermost on."""
    number: int = 0
    """Tells it from another of its name."""
    unit: str = ""
    is_time: bool = False
    """Whether the format says that it is its group's clock."""
    problem: str = ""
    """Why it is not read, to follow its name."""
