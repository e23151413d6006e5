import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, binomtest

from gentv.data.runs import Runs
from gentv.learning.narrowing import narrowed
from gentv.learning.splitting import distinct_tests, folds, input_numbers, one_execution_each
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import TRUE
from gentv.logic.parsing import parse
from gentv.validator.assertion import Assertion
from gentv.validator.bounds import chance_of_at_most, interval, trials_to_show
from tests import strategies
from tests.known_truth import SQUARE, beyond, sampled


@pytest.mark.parametrize(("hits", "trials"), [(0, 5), (9, 10), (30, 30), (940, 1000)])
def test_bounds_are_the_exact_binomial_ones(hits, trials):
    assert interval(Assertion(TRUE, "pass", hits / trials, trials)) == pytest.approx(
        tuple(binomtest(hits, trials).proportion_ci())
    )
    assert chance_of_at_most(hits, trials, 0.9) == pytest.approx(binom.cdf(hits, trials, 0.9))


def test_an_unmeasured_assertion_may_have_any_confidence():
    assert interval(Assertion(TRUE, "pass", math.nan, 0)) == (0, 1)


def test_trials_to_show():
    assert trials_to_show(0, 0.1, 0.05) == 29
    assert trials_to_show(0.1, 0.1, 0.05) == math.inf


def test_inputs_are_numbered_by_all_columns_with_blanks_alike():
    columns = {"a": np.array([1, np.nan, 1, np.nan, 1]), "b": np.array(["p", "", "q", "", "p"], dtype=object)}
    assert input_numbers(columns).tolist() == [0, 1, 2, 1, 0]


def test_folds_hold_out_each_input_once_with_all_its_rows():
    runs = sampled(beyond(0.5), 23).take(np.tile(np.arange(23), 3))
    held = []
    for training, held_out in folds(runs, 5, seed=1):
        assert not set(training.columns["x"]) & set(held_out.columns["x"])
        assert set(held_out.passes + held_out.fails) == {3}
        held += held_out.columns["x"].tolist()
    assert sorted(held) == sorted(distinct_tests(runs).columns["x"])


def test_the_execution_drawn_is_not_the_majority_vote():
    columns = SQUARE.draw(4000, np.random.default_rng(0))
    drawn = one_execution_each(Runs(SQUARE, columns, np.full(4000, 8), np.full(4000, 2)), seed=0)
    assert drawn.failed.mean() == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("text", ["x > 0.3", "x < y", "x + y <= 1 and y > 0.2"])
def test_narrowing_gives_up_the_share_asked_for(text):
    columns, condition = sampled(beyond(0.5), 2000).columns, parse(text)
    assert evaluate(narrowed(condition, columns, 0.2), columns).sum() == pytest.approx(
        0.8 * evaluate(condition, columns).sum(), rel=0.03
    )


def test_narrowing_leaves_a_switch_alone():
    assert str(narrowed(parse("on > 0.5"), {"on": np.array([0.0, 1, 1, 1])}, 0.5)) == "on > 0.5"


@given(strategies.conditions(), st.lists(strategies.points(blanks=True), min_size=8, max_size=20))
def test_a_narrowed_condition_implies_the_original_on_other_tests_too(condition, tests):
    narrow, columns = narrowed(condition, strategies.as_columns(tests[::2]), 0.5), strategies.as_columns(tests)
    assert not (evaluate(narrow, columns) & ~evaluate(condition, columns)).any()
