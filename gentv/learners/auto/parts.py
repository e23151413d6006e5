"""The parts of the method that can be left out, to measure what each is worth."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parts:
    sparse: bool = True
    dense: bool = True
    laws: bool = True
    local: bool = True
    margin: bool = True
    """The members of the teacher."""
    formulas: bool = True
    """Terms over several inputs."""


WHOLE = Parts()
