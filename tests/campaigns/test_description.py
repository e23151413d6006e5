import re

import numpy as np

from gentv.campaigns.description import described
from gentv.campaigns.ledger import WritableLedger
from gentv.data.adaptive_random import random_tests
from gentv.data.declaration import read_space
from tests.known_truth import stating

UNIT = {"type": "real", "low": 0, "high": 1}
SPACE = read_space({"inputs": {"x": UNIT, "y": UNIT, "mode": {"type": "category", "values": ["eco", "fast"]}}})
TESTS = random_tests(SPACE, 200, 0)
X, Y, ECO = TESTS["x"], TESTS["y"], TESTS["mode"] == "eco"


def conditions(these, learned=None):
    def learn(runs, thetas, seed):
        return {0.9: stating(runs, fails=learned)} if learned else {}

    found = described(WritableLedger(SPACE, TESTS, ["r"]), these, ~these, learn, 0)
    return [str(each.condition) for each in found]


def test_plain_limits_beat_a_formula_that_fits_no_better():
    (found,) = conditions(ECO & (X > 0.7), "10 * (mode == 'fast') - x < -0.7")
    assert re.fullmatch(r'x >= 0.7\d{0,2} and mode == "eco"', found)


def test_a_formula_is_taken_where_no_limits_fit_but_only_if_it_covers_most():
    assert conditions(abs(X - Y) > 0.6, "x - y > 0.6 or y - x > 0.6")
    assert not conditions(abs(X - Y) > 0.6, "x - y > 0.6")


def test_tests_that_lie_anywhere_are_seldom_described():
    rng = np.random.default_rng(0)
    assert sum(bool(conditions(rng.permutation(200) < 6)) for _ in range(100)) <= 10


def test_two_causes_get_a_limit_each_rather_than_a_formula_that_joins_them():
    low, high = conditions((X < 0.1) | (Y > 0.96), "x < 0.1 or y * y > 0.9216")
    assert re.fullmatch(r"x < 0.(1|09\d*|10\d+)", low)
    assert re.fullmatch(r"y > 0.9[56]\d*", high)
