import math

import pytest

from gentv.errors import GenTVError
from gentv.simulators.systems.aircraft import Aircraft

NOMINAL = {"throttle": [0.8, 0.8], "pitch_wheel": [0, 0], "turn_knob": [0, 0], "engaged": [1, 1]}


def fly(**changes):
    return Aircraft()(NOMINAL | changes, 0)


def test_more_power_climbs_sooner():
    full, reduced = fly(throttle=[1, 1]), fly(throttle=[0.7, 0.7])
    assert full["altitude_error"] == reduced["altitude_error"] == 0
    assert full["flight_time"] < reduced["flight_time"] / 2


@pytest.mark.parametrize(
    "changes",
    [
        {"throttle": [0.6, 0.6], "pitch_wheel": [10, 10]},
        {"throttle": [1, 1], "pitch_wheel": [-10, -10]},
        {"throttle": [0.7, 0.7], "turn_knob": [45, 45]},
    ],
)
def test_too_little_power_a_low_nose_or_a_steep_turn_stops_the_climb(changes):
    assert fly(**changes)["altitude_error"] > 500


def test_the_pilot_flies_level_until_the_autopilot_is_engaged():
    late = fly(engaged=[0, 1])
    assert late["flight_time"] - late["engaged_time"] == pytest.approx(250)
    assert late["lowest_altitude"] > 3950
    assert late["altitude_error"] == 0


def test_signals_may_have_different_numbers_of_control_points():
    assert fly(throttle=[0.8] * 7, pitch_wheel=0) == fly()


def test_turbulence_follows_the_seed():
    aircraft = Aircraft(turbulence=3, duration=30)
    first, other, again = (aircraft(NOMINAL, seed) for seed in (1, 2, 1))
    assert first == again != other


@pytest.mark.parametrize("start", [500, 8000])
def test_the_ends_of_the_settings_can_be_flown(start):
    outputs = Aircraft(turbulence=7, start_altitude=start, target_altitude=15000, duration=100)(NOMINAL, 0)
    assert all(map(math.isfinite, outputs.values()))


def test_a_target_below_the_start_is_refused():
    with pytest.raises(GenTVError, match="target_altitude is 3000"):
        Aircraft(target_altitude=3000)
