import numpy as np
import pandas as pd
import pytest

from gentv.evaluation.metrics import METRICS
from gentv.evaluation.statistics import means
from gentv.report.figures import missed_figure, over_theta


@pytest.fixture
def by_theta():
    """At θ = 0.9 one of the two runs decides nothing, and at θ = 1 both."""
    results = pd.DataFrame(
        {
            "theta": [0.9, 0.9, 0.5, 0.5, 1, 1],
            "missed": [0.1, 0, 0.4, 0.2, 0, 0],
            "inconclusive": [0.6, 1, 0, 0.2, 1, 1],
        }
    ).assign(system="road", method="dt", **dict.fromkeys(METRICS, 0.5))
    return means(results, ["method", "theta"])


def test_missed_failures_are_drawn_over_theta_and_against_the_tests_skipped(by_theta):
    left, right = (axes.lines[0].get_xydata() for axes in missed_figure(by_theta).axes)
    assert left == pytest.approx(np.array([[0.5, 0.3], [0.9, 0.05], [1, 0]]))
    assert right == pytest.approx(np.array([[0.9, 0.3], [0.2, 0.05], [0, 0]]))


def test_a_theta_whose_validators_are_all_left_out_has_no_point(by_theta):
    counted, left_out = (axes.lines[0].get_ydata() for axes in over_theta(by_theta, "accuracy").axes)
    assert list(np.isnan(counted)) == [False] * 3
    assert list(np.isnan(left_out)) == [False, False, True]
