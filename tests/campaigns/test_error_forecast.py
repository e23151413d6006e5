import numpy as np

from gentv.campaigns.choosing.cube import Cube
from gentv.campaigns.choosing.errors import LIKELY, ErrorForecast
from gentv.campaigns.choosing.exploration import boundary_tests
from gentv.data.declaration import read_space
from gentv.data.requirement import Judgement

CUBE = Cube(read_space({"inputs": {name: {"type": "real", "low": 0, "high": 1} for name in "abcd"}}))


def test_a_few_errors_at_the_end_of_a_range_show_where_others_would_be():
    points = np.random.default_rng(0).random((500, 4))
    points[::7, 1] = 0
    erred = points[:, 1] == 0
    assert ((ErrorForecast(CUBE, points[:20], erred[:20], 0).chances(points) > LIKELY) == erred).all()


def test_crashes_at_random_make_no_test_likely_to_err():
    points, erred = np.random.default_rng(0).random((2000, 4)), np.arange(300) % 7 == 0
    assert ErrorForecast(CUBE, points[:300], erred, 0).chances(points).max() < LIKELY


def test_tests_to_learn_from_keep_away_from_errors():
    def judge(tests):
        verdicts = np.select([tests["b"] < 0.3, tests["a"] < 0.6], ["error", "pass"], "fail")
        return [{"r": Judgement(each)} for each in verdicts.tolist()]

    assert (boundary_tests(CUBE.space, judge, 45, 0)["b"][20:] < 0.3).mean() < 0.15
