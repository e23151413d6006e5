import math
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gentv.data.requirement import Requirement
from gentv.errors import GenTVError
from gentv.logic import windows
from gentv.logic.parsing import parse
from gentv.logic.stl import Window
from gentv.logic.stl_parsing import parse_formula
from tests import formulas


@given(st.integers(0, 10**6))
def test_a_formula_prints_as_text_that_reads_back(seed):
    formula = parse_formula(formulas.random_formula(Random(seed), 4, "anywhere")[0])
    assert parse_formula(str(formula)) == formula


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("eventually [0,5.0] (abs(e)<.1)", "eventually[0, 5](abs(e) < 0.1)"),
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


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.sampled_from([0, 0, 1, 2.5, 90]), st.sampled_from([0, 0.5, 3, 70, 200, math.inf]))
def test_the_operators_follow_their_definitions_on_even_and_uneven_samples(seed, start, length):
    rng = np.random.default_rng(seed)
    time = np.cumsum(rng.choice([0, 0.25, 1, 2] if seed % 2 else [1], rng.choice([1, 2, 7, 300])))
    left, right = rng.integers(-1, 200, len(time)).astype(float), rng.integers(-200, 3, len(time)).astype(float)
    within = windows.Clock(time).ranges(Window(start, start + length))
    always, until = windows.always(left, within), windows.until(left, right, within)
    for now in [*rng.choice(len(time), 5), *range(len(time))[-4:]]:
        opens, closes = time[now] + start, time[now] + start + length
        inside = [i for i in range(now, len(time)) if opens <= time[i] <= closes]
        if opens < time[-1] and opens not in time:
            inside.append(np.flatnonzero(time < opens)[-1])
        cut = (opens if math.isinf(closes) else closes) > time[-1]
        assert always[now] == min([*left[inside], *[0] * int(cut)])
        reached = [min([right[i], *left[now:i]]) for i in inside]
        assert until[now] == max(reached + [min(0, *left[now:])] * int(cut))


@pytest.mark.slow
@pytest.mark.skipif(not formulas.RTAMT_PYTHON, reason="RTAMT_PYTHON names no environment with RTAMT")
def test_robustness_agrees_with_rtamt():
    """Exactly, where every window ends within the trace. Where one does not, RTAMT judges on the part that it has."""
    random, cases = Random(0), []
    for index in range(1200):
        whole = index < 1000
        ours, theirs, reach = formulas.random_formula(random, random.randint(1, 4), whole or "anywhere")
        trace = formulas.random_trace(random, random.randint(2, 30) + reach * whole)
        cases.append((whole, ours, theirs, trace))
    answers = formulas.ask_rtamt([case[2:] for case in cases])
    for (whole, text, theirs, trace), (expected, _) in zip(cases, answers, strict=True):
        # A comparison outside any operator is RTAMT's way to speak of the first sample.
        judged = Requirement("r", parse_formula(f"always[0, 0]({text})")).judge(trace)
        if whole:
            assert judged.margin == expected, theirs
        elif judged.verdict != "error":
            assert expected >= judged.margin >= 0 if judged.verdict == "pass" else expected <= judged.margin <= 0
