import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from gentv.data.declaration import read_space
from gentv.data.sampling import suite_tests, uniform_tests
from gentv.errors import GenTVError


def real(low=0, high=1, **distribution):
    return {"type": "real", "low": low, "high": high} | ({"distribution": distribution} if distribution else {})


def space_of(constraints=(), **inputs):
    return read_space({"duration": 20, "inputs": inputs, "constraints": list(constraints)})


NORMAL = {"type": "normal", "mean": 0, "std": 1}
WEATHER = {"type": "category", "values": ["sun", "fog", "rain"]}
BRAKE = space_of(
    ["speed + 10 * cars <= 120", 'weather != "fog" or speed < 60'],
    speed=real(5, 130, type="lognormal", mean=60, std=20),
    cars={"type": "integer", "low": 0, "high": 10, "distribution": {"type": "triangular", "mode": 2}},
    weather=WEATHER | {"weights": [7, 1, 2]},
    pedal={"type": "signal", "low": 0, "high": 1, "points": 3, "max_step": 0.2},
    gust={"type": "signal", "low": -3, "high": 3, "points": 2, "max_step": 1, "distribution": NORMAL},
)


@settings(max_examples=10)
@given(st.integers(1, 5000), st.integers(1, 300), st.integers(-9, 99))
def test_a_suite_is_valid_and_a_larger_one_extends_it(count, more, seed):
    few, many = suite_tests(BRAKE, count, seed), suite_tests(BRAKE, count + more, seed)
    assert all(few[name].tolist() == many[name][:count].tolist() for name in BRAKE.names)
    assert len(many["speed"]) == count + more
    assert (many["speed"] + 10 * many["cars"] <= 120).all()
    assert set(many["cars"]) <= set(range(11))
    assert (many["speed"][many["weather"] == "fog"] < 60).all()
    assert np.abs(np.diff([many[f"pedal_{index}"] for index in range(3)], axis=0)).max() <= 0.2 + 1e-9
    assert np.abs(many["gust_1"] - many["gust_0"]).max() <= 1 + 1e-9


def test_a_suite_leaves_no_cell_of_a_grid_empty():
    tests = suite_tests(space_of(a=real(), b=real(0, 8)), 64, 0)
    assert len(set(zip((8 * tests["a"]).astype(int), tests["b"].astype(int), strict=True))) == 64


@pytest.mark.parametrize(
    ("declared", "law"),
    [
        (real(9, 14, type="normal", mean=10, std=2), stats.truncnorm(-0.5, 2, 10, 2)),
        (real(12, 13, **NORMAL), stats.truncnorm(12, 13)),
        (real(0, 1e3, type="lognormal", mean=np.exp(0.5), std=np.sqrt((np.e - 1) * np.e)), stats.lognorm(1)),
        (real(2, 12, type="triangular", mode=3), stats.triang(0.1, 2, 10)),
    ],
)
def test_an_input_follows_its_distribution_cut_to_its_range(declared, law):
    assert stats.kstest(suite_tests(space_of(x=declared), 4000, 0)["x"], law.cdf).statistic < 0.002


def test_whole_numbers_and_categories_follow_theirs():
    space = space_of(
        n={"type": "integer", "low": -1, "high": 1, "distribution": NORMAL},
        weather=WEATHER | {"weights": {"rain": 1, "sun": 3, "fog": 0}},
        code={"type": "category", "values": [1, 2], "weights": {1: 9, 2: 1}},
    )
    tests = suite_tests(space, 4000, 0)
    assert (tests["n"] == 0).mean() == pytest.approx(0.3829 / 0.8664, abs=0.002)
    assert [(tests["weather"] == each).mean() for each in WEATHER["values"]] == pytest.approx([0.75, 0, 0.25], abs=2e-3)
    assert (tests["code"] == 2).mean() == pytest.approx(0.1, abs=0.002)


def test_small_suites_estimate_a_failure_probability_without_bias():
    space = space_of(["a + b < 1"], a=real(-9, 9, **NORMAL), b=real(-9, 9, **NORMAL))
    rates = [(tests["a"] + tests["b"] > 0.5).mean() for tests in (suite_tests(space, 50, seed) for seed in range(100))]
    total = stats.norm(0, np.sqrt(2))
    assert np.mean(rates) == pytest.approx(1 - total.cdf(0.5) / total.cdf(1), abs=3 * stats.sem(rates))


def test_a_region_too_small_to_hit_still_follows_the_distributions(caplog):
    space = space_of(["a > 4"], a=real(-9, 9, **NORMAL), b=real(-9, 9, **NORMAL))
    tests = suite_tests(space, 1500, 0)
    assert stats.kstest(tests["a"], stats.truncnorm(4, 9).cdf).statistic < 0.05
    assert tests["b"].std() == pytest.approx(1, abs=0.03)
    assert "only roughly" in caplog.text


def test_countable_tests_repeat_only_once_all_are_taken():
    tests = suite_tests(space_of(n={"type": "integer", "low": 0, "high": 10}, weather=WEATHER), 66, 0)
    pairs = list(zip(tests["n"], tests["weather"], strict=True))
    assert len(set(pairs[:33])) == len(set(pairs[33:])) == 33


def test_the_study_and_validators_take_no_notice_of_distributions():
    plain = read_space(BRAKE.declaration)
    assert not plain.distributions
    assert uniform_tests(BRAKE, 50, 3)["speed"].tolist() == uniform_tests(plain, 50, 3)["speed"].tolist()


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        (real(type="gauss"), "normal"),
        (real(type="normal", mean=0), "needs the key 'std'"),
        (real(type="normal", mean=0, std=0), "std must be above 0"),
        (real(type="lognormal", mean=-1, std=1), "mean must be above 0"),
        (real(type="triangular", mode=2), "between 0 and 1"),
        (real(100, 101, **NORMAL), "the distribution of 'x': it has next to no chance"),
        (real() | {"weights": [1]}, "weights"),
        (WEATHER | {"distribution": NORMAL}, "with `weights"),
        (WEATHER | {"weights": [1, 2]}, "each of the 3 values"),
        (WEATHER | {"weights": [0, 0, 0]}, "not all 0"),
        (WEATHER | {"weights": [1, -1, 1]}, "at least 0"),
        (WEATHER | {"weights": {"sun": 1, "fog": 1}}, "needs the key 'rain'"),
        (WEATHER | {"weights": {"sun": 1, "fog": 1, "rian": 1}}, "rian"),
    ],
)
def test_a_wrong_distribution_is_named(declared, message):
    with pytest.raises(GenTVError, match=message):
        suite_tests(space_of(x=declared), 5, 0)


def test_constraints_that_only_a_weight_of_zero_meets_are_refused():
    with pytest.raises(GenTVError, match="no chance"):
        suite_tests(space_of(['x == "fog"'], x=WEATHER | {"weights": [1, 0, 1]}), 5, 0)
