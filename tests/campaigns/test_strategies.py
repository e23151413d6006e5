import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gentv.campaigns.choosing.exploration import boundary_tests
from gentv.campaigns.choosing.likeliest import in_turns
from gentv.campaigns.choosing.spread import spread
from gentv.campaigns.settings import seconds_of
from gentv.data.declaration import infer_space, read_space
from gentv.data.requirement import Judgement
from gentv.data.runs import Runs
from tests.campaigns.replay import campaign, executed_once
from tests.known_truth import SQUARE, insisting, sampled

RANKING = st.lists(st.integers(0, 30), unique=True, max_size=12).map(lambda rows: np.array(rows, int))


@given(st.lists(RANKING, min_size=1, max_size=4), st.integers(0, 40))
def test_rankings_take_turns_and_no_test_comes_twice(rankings, count):
    turns = [each[place] for place in range(12) for each in rankings if place < len(each)]
    assert in_turns(rankings, count).tolist() == list(dict.fromkeys(turns))[:count]


@given(st.integers(0, 40), st.integers(0, 50))
def test_spread_gives_distinct_waiting_tests(executed, count):
    rng = np.random.default_rng(0)
    chosen = spread(rng.random((40, 2)), np.arange(executed), np.arange(executed, 40), count, rng).tolist()
    assert len(set(chosen)) == len(chosen) == min(count, 40 - executed)
    assert all(row >= executed for row in chosen)


@given(st.integers(0, 99), st.integers(1, 999), st.sampled_from(["{}h{}m", "{} h {} min", "{}H{}m0s"]))
def test_a_time_is_the_sum_of_its_parts(hours, minutes, form):
    assert seconds_of(form.format(hours, minutes)) == 3600 * hours + 60 * minutes


def test_a_baseline_without_margins_still_leads_to_a_broken_corner():
    suite = sampled(lambda x, y: (x > 0.9) | ((x < 0.2) & (y < 0.2)), 600)
    before = np.where(suite.columns["x"] > 0.9, "fail", "pass")
    baseline = executed_once(np.where(before == "fail", -1.0, 1.0), has_margins=False)
    ledger = campaign(suite, insisting(), baseline=baseline, budget=120).ledger
    assert ledger.pending[suite.failed & (before == "pass")].mean() < 0.15


def test_margins_that_saturate_do_not_hide_which_tests_barely_passed():
    x, y = np.random.default_rng(0).random((2, 1000))
    old = np.select([x > 0.6, x < 0.01, x < 0.3], [-9.0, 100 * x, 0.0], 50.0)
    baseline = executed_once(old)
    suite = Runs.of(SQUARE, {"x": x, "y": y}, old < 0)
    first_round = ~campaign(suite, insisting(), margin=old, baseline=baseline, budget=20).ledger.pending
    assert (first_round & (x > 0.57) & (x < 0.6)).sum() >= 4


def judge(tests):
    return [{"r": Judgement("pass" if x < 0.6 else "fail")} for x in tests["x"]]


def test_a_larger_budget_extends_the_tests_that_a_smaller_one_made():
    few, many = (boundary_tests(SQUARE, judge, budget, 0)["x"].tolist() for budget in (28, 40))
    assert few == many[:28]
    assert len(set(many)) == 40


def test_after_the_first_tests_about_half_lie_near_the_boundary():
    assert (abs(boundary_tests(SQUARE, judge, 80, 0)["x"][20:] - 0.6) < 0.125).mean() > 0.45


def test_a_small_space_is_executed_once_over():
    space = read_space({"inputs": {"x": {"type": "integer", "low": -10, "high": 14}}})
    assert sorted(boundary_tests(space, judge, 100, 0)["x"]) == list(range(-10, 15))


def test_failures_in_a_narrow_band_of_one_formula_are_found_early():
    rng = np.random.default_rng(0)
    columns = {name: rng.uniform(1, 10, 1200) for name in "abcde"}
    failed = np.abs(np.log(columns["a"] * columns["b"] / (columns["c"] * columns["d"]))) < 0.08
    suite = Runs.of(infer_space(columns), columns, failed)
    assert campaign(suite, insisting(), mode="find-failures", budget=300).ledger.pending[failed].mean() < 0.1
