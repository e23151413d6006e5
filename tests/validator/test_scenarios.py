"""Validators over lists, paths and inputs that only some kinds have."""

import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest

import gentv
from gentv.data.paths import PATH_FIELDS
from gentv.english.translation import in_english
from gentv.logic.conditions import AGGREGATES
from gentv.logic.parsing import parse
from gentv.report.explain.page import render_page
from gentv.validator import storage
from gentv.validator.assertion import Assertion
from gentv.validator.consistency.conflicts import ConflictFinder
from tests import scenarios

SAMPLE = Path(__file__).parents[1] / "samples" / "validator-4.json"
VALIDATOR = gentv.load(SAMPLE)
CAR = {"ahead": 20, "slower": 4, "lane": "same"}
TESTS = [
    *({name: each[name] for name in scenarios.INPUTS if name in each} for each in scenarios.runs(90)),
    *({"kind": "traffic", "cars": each} for each in ([CAR] * 6, [CAR | {"lane": "left"}], [CAR | {"ahead": 5}])),
    {"kind": "traffic", "gap": 500, "cars": [CAR | {"lane": "next"}] * 4},
    {"kind": "curve", "road": [[0, 0], [20, 0], [20, 20], [20, 40]]},
    {"kind": "curve"},
]


def assertion(text, verdict="fail"):
    return Assertion(parse(text), verdict, 1, 1)


def varied():
    """The sample, and a validator for each function and each field of a path, which cuts the tests in half."""
    texts = [f"{each}(ahead - speed for cars if slower > 3)" for each in AGGREGATES[1:]]
    texts += [
        'count(cars if lane == "same")',
        "mean(axles for cars)",
        *(f"mean({each} for road)" for each in PATH_FIELDS),
    ]
    texts += [f"max(ahead_{each} * slower for cars)" for each in ("rise", "total", "spacing")]
    yield VALIDATOR
    for text in texts:
        validator = replace(VALIDATOR, assertions=(assertion(f"{text} > 0"),))
        values = validator.with_aggregates(validator.space.as_columns(TESTS[:90]))[text]
        known = sorted(values[values == values].tolist())
        yield replace(validator, assertions=(assertion(f"{text} > {known[len(known) // 2] + 1e-9}"),))


def test_a_version_4_file_opens_and_is_saved_back_unchanged(tmp_path):
    VALIDATOR.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == SAMPLE.read_text()
    schema = json.loads(Path(storage.__file__).with_name("validator.schema.json").read_text())
    jsonschema.validate(json.loads(SAMPLE.read_text()), schema)
    fast = CAR | {"slower": 8}
    lists = [[CAR, fast], [CAR, fast | {"lane": "next"}], [], [CAR] * 6]
    tests = [*({"kind": "traffic", "cars": each} for each in lists), {"kind": "cut_in", "gap": 65}]
    assert VALIDATOR.predict(tests).tolist() == ["fail", "pass", "pass", "inconclusive", "n/a"]
    assert [VALIDATOR.predict_one(each) for each in tests] == ["fail", "pass", "pass", "inconclusive", "n/a"]
    assert VALIDATOR.decide(VALIDATOR.space.as_columns(TESTS[:90])).tolist() == VALIDATOR.predict(TESTS[:90]).tolist()
    assert "max(slower² / ahead for cars" in render_page(VALIDATOR)


def test_the_python_export_agrees():
    for validator in varied():
        exec(validator.export("python"), names := {})  # noqa: S102
        assert list(map(names["predict"], TESTS)) == validator.predict(TESTS).tolist(), validator


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_the_c_export_agrees(tmp_path):
    def struct(test, name):
        cars = [
            f'{{{c["ahead"]}, {c["slower"]}, "{c["lane"]}", {c.get("axles", "NAN")}}}' for c in test.get("cars", ())
        ]
        cars = f"{{({name}_in_cars[]){{{', '.join(cars) or '{0}'}}}, {len(cars)}}}" if "cars" in test else "{0}"
        points = ", ".join(f"{{{x}, {y}}}" for x, y in test.get("road", ()))
        road = f"{{(gentv_point[]){{{points}}}, {len(test['road'])}}}" if points else "{0}"
        return f'{{"{test["kind"]}", {test.get("speed", "NAN")}, {test.get("gap", "NAN")}, {cars}, {road}, NULL}}'

    validators, tests = {f"v{n}": each for n, each in enumerate(varied())}, TESTS[60:]
    calls = [f'printf("%d ", {name}(&({name}_test){struct(test, name)}));' for name in validators for test in tests]
    source = [each.export("c", name) for name, each in validators.items()]
    (tmp_path / "main.c").write_text("\n".join([*source, "#include <stdio.h>", "int main(void) {", *calls, "}"]))
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "main.c", "-o", "main", "-lm"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "main"], capture_output=True, text=True, check=True).stdout.split()
    said = [("inconclusive", "pass", "fail", "n/a")[int(each)] for each in printed]
    assert said == [verdict for each in validators.values() for verdict in each.predict(tests)]


def test_the_smt_export_knows_which_inputs_a_kind_has():
    import z3

    def is_possible(question):
        solver = z3.Solver()
        solver.from_string(f"{VALIDATOR.export('smtlib')}(assert {question})")
        return solver.check() == z3.sat

    assert is_possible("(and predict_fail (= in_kind 1.0))")
    assert not is_possible("(and predict_fail (= in_kind 0.0))")
    assert not is_possible("(and predict_space predict_meets_fail predict_meets_pass)")


@pytest.mark.parametrize(
    ("passing", "failing", "conflict"),
    [
        ("gap > 30", "max(curvature for road) > 0.01", False),
        ("speed < 20", "max(curvature for road) > 0.01", True),
        ("max(ahead for cars) < 30", "max(ahead for cars) > 40", False),
        ("max(ahead for cars) < 50", "max(ahead for cars) > 40", True),
    ],
)
def test_conflicts(passing, failing, conflict):
    assert bool(ConflictFinder(VALIDATOR.space).conflicts([assertion(passing, "pass"), assertion(failing)])) == conflict


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            'max(slower * slower / ahead for cars if lane == "same") > 1.4',
            "slower squared divided by ahead is more than 1.4 for at least one of the cars whose lane is same",
        ),
        ("min(ahead for cars) >= 30", "ahead is at least 30 for each of the cars"),
        (
            "min(ahead for cars) <= 100",
            "the smallest value of ahead among the cars (100 if there is none) is at most 100",
        ),
        ("sum(slower / ahead for cars) < 1", "the sum of slower divided by ahead over the cars is less than 1"),
        ("max(curvature for road) < 0.01", "the curvature is less than 0.01 everywhere along the road"),
        ("count(cars if ahead < speed) == 2", "the number of cars whose ahead is less than speed is exactly 2"),
    ],
)
def test_english(text, words):
    assert in_english(assertion(text), VALIDATOR.space, {}) == f"If {words}, then the test fails."
