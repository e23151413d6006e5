"""Which pass and fail conditions can hold for one and the same input."""

import json
from collections.abc import Sequence
from dataclasses import replace

from gentv.data.flattening import flat_space
from gentv.data.runs import VERDICTS
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.logic.algebra.signs import SignCells
from gentv.logic.algebra.smt import Solution, solve
from gentv.logic.conditions import Comparison, Condition, Or, aggregates_in, all_of, variables
from gentv.logic.printing import name_text, number_text
from gentv.validator.assertion import Assertion
from gentv.validator.consistency.regions import Region
from gentv.validator.consistency.witnesses import Witnesses


def common_input(space: InputSpace, first: Condition, second: Condition) -> Solution:
    """Ask Z3 for an input of the space that meets both conditions."""
    space = flat_space(space, aggregates_in([first, second]))
    first, second = (where_present(each, space) for each in (first, second))
    names = set(variables(all_of([first, second])))
    relevant: dict[Condition, None] = {}
    # A constraint that shares no input with the conditions, even through other constraints, cannot part them.
    while linked := [
        each.condition
        for each in space.constraints
        if each.condition not in relevant
        and not names.isdisjoint(variables(each.condition))
        # It says nothing of a test that lacks one of its inputs.
        and space.whens.keys().isdisjoint(variables(each.condition))
    ]:
        relevant |= dict.fromkeys(linked)
        names.update(variables(all_of(linked)))
    return solve([first, second, *relevant], space.inputs)


def where_present(condition: Condition, space: InputSpace) -> Condition:
    """Z3 knows no blanks, so each term gets the `when` of its inputs."""
    if not isinstance(condition, Comparison):
        return replace(condition, terms=tuple(where_present(each, space) for each in condition.terms))
    whens = (where_present(space.whens[name], space) for name in variables(condition) if name in space.whens)
    return all_of([condition, *whens])


class ConflictFinder:
    """Finds conflicts within one input space, remembering what it has worked out.

    A sampled input that meets both conditions proves a conflict, and signs or bounds often disprove one.
    Z3 settles the rest.
    """

    def __init__(self, space: InputSpace) -> None:
        self.space = space
        self._start(flat_space(space, ()))

    def _start(self, flat: InputSpace) -> None:
        """Aggregates are taken to vary freely within their ranges, which can only add conflicts."""
        self._flat, self._witnesses, self._cells = flat, Witnesses(flat), SignCells(flat.inputs)
        self._regions: dict[Condition, Region] = {}
        self._met: dict[tuple[Region, Region], bool] = {}

    def conflicts(self, assertions: Sequence[Assertion]) -> list[tuple[int, int]]:
        """The edges of the paper's bipartite graph, as (pass, fail) positions. An undecided pair is an edge."""
        if not self._flat.inputs.keys() >= set(aggregates := aggregates_in(each.condition for each in assertions)):
            self._start(flat_space(self.space, aggregates))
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
            region = self._regions[condition] = Region(condition, self._flat.inputs, self._cells)
        return [region]

    def _meet(self, first: Region, second: Region) -> bool:
        if (met := self._met.get((first, second))) is None:
            a, b = first.condition, second.condition
            apart = first.misses(second) or self._witnesses.rule_out(a, b)
            met = self._met[first, second] = not apart and common_input(self._flat, a, b).answer != "unsat"
        return met


def check_consistency(space: InputSpace, assertions: Sequence[Assertion]) -> None:
    """Refuse the first pass and fail assertions that one input can meet, naming that input."""
    finder = ConflictFinder(space)
    failing = [position for position, each in enumerate(assertions) if each.verdict == "fail"]
    rivals = [assertions[position] for position in failing]
    for position, assertion in enumerate(assertions):
        if assertion.verdict == "pass" and (edges := finder.conflicts([*rivals, assertion])):
            first, second = sorted((position, failing[edges[0][1]]))
            pair = f"assertion {first + 1} ({assertions[first]}) and assertion {second + 1} ({assertions[second]})"
            raise GenTVError(f"{pair} {_conflict(space, assertions[first], assertions[second])}. Narrow or remove one.")


def _conflict(space: InputSpace, first: Assertion, second: Assertion) -> str:
    solution = common_input(space, first.condition, second.condition)
    if solution.answer != "sat":
        return "may conflict: Z3 could not show that no input meets both"
    example = ", ".join(
        f"{name_text(name)} = {json.dumps(value, ensure_ascii=False) if isinstance(value, str) else number_text(value)}"
        for name, value in solution.example.items()
    )
    return f"conflict: both hold for {f'the input {example}' if example else 'every input'}"
