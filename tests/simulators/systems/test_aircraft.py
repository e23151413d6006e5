import math

import pytest
import yaml

from benchmarks.system_rates import CONF, call
from gentv.data.system import read_system
from gentv.errors import GenTVError
from gentv.simulators.setup.preflight import check_simulator
from gentv.simulators.setup.spec import fingerprint, interpolated, read_spec
from gentv.simulators.systems.aircraft import Aircraft

NOMINAL = {"throttle": [0.8, 0.8], "pitch_wheel": [0, 0], "turn_knob": [0, 0], "engaged": [1, 1]}


def fly(**changes):
    return Aircraft()(NOMINAL | changes, 0)


def system(engaged=None, lasts=500, **settings):
    spec = yaml.safe_load((CONF / "system/aircraft.yaml").read_text(encoding="utf-8"))["aircraft"]
    if engaged:
        spec["inputs"]["engaged"] = {"type": "signal", "low": 0, "high": 1, **engaged}
    return read_system("aircraft", spec | {"duration": lasts, "simulator": spec["simulator"] | settings})


@pytest.mark.parametrize(
    ("shape", "values"),
    [({"segments": 3}, [0, 1, 1]), ({"points": 3}, [0, 1, 1]), ({"points": 2}, [0, 1]), ({"points": 1}, [1])],
)
def test_a_control_point_takes_effect_when_the_file_says(shape, values):
    declared = system(shape, lasts=30, duration=30, points=["engaged"] * ("points" in shape))
    check_simulator(declared)
    outputs = call(declared.simulator)(NOMINAL | {"engaged": values}, 0)
    assert outputs["engaged_time"] == pytest.approx(30 - declared.space.spans[f"engaged_{values.index(1)}"].start)


def test_a_linear_signal_crosses_its_middle_at_half_time():
    outputs = Aircraft(duration=30, points=["engaged"])(NOMINAL | {"engaged": interpolated([0, 1], 4)}, 0)
    assert outputs["engaged_time"] == pytest.approx(15)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"engaged": {"points": 3}}, r"Write `points: \[engaged\]`"),
        ({"engaged": {"points": 3, "interpolation": "linear"}}, r"Write `points: \[engaged\]`"),
        ({"points": ["throttle"]}, r"Write `points: \[\]`"),
        ({"points": ["throtle"]}, "Did you mean 'throttle'"),
        ({"lasts": 300}, "signals last 300 s, but the flight 500 s"),
    ],
)
def test_timing_that_disagrees_with_the_file_is_refused(changes, message):
    with pytest.raises(GenTVError, match=message):
        check_simulator(system(**changes))


def test_released_journals_are_reused_by_a_file_that_asks_for_no_traces():
    check_simulator(released := system())
    del released.simulator["traces"]
    assert fingerprint(read_spec(released).identity({})).startswith("832be404803b")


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
