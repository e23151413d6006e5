from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.errors import GenTVError
from gentv.logic.parsing import parse
from gentv.logic.temporal.syntax import parse_formula
from tests import formulas


@given(st.integers(0, 10**6))
def test_a_formula_prints_as_text_that_reads_back(seed):
    formula = parse_formula(formulas.random_formula(Random(seed), 4, "anywhere")[0])
    assert parse_formula(str(formula)) == formula


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("eventually [0,5.0] (abs(e)<.1)", "eventually[0, 5](abs(e) < 0.1)"),
        ("always[300 us, 14ms](a > 1)", "always[0.0003, 0.014](a > 1)"),
        ("a > 1 until[0, 1e3 μs] eventually[1.5 min, inf](a > 1)", "a > 1 until[0, 0.001] eventually[90, inf](a > 1)"),
        ("max(V(out)) > mean(trips.in) + i(v1)", "max(`V(out)`) > mean(`trips.in`) + `i(v1)`"),
        ("count(a) > count(b == 'x' or not c > 1)", 'count(a) > count(b == "x" or not c > 1)'),
        ("`always[0, 1 x]` > 1 or m == 'until[1 x, 2]'", '`always[0, 1 x]` > 1 or m == "until[1 x, 2]"'),
        ("a in (count(a > 1), 2)", "a in (count(a > 1), 2)"),
        ("always[0, inf](a > 1)", "always(a > 1)"),
        ("until[2, inf](a > 1, b > 1 or c > 1)", "a > 1 until[2, inf] (b > 1 or c > 1)"),
        ("a > 1 and b > 1 implies c > 1 implies d > 1", "(a > 1 and b > 1) implies (c > 1 implies d > 1)"),
        ('not m in ["a until b", "c"] until m == "d"', 'not m in ("a until b", "c") until m == "d"'),
        (
            "m in [1, 2] implies until > final until max(min) > 1",
            "m in (1, 2) implies (until > final until max(min) > 1)",
        ),
    ],
)
def test_spellings(text, printed):
    assert str(parse_formula(text)) == printed


@pytest.mark.parametrize("text", ["always > 1 and until < implies", "1 < `a b` / -c <= 3 or w not in ('x', 'y')"])
def test_a_condition_is_the_same_formula(text):
    assert parse_formula(text) == parse(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("allways(a > 1)", "Did you mean 'always'"),
        ("always(a) > 1", "put the comparison inside"),
        ("always(crashed)", "crashed == 1"),
        ("always[5, 1](a > 1)", "start <= end"),
        ("always[-1, 1](a > 1)", "start <= end"),
        ("always[0, b](a > 1)", "two numbers"),
        ("always[2, 14 ms](a > 1)", "both ends"),
        ("always[0, 14 m](a > 1)", "unknown unit of time 'm'"),
        ("always[5](a > 1)", "two numbers"),
        ("always(a > 1, b > 1)", "one condition"),
        ("always(1 > 2)", "names no output"),
        ("a > 1 and b > 1 until c > 1", "brackets"),
        ("a > 1 until b > 1 implies c > 1", "brackets"),
        ("a > 1 if until else b > 1", "implies"),
        ("min(a, b) > 1", "one value"),
        ("sqrt(a) > 1", "unknown function"),
        ("max(a)", "comparison is missing"),
        ("not " * 200 + "a > 1", "nested"),
    ],
)
def test_a_mistake_is_named(text, cause):
    with pytest.raises(GenTVError, match=cause):
        parse_formula(text)


@pytest.mark.parametrize("text", ["always(a > 1)", "a > 1 until b > 1", "a > 1 implies b > 1", "max(a) > 1"])
def test_assertions_cannot_be_temporal(text):
    with pytest.raises(GenTVError):
        parse(text)
