"""Which pass and fail conditions can hold for one and the same input."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from gentv.data.space import InputSpace
from gentv.logic.conditions import Condition, all_of, variables
from gentv.logic.evaluation import evaluate
from gentv.logic.smt import Solution, solve
from gentv.validator.assertion import Assertion


def common_input(space: InputSpace, first: Condition, second: Condition) -> Solution:
    """Ask Z3 for an input of the space that meets both conditions."""
    names = set(variables(all_of([first, second])))
    relevant: dict[Condition, None] = {}
    # A constraint that shares no input with the conditions, even through other constraints, cannot part them.
    while linked := [
        each.condition
        for each in space.constraints
        if each.condition not in relevant and not names.isdisjoint(variables(each.condition))
    ]:
        relevant |= dict.fromkeys(linked)
        names.update(variables(all_of(linked)))
    return solve([first, second, *relevant], space.inputs)


class ConflictFinder:
    """Finds conflicts within one input space, remembering what it has worked out."""

    def __init__(self, space: InputSpace) -> None:
        self.space = space

    def conflicts(self, assertions: Sequence[Assertion]) -> list[tuple[int, int]]:
        """The edges of the paper's bipartite graph, as (pass, fail) positions. An undecided pair is an edge."""
        passing = [(i, each.condition) for i, each in enumerate(assertions) if each.verdict == "pass"]
        failing = [(j, each.condition) for j, each in enumerate(assertions) if each.verdict == "fail"]
        return [(i, j) for i, a in passing for j, b in failing if common_input(self.space, a, b).answer != "unsat"]
