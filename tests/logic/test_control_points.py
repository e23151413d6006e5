import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.data.declaration import read_space
from gentv.logic.algebra.simplifying import simplify
from gentv.logic.conditions import all_of, any_of, compare, renamed, variables
from gentv.logic.control_points import ForAll, Junction, Span, formula_text, to_formula
from gentv.logic.parsing import parse


def signal(**extra):
    return {"type": "signal", "low": -1, "high": 1} | extra


AUTOPILOT = read_space(
    {
        "duration": 500,
        "inputs": {
            "p": signal(points=6),
            "e": signal(points=6),
            "th": signal(points=3),
            "s": signal(segments=2),
            "ramp": signal(points=3, interpolation="linear"),
            "mass": {"type": "real", "low": 0, "high": 1},
        },
    }
)
SIGNALS = AUTOPILOT.signals


def to_condition(formula):
    """The way back: a term for each stretch of time in which none of the formula's signals changes."""
    if isinstance(formula, Junction):
        return (all_of if formula.connective == "and" else any_of)(map(to_condition, formula.terms))
    if not isinstance(formula, ForAll):
        return formula
    used = [each for each in SIGNALS if each.name in variables(formula.body)]
    points = [(each.name, point, span) for each in used for point, span in zip(each.points, each.spans, strict=True)]
    changes = {formula.span.start, *(span.start for _, _, span in points if span.start in formula.span)}
    return all_of(
        renamed(formula.body, {name: point for name, point, span in points if time in span}) for time in sorted(changes)
    )


def reading(text):
    return formula_text(to_formula(parse(text), SIGNALS), SIGNALS)


def test_the_papers_example_of_merged_intervals():
    text = "p_2 < -0.5 and p_3 < -0.5 and p_4 < -0.5 and e_0 == 1 and e_1 == 1 and e_2 == 1 and e_3 == 1 and e_4 == 1"
    assert reading(text) == "(∀t ∈ [200, 500): p(t) < -0.5) and (∀t ∈ [0, 500): e(t) == 1)"
    assert to_condition(to_formula(parse(text), SIGNALS)) == parse(text)


def test_the_papers_example_of_arithmetic():
    expected = "(∀t ∈ [0, 100): e(t) - p(t) <= 20) and (∀t ∈ [100, 200): e(t) + p(t) < 0)"
    assert reading("e_0 - p_0 <= 20 and e_1 + p_1 < 0") == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p_1 < 0 and e_1 == 1", "∀t ∈ [100, 200): p(t) < 0 and e(t) == 1"),
        ("th_1 < 0.3 and th_2 < 0.3", "∀t ∈ [250, 500]: th(t) < 0.3"),
        ("th_2 < 0.3", "∀t ∈ [500, 500]: th(t) < 0.3"),
        ("s_0 <= 0 and s_1 <= 0", "∀t ∈ [0, 500): s(t) <= 0"),
        ("p_0 < 0 and p_2 < 0", "(∀t ∈ [0, 100): p(t) < 0) and (∀t ∈ [200, 300): p(t) < 0)"),
        ("p_0 < 0 or p_1 < 0", "(∀t ∈ [0, 100): p(t) < 0) or (∀t ∈ [100, 200): p(t) < 0)"),
        ("mass > 0.5 and p_0 < mass", "(∀t ∈ [0, 100): p(t) < mass) and mass > 0.5"),
    ],
)
def test_readings(text, expected):
    assert reading(text) == expected


def test_arithmetic_needs_one_interval_not_one_index():
    assert AUTOPILOT.may_combine(["e_0", "p_0", "mass"])
    assert AUTOPILOT.may_combine(["th_0", "s_0"])
    assert not AUTOPILOT.may_combine(["e_1", "th_1"])
    assert to_formula(parse("e_1 + th_1 < 1"), SIGNALS) is None


def test_a_linear_signal_has_no_reading():
    assert to_formula(parse("ramp_0 > 0 and p_0 > 0"), SIGNALS) is None


def test_terms_over_signals_with_different_control_points_are_merged():
    condition = parse("p_1 < th_0 and p_2 < th_0 and p_2 < th_1 and p_3 < th_1")
    assert to_formula(condition, SIGNALS) == ForAll(Span(100, 400), parse("p < th"))


POINTS = [name for name in AUTOPILOT.names if not name.startswith("ramp")]
TERMS = st.builds(compare, st.sampled_from(POINTS), st.sampled_from(["<", ">="]), st.sampled_from([0, 0.5]))


@given(st.lists(st.lists(TERMS, min_size=1, max_size=8).map(all_of), min_size=1, max_size=3).map(any_of))
def test_there_and_back_keeps_the_condition(condition):
    assert simplify(to_condition(to_formula(condition, SIGNALS))) == simplify(condition)
