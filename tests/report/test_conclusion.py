import re

import numpy as np
import pandas as pd

from gentv.report.conclusion import conclusion, recommended
from gentv.report.study_page import render_study


def result(method, right, false_alarms=0.0, hidden=0.0, failing=0.5, system="s", run=1, theta=0.9):
    decided = right + false_alarms + hidden
    return (
        {"system": system, "method": method, "run": run, "theta": theta, "accuracy": right, "tests": 100}
        | {"pass_as_fail": false_alarms, "fail_as_pass": hidden, "inconclusive": 1 - decided}
        | {"missed": hidden / failing if failing else np.nan}
    )


def test_the_headline_prefers_no_errors_to_many_verdicts_and_admits_its_choice():
    results = pd.DataFrame([result("gp_ochiai", 0.94, 0.06), result("dt", 0.2), result("majority", 0)])
    page = render_study("Study", "Introduction", [conclusion(results, 1)] * 2).partition("Introduction")[0]
    assert "Decision tree does best on the test sets: it misses 0.0% of the failing tests, skips 20.0%" in page
    assert "<td>validators/s/dt_run1_theta0.9.json</td><td>Decision tree</td>" in page
    assert "optimistic" in page
    assert re.findall(r">(0\.\d+)<", page) == ["0.9"]


def test_a_validator_that_hides_rare_failures_is_not_recommended():
    results = pd.DataFrame([result("majority", 0.98, hidden=0.02, failing=0.02), result("dt", 0, failing=0.02)])
    assert recommended(results, 1)["validator"].tolist() == ["none: run every test"]
    assert "no method was shown" in conclusion(results, 1).findings[0]


def test_only_a_saved_run_is_named_and_only_if_it_was_no_fluke():
    rows = [result("dr", 0.9), result("dr", 0.5, 0.3, run=2), result("dt", 0.4, theta=1.0)]
    rows += [result("dt", 0.6, theta=1.0, run=2), result("dt", 1, system="never fails", failing=0)]
    rows.insert(0, result("dt", 0.5, theta=0.5))
    named, unmeasured = recommended(pd.DataFrame(rows), 1)["validator"]
    assert named == "validators/s/dt_run1_theta1.0.json"
    assert "cannot be measured" in unmeasured
    assert "saved_runs" in recommended(pd.DataFrame(rows), 0)["validator"][0]
