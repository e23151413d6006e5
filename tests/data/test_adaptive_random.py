import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gentv.data.adaptive_random import adaptive_tests, coordinates, random_tests
from gentv.data.declaration import read_space
from gentv.errors import GenTVError


def real(low=0, high=1):
    return {"type": "real", "low": low, "high": high}


def space_of(constraints=(), **inputs):
    return read_space({"duration": 20, "inputs": inputs, "constraints": list(constraints)})


INPUTS = {
    "speed": real(5, 130),
    "cars": {"type": "integer", "low": 0, "high": 10},
    "weather": {"type": "category", "values": ["sunny", "fog", "rain"]},
    "pedal": {"type": "signal", "low": 0, "high": 1, "points": 3, "max_step": 0.2},
}
BRAKE = space_of(["speed + 10 * cars <= 120", 'weather != "fog" or speed < 60'], **INPUTS)


@settings(max_examples=15)
@given(st.sampled_from([adaptive_tests, random_tests]), st.integers(1, 300), st.integers(1, 300), st.integers(0, 99))
def test_tests_are_valid_and_a_larger_budget_extends_them(generate, count, more, seed):
    few, many = generate(BRAKE, count, seed), generate(BRAKE, count + more, seed)
    assert all(few[name].tolist() == many[name][:count].tolist() for name in BRAKE.names)
    assert len(many["speed"]) == count + more
    assert (many["speed"] + 10 * many["cars"] <= 120).all()
    assert (many["speed"][many["weather"] == "fog"] < 60).all()
    assert np.abs(np.diff([many[f"pedal_{index}"] for index in range(3)], axis=0)).max() <= 0.2 + 1e-9


def test_the_test_set_shares_nothing_with_the_training_set():
    assert not set(adaptive_tests(BRAKE, 200, 0)["speed"]) & set(random_tests(BRAKE, 2000, 0)["speed"])


def test_adaptive_tests_lie_farther_apart_than_random_ones():
    space = space_of(a=real(), b=real(0, 1e6))

    def mean_gap(tests):
        points = np.column_stack([tests["a"], tests["b"] / 1e6])
        return np.sort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1].mean()

    assert mean_gap(adaptive_tests(space, 100, 0)) > 1.4 * mean_gap(random_tests(space, 100, 0))


@pytest.mark.parametrize(
    "declared",
    [
        real(-1e300, 1e300),
        real(0, 1e-9),
        {"type": "integer", "low": 0, "high": 1},
        {"type": "integer", "low": -50, "high": 50},
        {"type": "category", "values": ["a", "b"]},
        {"type": "category", "values": [1, 2, 1000]},
        {"type": "signal", "low": 0, "high": 9, "points": 30},
    ],
)
def test_every_kind_of_input_weighs_the_same(declared):
    space = space_of(x=declared)
    assert coordinates(space, random_tests(space, 8000, 0)).var(axis=0).sum() == pytest.approx(1, abs=0.04)


def test_a_space_of_one_point_repeats_it():
    space = space_of(x=real(2, 2), y={"type": "category", "values": ["only"]})
    assert adaptive_tests(space, 3, 0)["x"].tolist() == [2, 2, 2]


def test_a_region_too_small_to_hit_is_still_covered_evenly():
    flows = {f"f{index}": real(0, 100) for index in range(8)}
    space = space_of([" + ".join(flows) + " <= 10"], free=real(), **flows)
    tests = random_tests(space, 500, 0)
    assert space.contains(tests).all()
    assert len(set(tests["f0"])) == len(set(tests["free"])) == 500
    # A coordinate of a uniform point in that simplex has the mean 10 / 9.
    assert [tests[name].mean() for name in flows] == pytest.approx([10 / 9] * 8, abs=0.16)


def test_whole_numbers_may_be_tied_by_an_equation():
    whole = {"type": "integer", "low": 0, "high": 10**7}
    tests = random_tests(space_of(["a + b == 10000000"], a=whole, b=whole), 200, 0)
    assert (tests["a"] + tests["b"] == 10**7).all()
    assert tests["a"].std() > 2e6


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        (["a > 2"], "no test .* meets the constraint a > 2[.]"),
        (["a > 0.6", "b < 0.5", "a < 0.4"], "meets the constraint a > 0.6 together with the constraint a < 0.4[.]"),
        (["1 > 2"], "no test"),
        (["a * a + b * b == 0.7"], "let the simulator compute it"),
    ],
)
def test_constraints_that_leave_no_tests_are_named(constraints, message):
    with pytest.raises(GenTVError, match=message):
        adaptive_tests(space_of(constraints, a=real(), b=real()), 5, 0)
