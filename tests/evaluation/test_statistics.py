import math

import numpy as np
import pandas as pd
import pytest

from gentv.data.dataset import Dataset
from gentv.data.declaration import infer_space
from gentv.data.requirement import ERROR, FAIL, PASS
from gentv.evaluation.flakiness import flakiness, ground_truth
from gentv.evaluation.metrics import measure
from gentv.evaluation.statistics import against, compare, effect_size, means, robustness


def dataset(verdicts):
    columns = {"x": np.arange(len(verdicts), dtype=float)}
    return Dataset(infer_space(columns), columns, np.array(verdicts))


def results(**accuracies):
    rows = [
        {"system": system, "method": method, "theta": theta, "accuracy": value, "inconclusive": 1 - value}
        for method, values in accuracies.items()
        for system, theta in (("s", 0.5), ("t", 0.9))
        for value in values
    ]
    return pd.DataFrame(rows)


def test_the_papers_example_of_the_metrics():
    measured = measure(np.array(["pass", "fail", "inconclusive", "pass"]), np.array([False, True, False, True]))
    expected = {"accuracy": 2 / 4, "relative_accuracy": 2 / 3, "pass_as_fail": 0, "fail_as_pass": 1 / 4}
    assert measured == expected | {"inconclusive": 1 / 4}


def test_a_validator_that_decides_nothing():
    measured = measure(np.array(["inconclusive"]), np.array([True]))
    assert measured["accuracy"] == 0
    assert math.isnan(measured["relative_accuracy"])


def test_an_error_does_not_make_a_test_flaky():
    found = flakiness(dataset([[PASS, FAIL], [PASS, ERROR], [ERROR, ERROR]]))
    assert (found["tests"], found["flaky"], found["errors"]) == (2, 1, 3)


def test_the_papers_rule_for_test_sets():
    pool = dataset([[FAIL] * fails + [PASS] * (10 - fails) for fails in (0, 2, 3, 8, 10, 0)] + [[PASS] + [ERROR] * 9])
    assert ground_truth(pool, 0.4, None).columns["x"].tolist() == [0, 4, 5]
    assert ground_truth(pool, 0.6, 4).failed.tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("a12", "effect"),
    [(0.559, "negligible"), (0.56, "small"), (0.64, "medium"), (0.71, "large"), (0.44, "small"), (0.29, "large")],
)
def test_effect_classes(a12, effect):
    assert effect_size(a12) == effect


def test_tests_are_adjusted_within_a_family():
    tests = compare(results(dt=[0.5, 0.6, 0.7, 0.8], dr=[0.1, 0.2, 0.3, 0.4], majority=[0.1, 0.2, 0.3, 0.4]))
    cell = tests.query("scope == '0.5' and empty == 'counted'").set_index(["a", "b"])
    assert cell.loc[("dt", "dr"), ["p", "p_adjusted", "a12"]].tolist() == pytest.approx([2 / 70, 2 / 70 * 6 / 4, 1])
    assert cell.loc[("dr", "majority"), "a12"] == 0.5
    assert set(against(tests, "dr").query("b == 'dt'")["a12"]) == {0}


def test_identical_samples_and_a_single_method_are_no_error():
    assert set(compare(results(dt=[0.5], dr=[0.5]))["p_adjusted"]) == {1}
    assert compare(results(dt=[0.5])).empty


def test_aad_is_taken_per_theta_and_both_ways():
    summary = robustness(results(dt=[0, 0.4, 0.8], dr=[0])).set_index(["system", "method", "empty"])
    assert summary.loc[("s", "dt", "counted")].tolist() == pytest.approx([0.4, 0.8 / 3])
    assert summary.loc[("s", "dt", "left_out")].tolist() == pytest.approx([0.6, 0.2])
    assert summary.loc[("s", "dr", "left_out")].isna().all()


def test_the_authors_results_give_the_papers_figures_back(shared):
    published = pd.read_csv(shared / "paper/published_rq2.csv").query("system != 'router_variant2'")
    tests = compare(published, ("accuracy",)).set_index(["scope", "empty", "a", "b"])
    cell = tests.loc[("0.5", "left_out", "gp_ochiai", "gp_tarantula")]
    assert cell["p"] == pytest.approx(1.1e-25, rel=0.05, abs=0)
    assert cell["a12"] == pytest.approx(0.864, abs=0.0005)
    accuracy = means(published, ["method"]).set_index(["method", "empty"])["accuracy"]
    assert accuracy["gp_ochiai"].round(3).to_dict() == {"counted": 0.226, "left_out": 0.625}
