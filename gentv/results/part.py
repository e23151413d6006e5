"""One source of runs, with what GenTV knows of it beyond its cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gentv.formats.tables import Table


@dataclass(frozen=True)
class Part:
    table: Table
    """Its `verdict` names the column of verdicts, where that is known."""
    not_inputs: Sequence[str] = ()
    margins: tuple[Table, np.ndarray] | None = None
    """A table of tests, and each one's margin on the requirement whose verdicts are read."""
    selected: bool | None = None
    """Whether GenTV chose the tests. None leaves it to the table."""
    version: frozenset[str] | None = None
    """The simulators that its results may have come from. None for a table that tells nothing of them."""
    time: float = 0.0
    """When its last execution ended."""
    is_judged: bool = False
    """Whether its verdicts already follow from the condition that was asked for."""
