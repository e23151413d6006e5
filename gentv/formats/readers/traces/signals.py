"""What a reader of traces is told."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TraceFormat:
    """What a file may leave open."""

    clock: str | None = None
    """The column that holds the time; by default one with a usual name."""
    clock_unit: str | None = None
    """Its unit, such as `ms`, where the file states none."""
    signals: tuple[str, ...] | None = None
    """The signals to keep; by default all."""
    blanks: str = "gap"
    """`gap` if a blank cell is an unknown value, or `hold` if it means that the signal had no new sample."""
    encoding: str | None = None
    decimal: str | None = None
    time: str | None = None
    """Another name for `clock`."""
