import numpy as np
import pytest

from gentv.campaigns.history import changes, updated
from tests.campaigns.histories import night

OTHERS = [[1.25], [2.25], [3.25], [4.25]]
"""Tests that make the margins graded."""


def after(before, tonight, changed=False):
    return updated(before, tonight, np.full(len(before), changed))


def counts(history):
    return history.passes[0], history.fails[0]


def test_a_night_counts_its_verdicts_and_not_its_errors():
    history = night([0.5, -0.5, None, 1.5], [None, 1.0], [2.0, 2.0 + 1e-12], [np.inf, -1.0])
    assert (history.passes.tolist(), history.fails.tolist()) == ([2, 1, 2, 1], [1, 0, 0, 1])
    assert history.reruns.tolist() == [2, 0, 1, 1]
    assert history.spreads == pytest.approx([1, 0, 0, 2**0.5])
    assert (history.means[0], history.margins[0], history.verdicts[1]) == (0.5, 0.5, "pass")
    assert (history.errors[1], history.erred[1]) == (1, False)


def test_a_flaky_result_is_added_to_the_history_and_does_not_overwrite_it():
    history = after(night([0.5, 0.7, 0.3]), night([-0.1, 0.3]))
    assert (counts(history), history.failing[0], history.reruns[0]) == ((4, 1), False, 3)
    assert history.means[0] == pytest.approx(0.34)
    assert history.spreads[0] == pytest.approx(((2 * 0.04 + 0.08) / 3) ** 0.5)


def test_a_test_that_has_changed_starts_anew_and_its_noise_is_remembered():
    history = after(night([0.5, 0.7, 0.3]), night([-1.5]), changed=True)
    assert (counts(history), history.means[0], history.spreads[0]) == ((0, 1), -1.5, pytest.approx(0.2))
    assert history.reruns[0] == 2


def test_a_result_beats_a_prediction_and_a_newer_prediction_an_older():
    history = after(night([0.5], "pass", "pass", [-0.5], "fail"), night("fail", [-0.5], "fail", [None], ""))
    assert history.verdicts.tolist() == ["pass", "fail", "fail", "fail", "fail"]
    assert history.executed.tolist() == [True, True, False, True, False]


@pytest.mark.parametrize(
    ("before", "tonight", "expected"),
    [
        ([[0.5], *OTHERS], [[0.5], *OTHERS], (1, 0)),
        ([[0.5], *OTHERS], [[0.5, -0.5], *OTHERS[::-1]], (1, 1)),
        ([[-0.5], *OTHERS], [[-0.5], *OTHERS[::-1]], (0, 1)),
        ([[0.5], *OTHERS], [[0.6], *OTHERS], (2, 0)),
        ([[1], [1], [-1]], [[1], [1], [-1]], (1, 0)),
        ([[1], [1], [-1]], [[1], [1], [1]], (2, 0)),
        ([[1], [1], [-1]], [[1], "pass", [-1]], (1, 0)),
        ([[1], *OTHERS], [[1], *OTHERS[::-1]], (2, 0)),
    ],
)
def test_the_same_seed_on_the_same_simulator_is_counted_once(before, tonight, expected):
    assert counts(after(night(*before), night(*tonight))) == expected


def test_old_counts_fade_but_a_verdict_is_never_forgotten():
    history = night([-0.5])
    for number in range(60):
        history = after(history, night([0.5 + number / 1000]))
    assert history.fails[0] == 1
    assert 28 <= history.passes[0] <= 31
    assert history.means[0] == pytest.approx(0.555, abs=0.002)


@pytest.mark.parametrize(
    ("before", "tonight", "moved", "is_flaky", "change"),
    [
        ([1], [-1], True, True, "new failure"),
        ([1], [-1, -1, 1], True, True, "new failure"),
        ([1], [-1, 1], True, True, "flaky"),
        ([1], [-1, -1], False, True, "flaky"),
        ([1], [1], True, True, ""),
        ([1], "fail", True, True, ""),
        ([1], [None], True, True, ""),
        ("pass", [-1], True, False, "new failure"),
        ("pass", [-1], False, False, ""),
        ("fail", [-1], True, True, "still failing"),
        ("fail", [1], True, True, ""),
        ([-1], [-1], True, False, "still failing"),
        ([-1], [1], True, False, "fixed"),
        ([-1], [1], False, True, "flaky"),
        ([-1], [1, -1], True, True, "flaky"),
        ([-1], [-1, 1, -1], False, True, "flaky"),
        ([-1, 1, 1], [-1, -1], False, True, "flaky"),
        ([-1, 1, -1], [-1, -1], False, True, "flaky"),
        ([-1, 1, 1], [-1, -1], True, True, "new failure"),
        ([-1, 1, 1], [1], False, True, ""),
    ],
)
def test_what_counts_as_a_change(before, tonight, moved, is_flaky, change):
    assert changes(night(before), night(tonight), np.array([moved]), np.array([moved]), is_flaky) == [change]


def test_rounding_is_no_flakiness_at_any_scale():
    history = night([2e6, 2e6 + 1e-5], [2e-6, 2.001e-6])
    assert (history.spreads > 0).tolist() == [False, True]


def test_a_night_keeps_the_latest_verdict_and_a_single_rerun_its_spread():
    history = after(night([0.5, 0.7]), night([-0.1]))
    assert (history.verdicts[0], history.spreads[0]) == ("fail", pytest.approx(0.02**0.5))


def test_an_infinite_margin_does_not_stay_in_the_mean():
    assert after(night([np.inf]), night([0.5])).means[0] == 0.5
