"""The check that a hand-edited validator is still consistent."""

import json
from collections.abc import Sequence

from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.logic.printing import name_text, number_text
from gentv.validator.assertion import Assertion
from gentv.validator.conflicts import ConflictFinder, common_input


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
