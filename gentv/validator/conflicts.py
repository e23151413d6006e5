"""Which pass and fail conditions can hold for one and the same input."""

from collections.abc import Sequence

from gentv.data.runs import VERDICTS
from gentv.data.space import InputSpace
from gentv.logic.conditions import Condition, Or, all_of, variables
from gentv.logic.signs import SignCells
from gentv.logic.smt import Solution, solve
from gentv.validator.assertion import Assertion
from gentv.validator.regions import Region
from gentv.validator.witnesses import Witnesses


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
    """Finds conflicts within one input space, remembering what it has worked out.

    A sampled input that meets both conditions proves a conflict, and signs or bounds often disprove one.
    Z3 settles the rest.
    """

    def __init__(self, space: InputSpace) -> None:
        self.space = space
        self._witnesses = Witnesses(space)
        self._cells = SignCells(space.inputs)
        self._regions: dict[Condition, Region] = {}
        self._met: dict[tuple[Region, Region], bool] = {}

    def conflicts(self, assertions: Sequence[Assertion]) -> list[tuple[int, int]]:
        """The edges of the paper's bipartite graph, as (pass, fail) positions. An undecided pair is an edge."""
        failing, passing = (
            [
                (position, self._witnesses.meeting(each.condition), self._parts(each.condition))
                for position, each in enumerate(assertions)
                if each.verdict == verdict
            ]
            for verdict in VERDICTS
        )
        return [
            (i, j)
            for i, witnesses, parts in passing
            for j, other_witnesses, other_parts in failing
            if witnesses & other_witnesses or any(self._meet(a, b) for a in parts for b in other_parts)
        ]

    def _parts(self, condition: Condition) -> list[Region]:
        if isinstance(condition, Or):
            return [part for term in condition.terms for part in self._parts(term)]
        if (region := self._regions.get(condition)) is None:
            region = self._regions[condition] = Region(condition, self.space.inputs, self._cells)
        return [region]

    def _meet(self, first: Region, second: Region) -> bool:
        if (met := self._met.get((first, second))) is None:
            a, b = first.condition, second.condition
            apart = first.misses(second) or self._witnesses.rule_out(a, b)
            met = self._met[first, second] = not apart and common_input(self.space, a, b).answer != "unsat"
        return met
