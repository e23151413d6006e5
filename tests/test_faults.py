"""Faults that users report of similar tools, for every method. Each table has an easy truth."""

from functools import cache
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import gentv
from gentv.learners.catalog import METHODS
from gentv.logic.algebra.implication import implies
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import And, Comparison, walk
from gentv.report.explain.page import render_page

ROWS = 80
STEPS = np.arange(ROWS) // 2


def noise(seed):
    return np.random.default_rng(seed).permutation(ROWS) / 8 - 5


WEATHER = np.array(["fog", "sun", "light rain", "snow"])[np.arange(ROWS) % 4]
TABLES = {
    # Every value stands twice, so a threshold or a bin's edge that is a value has tests exactly on it.
    "one negative input": ({"Class": STEPS - 50.0}, STEPS >= 30),
    "tiny": ({"and": (STEPS + 1) * 1e-8, "Größe": noise(0)}, STEPS >= 28),
    "huge": ({"ego speed": 1.7e9 + STEPS, "a-b": noise(1)}, STEPS < 12),
    "category": ({"Größe": WEATHER, "a-b": noise(2), "unused": noise(3)}, WEATHER == "fog"),
}


@cache
def learned(method, table):
    columns, failed = TABLES[table]
    frame = pd.DataFrame(columns)
    # The baseline reaches no higher than the commoner verdict's share.
    theta = 0.6 if method == "majority" else 0.9
    validator = gentv.learn(frame.assign(ok=~failed), verdict="ok", method=method, theta=theta)
    return validator, frame, np.where(failed, "fail", "pass")


TUNED = ("dt", "dr", "ensemble")


@pytest.fixture(params=[pytest.param(name, marks=[pytest.mark.slow] * (name in TUNED)) for name in METHODS])
def method(request):
    return request.param


@pytest.fixture(params=TABLES)
def case(method, request):
    return learned(method, request.param)


def test_the_truth_is_found_and_survives_the_file(case, method, tmp_path):
    validator, frame, truth = case
    validator.save(tmp_path / "validator.json")
    loaded = gentv.load(tmp_path / "validator.json")
    assert loaded.assertions == validator.assertions
    assert loaded.space.names == tuple(frame)
    predicted = loaded.predict(frame)
    assert [loaded.predict_one(test) for test in frame.to_dict("records")] == predicted.tolist()
    decided = predicted != "inconclusive"
    # θ binds each assertion; those that overlap where they are right can together be less precise.
    assert (predicted == truth)[decided].mean() >= validator.theta - 0.15
    assert decided.mean() >= 0.25


def test_the_figures_are_those_of_the_condition_as_it_is_shown(case):
    validator, frame, truth = case
    tests = frame.assign(truth=truth).drop_duplicates()
    columns = {
        name: tests[name].to_numpy(object if kind.is_text else float) for name, kind in validator.space.inputs.items()
    }
    for assertion in validator.assertions:
        covered = tests.truth[evaluate(assertion.condition, columns)]
        assert assertion.confidence >= validator.theta
        assert assertion.support == len(covered)
        assert assertion.confidence == pytest.approx((covered == assertion.verdict).mean())


def test_nothing_is_said_twice(case):
    assertions = case[0].assertions
    assert len({str(each) for each in assertions}) == len(assertions)
    for node in (node for each in assertions for node in walk(each.condition) if isinstance(node, And)):
        assert not any(implies(a, b) for a, b in permutations(node.terms, 2) if isinstance(b, Comparison))


def test_a_test_outside_the_training_range_is_inconclusive(case):
    validator, frame, _ = case
    name = frame.columns[0]
    values = ["hail", "?"] if name == "Größe" else [2 * frame[name].min() - frame[name].max(), 1e12]
    checked = validator.check(frame[:2].assign(**{name: values}))
    assert checked.prediction.tolist() == ["inconclusive"] * 2
    assert checked.reason.str.startswith("outside the input space").all()


def test_unused_columns_are_not_demanded(case):
    validator, frame, _ = case
    assert validator.predict(frame[list(validator.needed)]).equals(validator.predict(frame))


def test_a_categorical_condition_is_plotted(method):
    validator = learned(method, "category")[0]
    page = render_page(validator)
    assert page.count('<path class="region') == len(validator.assertions) > 0
    assert ">light rain</text>" in page
