"""The kinds of scenario among some tests: those values of one category that give a test the same inputs."""

from collections import Counter

import numpy as np

from gentv.data.distributions import categories
from gentv.data.runs import Runs
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import TRUE, Condition, among, compare, variables

_LEAST_TESTS = 20
"""Kinds with fewer are taken together."""


def kinds_of(runs: Runs) -> list[Condition]:
    """Conditions that share no test. A value that no run has is in none of them."""
    space = runs.space
    whens = {when: names[0] for when in space.whens.values() if len(names := variables(when)) == 1}
    choosers = Counter(name for name in whens.values() if name not in space.whens and name in space.inputs)
    name = next((name for name, _ in choosers.most_common() if space.inputs[name].values), None)
    if name is None:
        return [TRUE]
    values, tests = space.inputs[name].values, Counter(runs.columns[name].tolist())
    has = np.array([evaluate(each, {name: categories(space.inputs[name])}) for each in whens if whens[each] == name])
    alike: dict[bytes, list] = {}
    for value, inputs in zip(values, has.T, strict=True):
        if tests[value]:
            alike.setdefault(inputs.tobytes(), []).append(value)
    kinds = [each for each in alike.values() if sum(map(tests.__getitem__, each)) >= _LEAST_TESTS]
    rest = [value for each in alike.values() if each not in kinds for value in each]
    return [among(compare(name, "==", value) for value in each) for each in [*kinds, rest] if each] or [TRUE]
