import numpy as np
import pytest

from gentv.data.requirement import Requirement
from gentv.errors import GenTVError
from gentv.formats.logs import read_trace
from gentv.logic.temporal.syntax import parse_formula
from tests.esmini_logs import log_of


def signals(rows, *names):
    outputs = read_trace(log_of(rows))
    return [outputs[name].tolist() for name in names]


def test_an_entity_added_during_the_run_is_seen():
    rows = [(0, {"Ego": 0, "Lead": 100}), (1, {"Ego": 10, "Lead": 100, "Box": 20}), (2, {"Ego": 18, "Box": 20})]
    assert signals(rows, "Ego_clearance", "Ego_collisions") == [[96, 6, -2], [0, 0, 1]]
    np.testing.assert_array_equal(*signals(rows, "#3 World_Position_X [m]"), [np.nan, 20, 20])


def test_a_ghost_is_in_nobodys_way():
    rows = [(time, {"Ego": 0, "Ego_ghost": x, "Ego_ghost+": x - 3, "Car": 30}) for time, x in enumerate((0, 3, 31))]
    assert signals(rows, "Ego_collisions", "Car_collisions", "Ego_clearance") == [[0] * 3, [0] * 3, [26] * 3]


def test_a_name_like_a_ghosts_or_a_trailers_with_no_owner_is_an_obstacle():
    rows = [(time, {"Ego": 0, name: 1}) for time, name in enumerate(("Car_ghost", "Car+"))]
    assert signals(rows, "Ego_collisions") == [[1, 1]]


def test_a_ghosts_head_start_is_left_out():
    times = [-2, -1, 0, 1, 2, 1, 2, 3]
    assert signals([(time, {"Ego": 0, "Ego_ghost": 9}) for time in times], "time") == [[0, 1, 2, 3]]


def test_trailers_are_part_of_their_vehicle():
    rows = [(time, {"Ego": 0, "Ego+": -3, "Ego++": -6, "Car": x, "Car+": x - 3}) for time, x in enumerate((-20, -9, 8))]
    assert signals(rows, "Ego_collisions", "Ego_clearance") == [[0, 1, 0], [10, -1, 1]]


def test_two_entities_of_one_name_are_both_seen():
    data = log_of([(time, {"Ego": 0, "Car": 5, "Cat": 50}) for time in (0, 1)]).replace(b"Cat", b"Car")
    assert read_trace(data)["Ego_clearance"].tolist() == [1, 1]


def test_an_entity_at_an_unknown_place_leaves_the_clearance_unknown():
    rows = [(time, {"Ego": 0, "Car": x, "Far": 50}) for time, x in enumerate((9, np.nan))]
    np.testing.assert_array_equal(*signals(rows, "Ego_clearance"), [5, np.nan])


def test_a_name_with_a_comma_is_refused():
    with pytest.raises(GenTVError, match="comma"):
        read_trace(log_of([(time, {"Ego": 0, "Car, red": 1}) for time in (0, 1)]))


@pytest.mark.parametrize(
    ("name", "verdict", "time"), [("added_entity", "fail", 7.5), ("ghost", "pass", None), ("trailer", "pass", None)]
)
@pytest.mark.parametrize("formula", ["always(Ego_collisions == 0)", "always(Ego_clearance > 0)"])
def test_esminis_own_logs(shared, name, verdict, time, formula):
    judgement = Requirement("r", parse_formula(formula)).judge(read_trace(shared / f"openscenario/traces/{name}.csv"))
    assert judgement.verdict == verdict
    assert time is None or time <= judgement.time < 9


def test_a_number_stays_with_its_entity_when_another_is_deleted():
    rows = [(0, {"Box": 90, "Ego": 0, "Car": 50}), (1, {"Ego": 20, "Car": 50})]
    np.testing.assert_array_equal(
        signals(rows, "#1 World_Position_X [m]", "#2 World_Position_X [m]"), [[90, np.nan], [0, 20]]
    )


@pytest.mark.parametrize(
    ("name", "formula", "verdict"),
    [
        ("deleted_entity", "always(`#2 Current_Speed` < 10)", "fail"),
        ("deleted_entity", "max(Ego_speed) == 20", "pass"),
        (
            "ccrs_collision",
            "always(abs(Ego_ttc * Ego_speed - Ego_clearance) < 0.01 or Ego_clearance < 0 or time > 4.5)",
            "pass",
        ),
        ("ccrs_collision", "abs(max(Ego_impact_speed) - max(Ego_speed)) < 0.01", "pass"),
        ("cut_in_no_collision", "always(Ego_ttc > 5 and Ego_impact_speed == 0)", "pass"),
    ],
)
def test_speed_and_time_to_collision(shared, name, formula, verdict):
    trace = read_trace(shared / f"openscenario/traces/{name}.csv")
    assert Requirement("r", parse_formula(formula)).judge(trace).verdict == verdict
