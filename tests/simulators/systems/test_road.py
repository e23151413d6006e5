import math

import numpy as np
import pytest

from gentv.errors import GenTVError
from gentv.simulators.systems.car import GRAVITY, Car
from gentv.simulators.systems.road import Road
from gentv.simulators.systems.track import Track

NOMINAL = {"speed": 60, "curvature": 10, "lane_width": 3.25, "weather": "sunny"}


def offsets(road=None, **changes):
    return [(road or Road())(NOMINAL | changes, seed)["largest_offset"] for seed in range(5)]


@pytest.mark.parametrize("speed", [2, 10])
def test_a_gentle_turn_has_the_radius_that_the_steering_geometry_gives(speed):
    car = Car(Track(np.zeros(10)), grip=1)
    car.drive(0.03, speed, 3)
    assert speed / car.yaw_rate == pytest.approx((car.body.a + car.body.b) / math.tan(0.03), rel=0.02)


def test_grip_bounds_the_sideways_acceleration():
    car = Car(Track(np.zeros(10)), grip=0.3)
    car.drive(0.1, 20, 2)
    assert 20 * (car.heading + car.slip) / 2 == pytest.approx(0.3 * GRAVITY, rel=0.1)


def test_a_bend_that_is_easy_in_the_dry_is_too_fast_on_snow():
    assert max(offsets(speed=75)) < 0.5
    assert min(offsets(speed=75, weather="snow")) > 4
    assert max(offsets(speed=40, weather="snow")) < 0.5


def test_fog_makes_the_car_wander():
    assert min(offsets(weather="fog", curvature=1)) > max(offsets(curvature=1))


def test_a_long_latency_unsettles_the_car():
    assert min(offsets(Road(latency=0.6))) > 2 * max(offsets())


def test_the_margin_is_the_room_beside_the_car():
    outputs = Road()(NOMINAL, 0)
    assert outputs["lane_margin"] == pytest.approx((3.25 - 1.61) / 2 - outputs["largest_offset"])
    assert outputs["distance"] >= 200


def test_a_misspelt_weather_gets_a_suggestion():
    with pytest.raises(GenTVError, match="Did you mean 'sunny'"):
        Road()(NOMINAL | {"weather": "suny"}, 0)
