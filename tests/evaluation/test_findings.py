import pandas as pd
import pytest

from gentv.evaluation.findings import PAPER_METHODS, check_findings
from gentv.evaluation.statistics import compare, robustness


def findings(leader):
    rows = [
        {"system": "s", "method": method, "theta": 0.5, "accuracy": 0.3 + 0.5 * (method == leader) + run / 1000}
        | {"relative_accuracy": 0.9, "pass_as_fail": 0.1 * (method != leader), "fail_as_pass": 0, "inconclusive": 0.1}
        for method in PAPER_METHODS
        for run in range(10)
    ]
    results = pd.DataFrame(rows)
    checked = check_findings(results, compare(results), robustness(results), pd.Series(2.0, PAPER_METHODS))
    return [answer.partition(":")[0] for answer in checked["counted"]]


@pytest.mark.parametrize(
    ("leader", "ochiai", "rules"), [("gp_ochiai", "holds", "does not hold"), ("dr", "does not hold", "holds")]
)
def test_findings_follow_the_results(leader, ochiai, rules):
    most_accurate, wide_lead, at_high_theta, fewest_false_alarms, *_, best_on_reruns, _ = findings(leader)
    assert (most_accurate, wide_lead, best_on_reruns) == (ochiai,) * 3
    assert fewest_false_alarms == rules
    assert at_high_theta == "not tested"
