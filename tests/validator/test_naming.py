import numpy as np
import pytest

from gentv.data.declaration import read_space
from gentv.data.formulas import read_expression, written_out
from gentv.data.units import dimension_of, unit_of, units_of
from gentv.logic.parsing import parse
from gentv.validator.assertion import Assertion
from gentv.validator.consistency.redundancy import without_redundant_terms
from gentv.validator.naming import is_score, name_quantities, with_names

UNITS = {"v": "km/h", "u": "km/h", "gap": "m", "delay": "s", "bend": "per km", "cars": "cars", "load": ""}
SPACE = read_space({"inputs": {name: {"type": "real", "low": 1, "high": 9, "unit": u} for name, u in UNITS.items()}})


def formula(text):
    return read_expression(text, "a formula")


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("v * v * bend", "km/h²"),
        ("gap / (v - u)", "h·m/km"),
        ("v / u", ""),
        ("cars / gap", "cars/m"),
        ("v + delay", None),
        ("v * load", None),
    ],
)
def test_a_quantity_has_the_unit_of_its_formula(text, unit):
    assert unit_of(formula(text), units_of(SPACE)) == unit


def test_a_sum_is_sound_where_its_dimensions_agree():
    assert dimension_of(formula("v * delay + gap"), units_of(SPACE)) == dimension_of(formula("gap"), units_of(SPACE))


@pytest.mark.parametrize("unit", ["9**9**9**9", "m**9**9**9", "__import__('os')", "(", "m/" * 99])
def test_a_unit_is_never_calculated_with(unit):
    assert unit_of(formula("x"), {"x": unit}) == f"({unit})"


@pytest.mark.parametrize(
    ("text", "expected"), [("v + 2 * u", False), ("v + 3 * delay", True), ("v - gap", True), ("v * delay + u", False)]
)
def test_a_score_is_a_sum_of_unlike_inputs(text, expected):
    assert is_score(formula(text), SPACE) == expected


def test_shared_formulas_are_named_by_what_they_do_and_never_after_an_input():
    stated = {
        "v * v * bend > 5 and gap / v < 2": "fail",
        "v * v * bend < 4": "pass",
        "gap / v > 3 and u - v > 1": "pass",
    }
    assertions = [Assertion(parse(text), verdict, 1, 9) for text, verdict in stated.items()]
    named = name_quantities(assertions, SPACE, {})
    assert {name: str(each) for name, each in named.items()} == {"demand": "v * v * bend", "reserve": "gap / v"}
    assert str(shown := with_names(assertions[0].condition, named)) == "demand > 5 and reserve < 2"
    assert written_out(shown, named) == assertions[0].condition
    assert "headway" in name_quantities(assertions, SPACE, {"headway": formula("gap / v")})


@pytest.mark.parametrize(
    ("fails", "passes", "name"),
    [
        (["Q >= 4 and Q < 5"], ["Q < 3", "Q >= 6"], "index"),
        (["Q < 3 or Q > 6"], ["Q >= 4 and Q < 5"], "index"),
        (["Q >= 4 and Q < 5"], [], "index"),
        ([], ["Q < 3", "Q >= 6"], "index"),
        (["Q >= 4 and Q < 5 and u > 2", "Q >= 5"], ["Q < 3", "Q >= 3 and u < 1.5"], "load"),
        (["Q < 3"], ["Q > 6", "Q > 4 and Q <= 6 and u > 2"], "reserve"),
    ],
)
def test_a_formula_with_a_band_has_a_neutral_name_whatever_the_supports(fails, passes, name):
    stated = [(text, "fail") for text in fails] + [(text, "pass") for text in passes]
    space = read_space({"inputs": {each: {"type": "real", "low": 1, "high": 9} for each in ("v", "u", "gap")}})
    for supports in ([5, 50, 500, 5], [500, 50, 5, 5]):
        assertions = [
            Assertion(parse(text.replace("Q", "v * v / gap")), verdict, 1, support)
            for (text, verdict), support in zip(stated, supports, strict=False)
        ]
        assert list(name_quantities(assertions, space, {})) == [name]


def test_a_formula_is_not_named_as_an_input_is_shown():
    space = read_space({"inputs": {each: {"type": "real", "low": 1, "high": 9} for each in ("v", "load [kg]")}})
    assert list(name_quantities([Assertion(parse("v * v * `load [kg]` > 9"), "fail", 1, 9)], space, {})) == ["demand"]


@pytest.mark.parametrize(
    ("text", "blanks", "left"),
    [
        ("v > 2 and v * u > 50", (), "v * u > 50"),
        ("v > 6 and v * u > 50", (), "v > 6 and v * u > 50"),
        ("gap > 0 and v > 5", (), "v > 5"),
        ("gap > 0 and v > 5", ("gap",), "gap > 0 and v > 5"),
    ],
)
def test_a_term_that_the_space_and_the_others_imply_is_dropped(text, blanks, left):
    examples = SPACE.draw(3, np.random.default_rng(0))
    assert str(without_redundant_terms(parse(text), SPACE, examples, blanks)) == left
