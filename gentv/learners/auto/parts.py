"""The parts of the method that can be left out, to measure what each is worth."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parts:
    averaging: bool = True
    """Many models of the teacher, instead of one."""
    pairs: bool = True
    """Comparisons, distances and products of two inputs in the teacher."""
    tilts: bool = True
    """Steps along several inputs in the teacher."""
    leaps: bool = True
    """Moves that add several factors at once."""
    margin: bool = True
    """The numeric robustness of the runs, where there is one."""
    made_up_tests: bool = True
    """Rules fitted to thousands of tests that the teacher labels, instead of the real ones only."""
    formulas: bool = True
    """Terms over several inputs."""
    carving: bool = True
    """Overlaps cut out of rules, instead of whole rules pruned afterwards."""
    significance: bool = True
    """Rules dropped where the real tests barely bear them out."""


WHOLE = Parts()
