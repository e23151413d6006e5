"""Random conditions and inputs, and their meaning in exact arithmetic as an independent oracle."""

from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from gentv.data.declaration import read_space
from gentv.logic.conditions import (
    OPERATIONS,
    RELATIONS,
    And,
    Arithmetic,
    Comparison,
    Constant,
    Or,
    Text,
    Variable,
    compare,
)

WEATHER = ["fog", "rain", "sun"]
SPACE = read_space(
    {
        "inputs": {
            "x": {"type": "real", "low": -4, "high": 4},
            "ego speed": {"type": "real", "low": 0, "high": 4},
            "n": {"type": "integer", "low": -3, "high": 3},
            "weather": {"type": "category", "values": WEATHER},
        }
    }
)


def halves(low, high):
    """Numbers on which floating point adds and multiplies exactly."""
    return st.integers(2 * low, 2 * high).map(lambda twice: twice / 2)


def expressions(names=("x", "ego speed", "n"), constants=None, operations="+-*/"):
    leaves = st.sampled_from(names).map(Variable) | (constants if constants is not None else halves(-4, 4)).map(
        Constant
    )
    return st.recursive(
        leaves, lambda inner: st.builds(Arithmetic, st.sampled_from(operations), inner, inner), max_leaves=4
    )


def conditions(numbers=None, names=("x", "ego speed", "n")):
    numbers = expressions(names) if numbers is None else numbers
    relations = st.sampled_from(list(RELATIONS))
    terms = st.one_of(
        st.builds(Comparison, relations, numbers, numbers),
        st.builds(compare, st.sampled_from(names), relations, halves(-2, 2)),
        st.builds(compare, st.just("weather"), st.sampled_from(["==", "!="]), st.sampled_from(WEATHER)),
    )
    return st.recursive(
        terms,
        lambda inner: st.builds(
            lambda kind, parts: kind(tuple(parts)), st.sampled_from([And, Or]), st.lists(inner, min_size=2, max_size=3)
        ),
        max_leaves=5,
    )


def points(blanks=False):
    values = {
        "x": halves(-4, 4),
        "ego speed": halves(0, 4),
        "n": st.integers(-3, 3),
        "weather": st.sampled_from(WEATHER),
    }
    return st.fixed_dictionaries({name: each | st.none() if blanks else each for name, each in values.items()})


def as_columns(tests):
    return {
        name: np.array([test[name] or "" for test in tests], dtype=object)
        if name == "weather"
        else np.array([test[name] for test in tests], dtype=float)
        for name in tests[0]
    }


def holds(condition, point):
    if isinstance(condition, And | Or):
        return (all if isinstance(condition, And) else any)(holds(term, point) for term in condition.terms)
    left, right = _value(condition.left, point), _value(condition.right, point)
    return left is not None and right is not None and RELATIONS[condition.operator](left, right)


def _value(node, point):
    if isinstance(node, Text):
        return node.value
    if isinstance(node, Constant | Variable):
        value = node.value if isinstance(node, Constant) else point[node.name]
        return value if value is None or isinstance(value, str) else Fraction(str(value))
    left, right = _value(node.left, point), _value(node.right, point)
    if left is None or right is None or (node.operator == "/" and right == 0):
        return None
    return OPERATIONS[node.operator](left, right)
