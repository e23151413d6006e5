import pytest

from gentv.data.declaration import read_space
from gentv.data.system import read_system
from gentv.errors import GenTVError


def space_of(**declared):
    return read_space({"inputs": {"x": {"type": "real", **declared}}})


@pytest.mark.parametrize(
    ("declared", "low", "high", "unit"),
    [
        ({"low": "14 µH", "high": "0.022 mH", "unit": "H"}, 14e-6, 22e-6, "H"),
        ({"low": "14 μH", "high": "1 mH", "unit": "uH"}, 14, 1000, "uH"),
        ({"low": 1e-6, "high": "22uH", "unit": "H"}, 1e-6, 22e-6, "H"),
        ({"low": "300 us", "high": "2 s"}, 0.0003, 2, "s"),
        ({"low": 0, "high": "4.7 kΩ"}, 0, 4700, "Ω"),
        ({"low": "20 km/h", "high": "1.3e2 km/h"}, 20, 130, "km/h"),
        ({"low": "2 kg", "high": "3 kg"}, 2, 3, "kg"),
        ({"low": "-40 °C", "high": "300 K", "unit": "°C"}, -40, 26.85, "°C"),
        ({"low": "1 veh/h", "high": "9 veh/h", "unit": "veh/h"}, 1, 9, "veh/h"),
    ],
)
def test_a_range_is_given_in_the_inputs_unit(declared, low, high, unit):
    space = space_of(**declared)
    assert (space.inputs["x"].low, space.inputs["x"].high, space.unit("x")) == (low, high, unit)
    assert space.declaration["inputs"]["x"] == {"type": "real", "low": low, "high": high, "unit": unit}


def test_a_spread_of_temperature_is_a_difference():
    space = space_of(low=250, high=350, unit="K", distribution={"type": "normal", "mean": "20 °C", "std": "2 °C"})
    assert space.distributions["x"].arguments == (293.15, 2)


def test_the_duration_and_a_step_limit_take_units():
    signal = {"type": "signal", "low": 0, "high": "2 A", "points": 2, "max_step": "500 mA"}
    requirements = {"r": {"passes_if": "always(v > 0)"}}
    system = read_system("s", {"duration": "300 us", "inputs": {"load": signal}, "requirements": requirements})
    assert (system.requirements[0].duration, system.space.signals[0].max_step) == (0.0003, 0.5)


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"low": "14 µF", "high": 1, "unit": "H"}, "low is '14 µF', which cannot be given in H"),
        ({"low": "10k", "high": "20k", "unit": "Ω"}, "cannot be given in Ω"),
        ({"low": "250m", "high": "900m"}, "not clear in which unit"),
        ({"low": "10 k", "high": "20 k"}, "not clear in which unit"),
        ({"low": "1 µH", "high": 22}, "not clear in which unit"),
        ({"low": "1 m/s", "high": "22 km/h"}, "not clear in which unit"),
        ({"low": "1 apples", "high": "2 apples"}, "not clear in which unit"),
        ({"low": "1,5 mH", "high": 2, "unit": "H"}, "must be a finite number"),
        ({"low": "1e5", "high": 2}, "must be a finite number"),
        ({"low": 0, "high": "1e999 mH", "unit": "H"}, "must be a finite number"),
    ],
)
def test_an_amount_that_could_be_misread_is_refused(declared, message):
    with pytest.raises(GenTVError, match=message):
        space_of(**declared)
