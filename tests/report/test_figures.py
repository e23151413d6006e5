import numpy as np
import pandas as pd
import pytest

from gentv.evaluation.metrics import METRICS
from gentv.evaluation.statistics import means
from gentv.learners.catalog import METHODS
from gentv.report.figures import missed_figure, over_systems, over_theta, save_figure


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


def test_methods_differ_by_more_than_their_colour():
    methods = [*METHODS, "mine", "yours"]
    results = pd.DataFrame({"method": methods, "system": "road", "theta": 0.9, "accuracy": 0.5, "inconclusive": 0})
    lines = over_theta(means(results, ["method", "theta"]), "accuracy").axes[0].lines
    assert len({line.get_marker() for line in lines}) == len(methods)
    bars = over_systems(means(results, ["system", "method"]), ("accuracy",)).axes[0].patches
    # Only black and grey go without hatching.
    assert len({bar.get_hatch() or bar.get_facecolor() for bar in bars}) == len(methods)


def test_a_pdf_embeds_its_font_and_has_no_date(by_theta, tmp_path):
    save_figure(tmp_path / "missed", missed_figure(by_theta))
    content = (tmp_path / "missed.pdf").read_bytes()
    assert b"/FontFile2" in content
    assert b"/Type3" not in content
    assert b"CreationDate" not in content
