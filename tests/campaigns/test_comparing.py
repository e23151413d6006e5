import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.comparing.result import answer
from gentv.campaigns.comparing.statistics import Sample, e_value, rate_difference
from gentv.campaigns.comparing.strategy import Comparing
from gentv.campaigns.ledger import Execution, WritableLedger
from gentv.campaigns.loop import Loop
from gentv.data.requirement import Judgement, Requirement
from gentv.logic.temporal.syntax import parse_formula
from tests.known_truth import SQUARE

X, Y = np.random.default_rng(0).random((2, 400))
OLD = 0.8 - X


@pytest.fixture(autouse=True)
def quick_forecasts(monkeypatch):
    chances = np.tile(ndtr(-OLD / 0.05), 2)
    monkeypatch.setattr(Forecaster, "chances", lambda self, known, failed, margins, asked: chances[asked])


def compared(new, noise=0.03, budget=240, seed=0, drift=0.0, seeds=None, at_first=0.0):
    """The change, and the rows in the order of execution."""
    rng, order, means = np.random.default_rng(seed), [], np.r_[OLD, new]

    def execute(rows, rerun):
        for row in rows:
            order.append(row)
            margin = (
                means[row] + noise * rng.normal() - drift * (len(order) % 2) - at_first * (row >= 400 and not rerun)
            )
            yield row, Execution({"r": Judgement("fail" if margin < 0 else "pass", margin)})

    ledger = WritableLedger(SQUARE, {"x": np.tile(X, 2), "y": np.tile(Y, 2)}, ["r"], budget, seeds=seeds)
    Loop(ledger, execute).follow(strategy := Comparing(ledger, np.ones(400, int), seed))
    return strategy.result([Requirement("r", parse_formula("m > 0"))]).changes["r"], order


@pytest.mark.parametrize(
    ("new", "expected"),
    [(OLD - 0.08, "worse"), (OLD + 0.08, "better"), (np.where(Y < 0.06, -1, OLD + 0.08), "mixed"), (OLD, "undecided")],
)
def test_the_answer_and_its_interval(new, expected):
    change, order = compared(new)
    assert answer([change]) == expected
    assert change.difference.low < np.mean(ndtr(-new / 0.03) - ndtr(-OLD / 0.03)) < change.difference.high
    assert len(order) == 240
    assert (np.abs(np.subtract(order[::2], order[1::2])) == 400).all()


def test_one_broken_test_of_a_deterministic_simulator_is_enough_and_is_listed():
    change, _ = compared(np.where(np.arange(400) == X.argmin(), -1, OLD), noise=0, budget=None)
    assert (change.is_worse, change.broken, change.difference.likely) == (True, [X.argmin()], 1 / 400)
    assert change.margin.low < 0 < change.ruled_out < 0.02


def test_fixed_tests_do_not_use_up_the_reruns_of_a_broken_one():
    change, _ = compared(np.where(np.arange(400) == X.argmin(), -1, OLD + 0.3), noise=0, budget=None)
    assert answer([change]) == "mixed"


def test_one_unlucky_seed_in_every_row_is_no_evidence():
    assert compared(OLD, at_first=0.3)[0].is_worse
    assert not compared(OLD, at_first=0.3, seeds=np.full(800, 7))[0].is_worse


def test_a_machine_that_treats_every_other_execution_worse_favours_no_version():
    changes = [compared(OLD, drift=0.3, seed=seed, budget=120)[0] for seed in range(12)]
    assert sum(each.is_worse + each.is_better for each in changes) <= 2


def test_an_adversary_who_reruns_the_winners_and_stops_when_ahead_wins_1_time_in_20_at_most():
    rng, wins = np.random.default_rng(0), 0
    for _ in range(400):
        differences = rng.choice([-1, 1], 60)
        wins += e_value(np.r_[0, np.cumsum(differences[:-1] < 0)], differences, rng.random(60) < 0.5) >= 20
    assert 0 < wins <= 20


@given(st.integers(2, 30), st.integers(1, 30))
def test_with_equal_chances_every_drawn_test_weighs_the_same(tests, drawn):
    left = tests - np.arange(drawn := min(drawn, tests))
    assert Sample.of(1 / left, 1 / left, tests).weights == pytest.approx(np.full(drawn, tests / drawn))


def test_where_nothing_differed_the_rule_of_three_says_what_is_ruled_out():
    assert rate_difference(Sample(np.full(100, 10.0), 10), np.zeros(100), 1000)[1] == pytest.approx(0.03, rel=0.05)
