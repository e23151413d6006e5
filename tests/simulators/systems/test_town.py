import sys

import pytest

from benchmarks.system_rates import failures, load
from gentv.errors import GenTVError
from gentv.simulators.systems.town import Town

NOMINAL = {"max_speed": 40, "traffic": 0, "obstacles": 0, "weather": "sunny", "time_of_day": "day"}


def fail_rates(simulator, **changes):
    return {case: failed.mean() for case, failed in failures(load("town"), simulator, [NOMINAL | changes], 8).items()}


def test_an_empty_town_by_day_meets_all_four_requirements(built_in):
    assert fail_rates(built_in("town")) == {"town_r1": 0, "town_r2": 0, "town_r3": 0, "town_r4": 0}


@pytest.mark.parametrize(
    ("case", "harmless", "harmful"),
    [
        ("town_r1", {"max_speed": 55}, {"weather": "snow"}),
        ("town_r2", {"weather": "snow", "max_speed": 25}, {"traffic": 10}),
        ("town_r3", {"obstacles": 6}, {"weather": "fog", "time_of_day": "night"}),
        ("town_r4", {}, {"max_speed": 15}),
        ("town_r4", {}, {"traffic": 24}),
    ],
)
def test_each_requirement_has_its_own_cause_of_failure(case, harmless, harmful, built_in):
    assert fail_rates(built_in("town"), **harmless)[case] <= 0.25
    assert fail_rates(built_in("town"), **harmless | harmful)[case] >= 0.5


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "libsumo", None)
    with pytest.raises(GenTVError, match=r"pip install 'gentv\[town\]'"):
        Town()
