import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gentv.logic.algebra.implication import implies
from gentv.logic.algebra.intervals import implied_bounds, impossible
from gentv.logic.algebra.simplifying import simplify
from gentv.logic.algebra.smt import solve
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import And, Comparison, Or, compare, comparisons
from gentv.logic.parsing import parse
from tests.strategies import SPACE, as_columns, conditions, expressions, holds, points

EXACT = conditions(expressions(operations="+-*"))


def pinned(point):
    return [compare(name, "==", value) for name, value in point.items()]


@given(EXACT, st.lists(points(blanks=True), min_size=1, max_size=8))
def test_numpy_agrees_with_exact_arithmetic(condition, tests):
    assert evaluate(condition, as_columns(tests)).tolist() == [holds(condition, test) for test in tests]


@settings(max_examples=150)
@given(conditions(), points())
def test_z3_and_numpy_agree(condition, point):
    by_z3 = solve([condition, *pinned(point)], SPACE.inputs).answer
    assert by_z3 == ("sat" if holds(condition, point) else "unsat")
    assert evaluate(condition, as_columns([point]))[0] == (by_z3 == "sat")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x / n == 42", False),
        ("x / n != 42", False),
        ("1 / (x / n) == 0", False),
        ("x * 1e308 * 1e308 > 0", False),
        ("1 / (x * 1e308 * 1e308) >= 0", False),
        ("(n + 7) / 2 == 3.5", True),
        ("x / n > 0 or x > 0", True),
    ],
)
def test_undefined_terms_are_false_in_both(text, expected):
    point = {"x": 2.0, "n": 0}
    assert evaluate(parse(text), as_columns([point]))[0] == expected
    assert (solve([parse(text), *pinned(point)], SPACE.inputs).answer == "sat") == expected


def test_a_blank_makes_even_inequality_false():
    columns = {"x": np.array([np.nan, 1]), "weather": np.array(["", "sun"], dtype=object)}
    for text in ("x != 3", 'weather != "fog"'):
        assert evaluate(parse(text), columns).tolist() == [False, True]


def test_z3_keeps_to_the_domains():
    assert solve([parse("n > 1 and n < 2")], SPACE.inputs).answer == "unsat"
    assert solve([parse("n * n == 2")], SPACE.inputs).answer == "unsat"
    assert solve([parse("x > 4")], SPACE.inputs).answer == "unsat"
    found = solve([parse('weather not in ("fog", "sun") and n * n == 9 and n < 0')], SPACE.inputs)
    assert found.example == {"weather": "rain", "n": -3}


@settings(max_examples=400)
@given(conditions(), st.lists(points(blanks=True), min_size=4, max_size=4))
def test_simplifying_keeps_the_meaning(condition, tests):
    simple = simplify(condition)
    assert [holds(simple, test) for test in tests] == [holds(condition, test) for test in tests]
    assert len(comparisons(simple)) <= len(comparisons(condition))


@given(st.lists(conditions(), min_size=2, max_size=3), st.sampled_from([And, Or]))
def test_the_order_of_terms_does_not_matter(terms, kind):
    assert simplify(kind(tuple(terms))) == simplify(kind(tuple(reversed(terms))))


@pytest.mark.parametrize(
    ("text", "simple"),
    [
        ("x > 1 and x >= 3 and x < 9 and x != 12", "x >= 3 and x < 9"),
        ("x > 1 or x > 3 or (x > 5 and y < 2)", "x > 1"),
        ("x >= 3 and 3 >= x", "x == 3"),
        ("x > 3 and x < 3", "False"),
        ('w != "a" and w == "b"', 'w == "b"'),
        ("90 - speed < 0", "speed > 90"),
        ("2 * x - 7 > 0", "x > 3.5"),
        ("3 * x - 7 > 0 and x > 1", "3 * x > 7"),
        ("y + x > 2 and x + y > 1", "x + y > 2"),
        ("x10 + x2 - 5 <= 0", "x2 + x10 <= 5"),
        ("b - a > 0", "a < b"),
        ("x / 0 < 1 or y > 1", "y > 1"),
    ],
)
def test_simplified_forms(text, simple):
    assert str(simplify(parse(text))) == simple


@settings(max_examples=200)
@given(conditions(), conditions(), points())
def test_an_evident_implication_is_a_true_one(first, second, point):
    for premise, conclusion in ((first, second), (And((first, second)), Or((second, first)))):
        assert not (implies(premise, conclusion) and holds(premise, point)) or holds(conclusion, point)


@settings(max_examples=400)
@given(expressions(), expressions(), points())
def test_interval_arithmetic_never_excludes_a_solution(left, right, point):
    box = {name: (value - 0.5 * (name != "n"), value + 1) for name, value in point.items() if name != "weather"}
    for relation in ("<", "<=", "==", "!=", ">=", ">"):
        if holds(term := Comparison(relation, left, right), point):
            assert not impossible(term, box)
            assert all(low <= point[name] <= high for name, (low, high) in implied_bounds(term, box).items())


def test_interval_arithmetic_proves_something():
    box = {"x": (0.0, 1.0), "y": (2.0, 3.0)}
    assert impossible(parse("x * y > 3.5"), box)
    assert implied_bounds(parse("x + y > 3.5"), box)["x"][0] == pytest.approx(0.5)
