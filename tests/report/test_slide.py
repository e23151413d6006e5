from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gentv
from gentv.data.declaration import read_space
from gentv.data.formulas import read_quantities, written_out
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import And, Or, any_of
from gentv.logic.parsing import parse
from gentv.report.explain.groups import grouped, membership, selectors_of
from gentv.report.explain.page import render_page
from gentv.report.explain.slide import table_of
from gentv.report.explain.text import as_text, if_empty
from gentv.validator.assertion import Assertion

SPACE = read_space(
    {
        "inputs": {
            "speed": {"type": "real", "low": 0, "high": 100, "unit": "m/s"},
            "curvature": {"type": "real", "low": 0, "high": 1, "unit": "1/m"},
            "weather": {"type": "category", "values": ["sunny", "rain", "fog", "snow"]},
            "lit": {"type": "integer", "low": 0, "high": 1},
        }
    }
)


def made(formulas, **sides):
    quantities = read_quantities(formulas, SPACE, "quantities")
    assertions = [
        Assertion(written_out(parse(text), quantities), {"passes": "pass", "fails": "fail"}[side], 1.0, 10)
        for side, texts in sides.items()
        for text in texts
    ]
    return gentv.Validator(SPACE, tuple(assertions), 0.9, quantities=quantities)


def test_the_text_defines_each_quantity_once_and_tabulates_by_category():
    validator = made(
        {"load": "speed * speed * curvature"},
        fails=["load >= 13000000", 'weather != "sunny" and load >= 70', 'weather == "snow" and load >= 30'],
        passes=["load < 0.00002", 'weather != "snow" and load < 36', 'weather == "sunny" and load < 67'],
    )
    text = as_text(validator, in_full=False)
    assert text.split("\n\n")[1:3] == [
        "  load = speed² × curvature   (in m/s²)",
        "  weather      passes           fails\n"
        "  sunny        load < 67        load ≥ 13,000,000\n"
        "  rain, fog    load < 36        load ≥ 70\n"
        "  snow         load < 2×10⁻⁵    load ≥ 30",
    ]
    assert "  1. load ≥ 13,000,000 ⇒ fail" in text
    assert text.count("curvature") == 1


@pytest.mark.parametrize(
    ("fails", "risk"),
    [
        (["score > 3"], "; more points mean more risk"),
        (["score < 3"], "; more points mean less risk"),
        (["score < 1", "score > 3"], ""),
    ],
)
def test_a_score_gives_each_inputs_points(fails, risk):
    text = " ".join(as_text(made({"score": "0.01 * speed - 3 * curvature"}, fails=fails), in_full=True).split())
    assert f"points{risk} input points influence curvature −3 per 1 m⁻¹ 75% speed +0.1 per 10 m/s 25%" in text


def test_assertions_without_a_tables_shape_are_only_listed():
    validator = made({}, fails=[f"speed > {20 * n} and curvature > {1 - n / 5}" for n in range(1, 5)])
    assert table_of(validator) is None
    assert "  4. speed > 80" in as_text(validator, in_full=False)


TERMS = ['weather == "sunny"', 'weather != "fog"', 'weather == "snow"', "lit == 1", "lit != 0", "speed > 30"]
TERMS += ["speed >= 60", "speed < 60", "speed * curvature < 20", "curvature > 0.5", "speed + 0 * curvature > 10"]
conditions = st.recursive(
    st.sampled_from(TERMS).map(parse),
    lambda parts: st.builds(
        lambda join, terms: join(tuple(terms)), st.sampled_from([And, Or]), st.lists(parts, max_size=3)
    ),
    max_leaves=5,
)


@given(st.lists(st.tuples(conditions, st.sampled_from(["pass", "fail"])), max_size=5))
def test_the_groups_divide_the_tests_and_decide_them_as_the_assertions_do(rules):
    tests = SPACE.draw(200, np.random.default_rng(0))
    tests["curvature"][::7] = np.nan
    selectors, found = selectors_of(rules, SPACE), 0
    for group in grouped(rules, selectors):
        found += (inside := evaluate(membership(group, selectors), tests)).astype(int)
        for side, cell in (("pass", group.passes), ("fail", group.fails)):
            whole = any_of(condition for condition, verdict in rules if verdict == side)
            assert (evaluate(any_of(cell), tests) == evaluate(whole, tests))[inside].all()
    assert (found == 1).all()


@pytest.mark.parametrize(
    ("provenance", "warnings", "expected"),
    [
        (
            {"method": "auto", "max_missed": 0.1},
            ["Why."],
            "at most 10% of the failing tests, so every test is inconclusive. The warning",
        ),
        ({"method": "dt"}, [], "support at θ = 0.9, so every test is inconclusive. Add runs"),
        ({"method": "auto", "max_missed": 1}, [], "No assertion was found that"),
        ({"method": "dt", "certificate": {}}, ["Why."], "No assertion could be certified"),
        ({"method": "dt", "assertions_hash": "other"}, [], "This validator has no assertions"),
    ],
)
def test_an_empty_validator_gives_its_own_reason(provenance, warnings, expected):
    assert expected in if_empty(replace(made({}), provenance=provenance, evidence={"warnings": warnings}))[0]


def test_a_list_of_categories_stays_a_list():
    text = as_text(made({}, fails=['weather in ("rain", "fog") and speed >= 50']), in_full=False)
    assert '1. weather in ("rain", "fog") and speed ≥ 50 ⇒ fail' in text
    assert "rain, fog      –         speed ≥ 50" in text


def test_a_limit_gets_a_prefix_where_that_is_easier_to_read():
    space = read_space({"inputs": {"L": {"type": "real", "low": 1e-6, "high": 5e-5, "unit": "H"}}})
    assertions = (Assertion(parse("L >= 2e-6 and L < 1.4e-5"), "fail", 1.0, 10),)
    validator = gentv.Validator(space, assertions, 0.9)
    text = as_text(validator, in_full=True)
    assert "2 µH ≤ L < 14 µH" in text
    assert "at least 2 µH but less than 14 µH" in text
    page = render_page(validator)
    assert "L (µH)" in page
    assert "1 µH to 50 µH" in page


@pytest.mark.parametrize(
    ("learned", "legend"),
    [(50, "the 50 training tests:"), (30, "50 executed tests (it learned from 30):"), (900, "50 sampled tests:")],
)
def test_the_page_gives_one_account_of_the_training_tests(learned, legend):
    sample = {"inputs": ["speed"], "tests": [[speed, 1, 0] for speed in range(50)]}
    page = render_page(
        replace(made({}, passes=["speed < 60"]), provenance={"tests": learned}, evidence={"sample": sample})
    )
    assert f"from {learned} tests" in page
    assert legend in page
