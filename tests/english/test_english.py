import json
from itertools import product

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from gentv.config import load_system
from gentv.data.declaration import read_space
from gentv.data.formulas import read_expression
from gentv.english.notation import formula, readable
from gentv.english.plain import definition
from gentv.english.translation import facets, in_english, in_named_english
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import RELATIONS, And, Arithmetic, Comparison, Constant, Or, Variable, compare
from gentv.logic.parsing import parse
from gentv.validator.assertion import Assertion, Candidate
from gentv.validator.validator import Validator

DECLARATION = yaml.safe_load("""
duration: 500
inputs:
  th: {type: signal, low: 0, high: 1, segments: 2, meaning: the thrust, percent_of: full thrust, bands: {low: [0, 0.4]}}
  p: {type: signal, low: -30, high: 30, segments: 2, unit: degrees, meaning: the pitch, bands: {downward: [-30, 0]}}
  ap: {type: signal, low: 0, high: 1, integer: true, points: 3, meaning: the autopilot, names: {0: idle, 1: engaged}}
  ramp: {type: signal, low: 0, high: 9, points: 3, interpolation: linear}
  w: {type: category, values: [0, 1, 2], meaning: the weather, names: {0: foggy, 1: sunny, 2: rainy}}
  road: {type: category, values: [dry, wet or icy]}
  v: {type: real, low: 0, high: 100, unit: km/h, meaning: the speed, bands: {high: [60, 100], very high: [90, 100]}}
  cars: {type: integer, low: 0, high: 10, meaning: the number of cars, bands: {high: [7, 10]}}
  load: {type: real, low: 0, high: 3, percent_of: the limit}
  a: {type: real, low: 0, high: 205, unit: Mb/s}
  b: {type: real, low: 0, high: 179, unit: Mb/s}
  c: {type: real, low: 0, high: 157, unit: Mb/s}
glossary:
  sums:
    - {meaning: "the traffic in classes {}", members: {a: 5, b: 6, c: 7}, percent_of: their share}
    - {meaning: the voice traffic, members: [b, c]}
""")
SPACE = read_space(DECLARATION)
FIRST, SECOND = "from the start until just before 250 seconds", "from 250 seconds until just before 500 seconds"
READINGS = {
    "v > 50": "the speed is more than 50 km/h",
    "v >= 60": "the speed is high (at least 60 km/h)",
    "v > 95": "the speed is very high (more than 95 km/h)",
    "v != 95": "the speed is not 95 km/h",
    "70 > v": "the speed is less than 70 km/h",
    "v <= 5 and v > 3": "the speed is more than 3 km/h but at most 5 km/h",
    "cars > 6": "the number of cars is high (more than 6)",
    "cars >= 6": "the number of cars is at least 6",
    "load < 1.5": "load is less than 50% of the limit",
    "load < 1": "load is less than 1 (about 33% of the limit)",
    "w == 0": "the weather is foggy",
    "w != 0 and w != 1": "the weather is neither foggy nor sunny",
    "w == 0 or w == 2": "the weather is either foggy or rainy",
    'road != "wet or icy"': "road is not “wet or icy”",
    "a + b + c > 372": "the traffic in classes 5, 6 and 7 is more than 372 Mb/s (about 69% of their share)",
    "c + a <= 181": "the traffic in classes 5 and 7 is at most 181 Mb/s (50% of their share)",
    "b + c > 9": "the voice traffic is more than 9 Mb/s",
    "a + a > 9": "the sum of a and a is more than 9 Mb/s",
    "a - (b - c) > 1": "a minus (b minus c) is more than 1 Mb/s",
    "a - b - c > 1": "a minus b minus c is more than 1 Mb/s",
    "v + 10 * cars <= 180": "the sum of the speed in km/h and (10 times the number of cars) is at most 180",
    "a / b < 2": "a in Mb/s divided by b in Mb/s is less than 2",
    "3e-05 * (v * v) < 1": "0.00003 times (the square of the speed in km/h) is less than 1",
    "a != b": "a is different from b",
    "th_0 < 0.3": f"the thrust is low (less than 30% of full thrust) {FIRST}",
    "th_1 >= 0.575": f"the thrust is at least 57.5% of full thrust {SECOND}",
    "p_0 <= 0 and p_1 <= 0 and th_1 > 0.5": (
        "the pitch is downward (at most 0 degrees) from the start until just before 500 seconds, and "
        f"the thrust is more than 50% of full thrust {SECOND}"
    ),
    "p_0 > 1 and th_0 > 0.5 and v < 9": (
        f"the speed is less than 9 km/h, the pitch is more than 1 degree {FIRST}, "
        "and the thrust is more than 50% of full thrust over the same period"
    ),
    "ap_1 > 0.5 and ap_2 > 0.5": "the autopilot is engaged from 250 seconds up to and including 500 seconds",
    "ap_1 >= 0.3 and ap_0 > 0.5": "the autopilot is engaged from the start until just before 500 seconds",
    "ap_0 - th_0 > 0.5": "the autopilot (0 if idle, 1 if engaged) minus the thrust as a fraction of full thrust "
    f"is more than 0.5 {FIRST}",
    "ap_2 < 1": "the autopilot is idle at 500 seconds",
    "ramp_1 > 2": "ramp at 250 seconds is more than 2",
    "p_0 < p_1": f"the pitch {FIRST} is less than the pitch {SECOND}",
    "v < 1 and cars < 2 or w == 1": "the weather is sunny, or if the speed is less than 1 km/h and "
    "the number of cars is less than 2",
    "a < 1 and (b < 2 or c < 3 and w == 1)": "a is less than 1 Mb/s, and either b is less than 2 Mb/s or "
    "(c is less than 3 Mb/s and the weather is sunny)",
}


def english(condition, space=SPACE):
    return in_english(Candidate(condition, "fail"), space, {"fail": "it crashes."})


@pytest.mark.parametrize("condition", READINGS)
def test_reading(condition):
    assert english(parse(condition)) == f"If {READINGS[condition]}, then it crashes."


def test_a_glossary_reads_the_same_after_a_trip_through_json():
    space = read_space(json.loads(json.dumps(DECLARATION)))
    assert [english(parse(each), space) for each in READINGS] == [english(parse(each)) for each in READINGS]


def test_facets_are_one_per_input_and_only_where_there_are_several():
    assert facets(Candidate(parse("th_0 < 0.5 and th_1 < 0.6"), "fail"), SPACE, {}) == ()
    assert facets(Candidate(parse("v < 9 and v > 2 and a > b or w == 0"), "fail"), SPACE, {}) == (
        "If the speed is less than 9 km/h, then the test fails.",
        "If the weather is foggy, then the test fails.",
    )


def test_without_a_glossary_inputs_go_by_their_names():
    space = read_space({"inputs": {"Ego {speed}": {"type": "real", "low": 0, "high": 9}}})
    assertion = Candidate(parse("`Ego {speed}` >= 0.1"), "pass")
    assert in_english(assertion, space, {}) == "If Ego {speed} is at least 0.1, then the test passes."
    assert in_english(Candidate(And(()), "fail"), space, {}) == "Whatever the inputs are, the test fails."


def test_conditions_that_read_alike_hold_for_the_same_tests():
    a, b, c = map(Variable, "abc")
    terms = [compare("a", "<", 99), compare("w", "==", 0), compare("w", "==", 1), compare("p_0", ">", 0)]
    terms += [compare("p_1", ">", 0), compare("ap_0", "==", 1)]
    conditions = [compare(name, relation, 1) for name in ("cars", "ap_0", "ap_1", "p_0") for relation in RELATIONS]
    for x, y in product("+-*/", repeat=2):
        conditions += [compare(Arithmetic(x, Arithmetic(y, a, b), c), ">", 9)]
        conditions += [compare(Arithmetic(x, a, Arithmetic(y, b, c)), ">", 9)]
    for (outer, inner), (p, q, r) in product([(And, Or), (Or, And)], product(terms, repeat=3)):
        conditions += [outer((inner((p, q)), r)), outer((p, q, r)), outer((inner((p, q)), inner((q, r))))]
    tests, meanings = SPACE.draw(300, np.random.default_rng(0)), {}
    for condition in conditions:
        holds = evaluate(condition, tests).tolist()
        assert meanings.setdefault(english(condition), holds) == holds, condition


numbers = st.floats(allow_nan=False, allow_infinity=False).map(Constant)
expressions = st.recursive(
    st.sampled_from(["th_0", "th_1", "p_0", "ap_2", "ramp_0", "v", "cars", "load", "a", "b"]).map(Variable) | numbers,
    lambda parts: st.builds(Arithmetic, st.sampled_from("+-*/"), parts, parts),
    max_leaves=4,
)
conditions = st.recursive(
    st.builds(Comparison, st.sampled_from(list(RELATIONS)), expressions, expressions),
    lambda parts: st.builds(
        lambda kind, terms: kind(tuple(terms)), st.sampled_from([And, Or]), st.lists(parts, max_size=3)
    ),
    max_leaves=6,
)


@given(conditions)
def test_any_condition_gives_one_well_formed_sentence(condition):
    sentence = english(condition)
    assert sentence.endswith(" it crashes.")
    assert sentence.count("(") == sentence.count(")")
    assert "_" not in sentence
    assert "  " not in sentence


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_bound_keeps_every_digit(value):
    shown = english(compare("a", "<", value)).removeprefix("If a is less than ").split()[0]
    assert float(shown) == value


def test_every_shipped_system_has_words_for_its_inputs_and_outcomes(root):
    paths = sorted((root / "conf/system").rglob("*.yaml"))
    assert len(paths) >= 13
    for system in map(load_system, paths):
        assert system.documents, system.name
        assert all(each.on_pass and each.on_fail for each in system.requirements), system.name
        for name, entry in system.space.glossary.entries.items():
            assert entry.meaning, (system.name, name)
            domain = system.space.inputs.get(name)
            if domain and domain.kind == "category" and not domain.is_text:
                assert set(entry.names) == set(domain.values)


@pytest.mark.parametrize(
    ("expression", "symbols", "words"),
    [
        ("v * v * cars", "v² × cars", "the speed (km/h) squared times the number of cars"),
        ("a / b / b / c", "a / (b² × c)", "a (Mb/s) divided by b (Mb/s) squared and by c (Mb/s)"),
        ("a / (b / c)", "a / (b / c)", "a (Mb/s) divided by (b (Mb/s) divided by c (Mb/s))"),
        ("(a - b) * (a - b)", "(a − b)²", "(a (Mb/s) minus b (Mb/s)) squared"),
        (
            "a * a * a * a - 20000 / b",
            "a⁴ − 20,000 / b",
            "a (Mb/s) to the power of 4, minus 20,000 divided by b (Mb/s)",
        ),
    ],
)
def test_powers_products_and_ratios_read_plainly(expression, symbols, words):
    quantity = read_expression(expression, "q")
    assert formula(quantity) == symbols
    assert definition("q", quantity, SPACE) == f"q is {words}."
    alone = in_english(Candidate(compare(quantity, ">", 7.3e6), "fail"), SPACE, {}, plain=True)
    assert alone == f"If {words} is more than 7,300,000, then the test fails."


def test_a_named_quantity_goes_by_its_name_and_a_long_sentence_becomes_a_list():
    validator = Validator(SPACE, (), 0.9, quantities={"excess": read_expression("a - b", "excess")})

    def named(text):
        return in_named_english(Assertion(parse(text), "fail", 1, 1), validator)

    assert named("a - b > 3 and w == 0") == [
        "If excess is more than 3 Mb/s and the weather is foggy, then the test fails."
    ]
    assert named("a - b > 3 and p_0 > 1 and th_1 > 0.5") == [
        "If all of these hold, then the test fails:",
        "excess is more than 3 Mb/s",
        f"the pitch is more than 1 degree {FIRST}",
        f"the thrust is more than 50% of full thrust {SECOND}",
    ]


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_readable_number_keeps_every_digit(value):
    plain = readable(value).replace(",", "").replace("×10", "e").translate(str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-"))
    assert float(plain) == value
