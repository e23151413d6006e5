import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gentv.campaigns.choosing.cube import Cube
from gentv.campaigns.choosing.search.offers import Offers
from gentv.campaigns.choosing.search.rounds import Search, search
from gentv.campaigns.choosing.search.surface import plain_margins
from gentv.campaigns.ledger import Execution, WritableLedger
from gentv.campaigns.loop import Loop
from gentv.campaigns.summary.groups import extent, grouped, intricacy, shared
from gentv.data.adaptive_random import random_tests
from gentv.data.declaration import read_space
from gentv.data.requirement import Judgement
from gentv.data.runs import input_numbers


def reals(names, low=0, high=1):
    return {"inputs": {name: {"type": "real", "low": low, "high": high} for name in names}}


def searched(declared, budget, maxfail=None, seed=0, **margins):
    """Each keyword is a requirement: a function of a test's inputs that gives its margin, or None for an error."""
    space = read_space(declared)

    def judged(margin):
        return Judgement("error") if margin is None else Judgement("fail" if margin < 0 else "pass", margin)

    def execute(rows, rerun):
        for row in rows:
            test = space.as_test(ledger.columns, row)
            yield row, Execution({name: judged(each(**test)) for name, each in margins.items()})

    ledger = WritableLedger(space, random_tests(space, 0, 0), list(margins))
    Loop(ledger, execute, maxfail).follow(lambda known: search(known, budget, seed))
    return ledger


def needle(a, b, c, d):
    """It fails two tests in a million."""
    return np.linalg.norm([a - 0.31, b - 0.77, c - 0.58, d - 0.2]) - 0.025


MIXED = {
    "duration": 10,
    "inputs": {
        "u": {"type": "signal", "segments": 12, "low": -1, "high": 2, "max_step": 0.3},
        "gear": {"type": "signal", "segments": 4, "low": 1, "high": 5, "integer": True, "max_step": 1},
        "lanes": {"type": "integer", "low": 1, "high": 4},
        "speed": {"type": "real", "low": 1 / 3, "high": 120000},
        "fixed": {"type": "real", "low": 2.5, "high": 2.5},
        "road": {"type": "category", "values": ["dry", "wet", "ice"]},
        "code": {"type": "category", "values": [7, 3]},
    },
    "constraints": ["speed <= 20000 * lanes", "road != 'ice' or lanes < 3"],
}


def mixed(u, gear, lanes, speed, fixed, road, code):
    return 3.3 - np.mean(u) - speed / 80000 - 0.5 * (road == "wet")


def test_it_finds_a_failure_that_random_tests_would_not():
    assert searched(reals("abcd"), 80, maxfail=1, holds=needle).failing.any()


def test_it_finds_a_rhythm():
    declared = {"duration": 24, "inputs": {"u": {"type": "signal", "segments": 24, "low": -1, "high": 1}}}
    ledger = searched(declared, 80, maxfail=1, holds=lambda u: 14 - abs(np.dot(u, np.exp(1.1j * np.arange(24)))))
    assert ledger.failing.any()


def test_it_leaves_a_dip_that_never_fails():
    def margin(a, b, c):
        return min(0.1 + 0.3 * np.linalg.norm([a - 0.4, b - 0.4, c - 0.5]), np.hypot(a - 0.85, b - 0.8) - 0.01)

    assert searched(reals("abc"), 150, maxfail=1, holds=margin).failing.any()


def test_its_tests_are_valid_distinct_and_extended_by_a_larger_budget():
    fewer, more = (searched(MIXED, budget, holds=mixed) for budget in (14, 30))
    assert (len(fewer), len(more)) == (14, 30)
    assert more.inside.all()
    assert input_numbers(more.columns).max() == 29
    assert more.failing.any()
    assert all((values == more.columns[name][:14]).all() for name, values in fewer.columns.items())


def test_a_round_follows_from_the_results_alone():
    earlier, later = (searched(reals("abcd"), budget, holds=needle) for budget in (16, 20))
    tests = Search(earlier.space, 0).next(earlier, 4)
    assert all((values == later.columns[name][16:]).all() for name, values in tests.items())


def test_it_goes_on_to_all_four_regions_and_tells_them_apart():
    def four_branch(a, b):
        return min(3 + 0.1 * (a - b) ** 2 - abs(a + b) / 2**0.5, 7 / 2**0.5 - abs(a - b))

    ledger = searched(reals("ab", -5, 5), 60, holds=four_branch)
    a, b = ledger.columns["a"], ledger.columns["b"]
    branches = np.argmin(
        [3 + 0.1 * (a - b) ** 2 + s * (a + b) / 2**0.5 for s in (1, -1)] + [4.95 + a - b, 4.95 - a + b], 0
    )
    assert sorted(np.bincount(branches[rows]).argmax() for rows in grouped(ledger, "holds")) == [0, 1, 2, 3]


def test_a_requirement_that_fails_often_starves_no_other():
    ledger = searched(reals("abcd"), 100, often=lambda a, b, c, d: 0.5 - a, rarely=needle)
    assert ledger.failed["rarely"].any()


def test_it_keeps_away_from_errors():
    ledger = searched(reals("abc"), 50, holds=lambda a, b, c: None if a < 0.2 else 0.1 + a + b * c)
    assert ledger.judged["holds"][20:].mean() > 0.6


@pytest.mark.parametrize("margin", [None, np.inf, 0.0, -1.0])
def test_results_that_are_all_alike_get_spread_tests(margin):
    ledger = searched(reals("ab"), 30, holds=lambda a, b: margin)
    assert input_numbers(ledger.columns).max() == 29
    assert np.histogram(ledger.columns["a"], 3, (0, 1))[0].min() > 3


def test_the_largest_float_as_a_margin_does_no_harm():
    ledger = searched(reals("ab"), 16, holds=lambda a, b: -1.7e308 if a > 0.7 else 1e-9 * (1 + b))
    assert ledger.failing[8:].any()


def test_a_space_of_few_tests_is_used_up():
    ledger = searched({"inputs": {"n": {"type": "integer", "low": -10, "high": 14}}}, 100, holds=lambda n: 12.5 - n)
    assert sorted(ledger.columns["n"]) == list(range(-10, 15))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(-1e9, 1e9), st.floats(1e-6, 1e9), st.floats(0, 1), st.integers(0, 99))
def test_any_point_becomes_a_test_within_its_range_and_step(low, width, step, seed):
    signal = {"type": "signal", "segments": 6, "low": low, "high": low + width, "max_step": step * width}
    cube = Cube(read_space({"duration": 1, "inputs": {"u": signal}}))
    points = cube.valid(np.random.default_rng(seed).random((20, 6)), np.full((20, 6), 0.5))
    assert len(points)
    assert cube.space.contains(cube.tests(points)).all()


def test_margins_that_are_missing_or_0_take_the_side_of_their_verdict():
    failed = np.array([False, False, False, False, True, True, True])
    margins = plain_margins(failed, np.array([2, 0, np.inf, np.nan, 0, -np.inf, -3]))
    assert margins.tolist() == [2, 1, 2, 2, -1, -1, -3]


def test_fewer_steps_and_then_values_at_the_ends_are_simpler():
    space = read_space({"duration": 1, "inputs": {"u": {"type": "signal", "segments": 3, "low": 0, "high": 1}}})
    signals = np.array([[0, 1, 0], [0, 0.5, 0.5], [0.5, 0.5, 0.5], [1, 1, 0], [1, 1, 1]])
    assert intricacy(space, dict(zip(space.names, signals.T, strict=True))).argsort().tolist() == [4, 2, 3, 1, 0]


def test_a_group_is_described_by_its_single_values_before_any_control_point():
    space = read_space(MIXED | {"constraints": []})
    group = {name: np.repeat(values, 2) for name, values in random_tests(space, 1, 0).items()}
    group |= {"lanes": np.array([4, 4]), "speed": np.array([10, 5000]), "road": np.array(["wet", "wet"], object)}
    assert extent(space, group, random_tests(space, 500, 1)) == "speed 10 to 5000, lanes 4, u_0 0.859"
    assert shared(space, group, random_tests(space, 500, 1)) == ["road = wet", "code = 7"]
    assert shared(space, group, group) == []


def test_a_variation_changes_what_tied_tests_share_and_a_new_test_need_not():
    tied = np.array([[0, 1, 0.2], [0, 1, 0.5], [0, 1, 0.9]])
    offers = Offers(Cube(read_space(reals("abc"))), tied, tied, np.zeros(3, bool), np.random.default_rng(0))
    parents = np.repeat(tied, 100, axis=0)

    def repeats(points):
        return (points[:, :2] == [0, 1]).all(axis=1).sum()

    offers.avoid_ties(tied, np.array([1.0, 1.0, 1.1]))
    assert repeats(offers.varied(parents, parents)) > 10
    offers.avoid_ties(tied, np.ones(3))
    assert len(varied := offers.varied(parents, parents)) > 50
    assert not repeats(varied)
    assert repeats(offers.simple(300))
