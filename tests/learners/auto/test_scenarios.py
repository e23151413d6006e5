import numpy as np
import pytest

from gentv.data.declaration import read_space
from gentv.data.runs import Runs
from gentv.data.sampling import uniform_tests
from gentv.learners.auto.scenarios import chosen_aggregates
from gentv.learning.fitting import fit
from gentv.logic.conditions import TRUE
from tests import scenarios

TASK = {"cost": {"type": "real", "low": 1, "high": 9}, "period": {"type": "real", "low": 20, "high": 200}}
TASKS = read_space({"inputs": {"tasks": {"type": "list", "length": [2, 6], "of": TASK}}})
LINE = read_space({"inputs": {name: {"type": "real", "low": 1, "high": 2} for name in "xy"}})


def runs_of(space, margin_of, count, seed=0):
    columns = uniform_tests(space, count, seed)
    margins = np.array([margin_of(space.as_test(columns, row)) for row in range(count)])
    return Runs.of(space, columns, margins < 0, margins)


@pytest.mark.parametrize(
    ("load", "found"),
    [
        (lambda tasks: sum(each["cost"] / each["period"] for each in tasks), "sum(cost / period for tasks)"),
        (lambda tasks: tasks[0]["cost"] / 15, "first(cost for tasks)"),
    ],
)
def test_the_order_of_a_list_matters_only_if_the_runs_show_it(load, found):
    runs = runs_of(TASKS, lambda test: 0.5 - load(test["tasks"]), 80)
    assert chosen_aggregates(runs, [TRUE], np.random.default_rng(0)) == [found]


def test_a_few_failures_suffice_only_beside_margins_that_can_be_forecast():
    def passes(runs):
        return [each for each in fit("auto", runs, [0.9], 0)[0.9].assertions if each.verdict == "pass"]

    runs = runs_of(LINE, lambda test: 3.5 - test["x"] * test["y"], 100)
    assert 0 < runs.failed.sum() < 9
    assert passes(runs)
    shuffled = np.sign(runs.margin) * np.random.default_rng(0).permutation(np.abs(runs.margin))
    assert not passes(Runs.of(LINE, runs.columns, runs.failed, shuffled))


@pytest.mark.slow
def test_each_kind_gets_its_own_law():
    space = read_space({"inputs": scenarios.INPUTS})

    def margin(test):
        outputs = scenarios.simulate(test, 0)
        return min(outputs["room"], 3 - outputs.get("offset", 0) / 6)

    validator, new = fit("auto", runs_of(space, margin, 300), [0.9], 0)[0.9], runs_of(space, margin, 2000, 1)
    assert 'max(slower * slower / ahead for cars if lane == "same")' in str(validator)
    assert "max(curvature for road)" in str(validator)
    said = validator.decide(new.columns)
    assert (said == np.where(new.failed, "fail", "pass")).mean() > 0.95
    assert (said[new.failed] == "pass").mean() < 0.02
