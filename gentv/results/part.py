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
    """Tests, and the margin of each by that column's requirement."""
    selected: bool | None = None
    """Whether GenTV chose the tests. None leaves it to the table."""
    version: frozenset[str] | None = None
    """The simulators that its results may have come from. None for a table that tells nothing of them."""
    time: float = 0.0
    """Of its last execution."""
    is_judged: bool = False
    """Whether its verdicts already follow from the condition that was asked for."""
