"""A verdict that hangs on what a file leaves open is asked about, alike for recorded traces and for a program's."""

import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from gentv.data.requirement import Requirement
from gentv.data.system import read_system
from gentv.errors import GenTVError
from gentv.execution.executor import Executor
from gentv.formats.logs import read_trace
from gentv.formats.runs.judging import judge_traces
from gentv.formats.runs.row_rule import declared_rows
from gentv.formats.tables import read_table
from gentv.logic.temporal.syntax import parse_formula
from gentv.simulators.program.collecting import read_outputs
from gentv.simulators.program.file_settings import read_file_settings


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def of_a_program(rows, requirement, **keys):
    rows.to_csv("a.csv", index=False)
    judged = requirement.judge(read_outputs(read_file_settings({"file": "a.csv", **keys}, None, False), Path(), b""))
    return judged.error or judged.verdict


def recorded(table, requirement, keys):
    try:
        (verdicts,) = judge_traces([read_table(table)], requirement, declared_rows(keys, "recorded")).verdicts
    except GenTVError as error:
        return str(error)
    return ["pass", "fail", "error"][verdicts.codes[0]]


def in_a_file(rows, requirement, **keys):
    rows.to_csv("a.csv", index=False)
    return recorded({"log": ["a.csv"]}, requirement, keys)


def in_a_long_log(rows, requirement, **keys):
    return recorded(pd.DataFrame({"run": [1, 2]}).merge(rows, "cross"), requirement, keys)


@pytest.fixture(params=[of_a_program, in_a_file, in_a_long_log])
def outcome(request):
    """The verdict, or the question."""
    return lambda rows, text, **keys: request.param(rows, Requirement("r", parse_formula(text)), **keys)


def dip(length, step=1, name="time"):
    """The gap is too short halfway through."""
    time = np.arange(0, length, step)
    return pd.DataFrame({name: time, "gap": np.where(time == time[len(time) // 2], 1, 9)})


@pytest.mark.parametrize(
    ("rows", "text"),
    [
        (dip(2100, 2.5), "always[0, 2](gap > 2)"),
        (dip(2100, 16.7), "always[0, 2](gap > 2)"),
        (dip(3000, 10), "always[0, 10](gap > 2)"),
        (dip(1200), "always[0, 2](gap > 2)"),
        (dip(3000, 5), "always(time < 2 implies gap > 2)"),
        (dip(3000, 5), "final(time) > 10"),
        (dip(3000), "always(time == 0 implies always[0, 2](gap > 2))"),
        (dip(6e6, 2e4), "always[0, 5](gap > 2)"),
        (dip(6e6, 2e4).assign(time=lambda rows: 1.5e9 + rows.time + rows.time % 6e4 * 0.4), "always[0, 50](gap > 2)"),
    ],
)
def test_a_bare_clock_never_passes_what_a_smaller_unit_fails(outcome, rows, text):
    assert re.search("states no unit.*--clock-unit.*`clock_unit`", outcome(rows, text))
    assert outcome(rows, text, clock_unit="s") == "pass"
    assert outcome(rows, text, clock_unit="us" if rows.time.max() > 1e6 else "ms") == "fail"


@pytest.mark.parametrize(
    ("rows", "text", "verdict"),
    [
        (dip(60), "always[0, 2](gap > 2)", "pass"),
        (dip(300), "always[0, 2](gap > 0)", "pass"),
        (dip(120), "always(time == 0 implies always[0, 2](gap > 2))", "pass"),
        (dip(86400, 60), "always[0, 600](gap > 2)", "pass"),
        (dip(1800), "always(gap <= 2 implies always[0, 2](gap > 2))", "fail"),
        (dip(36000, 20), "always(gap <= 2 implies always[0, 60](gap > 2))", "fail"),
        (dip(108000, 60), "always[0, 86400](gap > 2)", "fail"),
        (dip(3000, 5), "mean(gap) > 2", "pass"),
        (dip(1800, name="timestep_time"), "always[0, 2](gap > 2)", "pass"),
        (dip(1800, name="time [s]"), "always[0, 2](gap > 2)", "pass"),
    ],
)
def test_a_log_in_whole_seconds_is_judged(outcome, rows, text, verdict):
    assert outcome(rows, text) == verdict


@pytest.mark.parametrize(
    ("text", "verdict", "warns"),
    [
        ("eventually[0, 2](gap < 2)", "fail", True),
        ("always[0, 2](gap > 2)", "pass", True),
        ("eventually[0, 2](gap < 0)", "fail", False),
    ],
)
def test_a_unit_that_leaves_the_trace_too_short_is_at_most_a_warning(text, verdict, warns, caplog):
    assert in_a_file(dip(300), Requirement("r", parse_formula(text))) == verdict
    assert ("may be s or ms" in caplog.text) == warns


def test_the_systems_duration_tells_whether_a_bare_clock_is_in_seconds():
    text = parse_formula("always(gap > 0)")
    assert "may be s or ms" in of_a_program(dip(3000), Requirement("r", text, duration=10))
    assert of_a_program(dip(3000), Requirement("r", parse_formula("always[0, 2](gap > 2)"), duration=3000)) == "pass"


def two_clocks(name):
    rows = dip(10, 0.5)
    return pd.DataFrame({"time": rows.time, "speed": rows.gap, name: rows.time / 5, "gap": rows.gap})


@pytest.mark.parametrize("name", ["can_time", "t2", "sim_time"])
def test_a_second_clock_is_asked_about_where_it_would_fail_a_pass(outcome, name):
    assert re.search(
        f"'{name}' may be the clock of 'gap'.*--clock", outcome(two_clocks(name), "always[0, 1.5](gap > 2)")
    )
    assert outcome(two_clocks(name), "always[0, 1.5](gap > 2)", clock="time") == "pass"
    assert outcome(two_clocks(name), "always[0, 1.5](gap > 2)", clock=name) == "fail"


@pytest.mark.parametrize(
    ("name", "text"),
    [("can_time", "always[0, 1.5](speed > 2)"), ("can_time", "always(gap > 0)")]
    + [(name, "always[0, 1.5](gap > 2)") for name in ("wall_time", "time_gap", "T_oil", "time_step")],
)
def test_a_rising_column_that_changes_nothing_or_is_no_clock_is_not(outcome, name, text):
    assert outcome(two_clocks(name), text) == "pass"


@pytest.mark.parametrize(("name", "rate"), [("timestamp", 0.2), ("header.stamp", 1e9)])
def test_a_date_beside_the_clock_is_read_in_its_own_unit_and_a_plain_one_is_the_computers(outcome, name, rate):
    rows = two_clocks(name).assign(**{name: lambda rows: 1.7e9 * max(rate, 1) + rows.time * rate})
    assert outcome(rows, "always[0, 1.5](gap > 2)") == "pass"


@pytest.mark.parametrize("keys", [{}, {"clock": "t_a"}])
def test_where_every_other_column_is_a_time_each_signal_has_its_own(keys):
    rows = two_clocks("t_b").rename(columns={"time": "t_a"})
    assert in_a_file(rows, Requirement("r", parse_formula("always[0, 1.5](speed > 2)")), **keys) == "pass"
    assert in_a_file(rows, Requirement("r", parse_formula("always[0, 1.5](gap > 2)")), **keys) == "fail"


def test_a_rising_temperature_is_no_clock_of_a_pair():
    rows = two_clocks("t_oil").rename(columns={"time": "t_a"}).assign(t_oil=lambda rows: rows.t_oil + 1)
    assert in_a_file(rows, Requirement("r", parse_formula("always[0, 4](gap > 2)")), clock="t_a") == "pass"


def test_a_second_clock_among_lists_is_asked_about():
    run = [two_clocks("can_time").to_dict("list")]
    assert "'can_time' may be" in recorded(run, Requirement("r", parse_formula("always[0, 1.5](gap > 2)")), {})
    assert recorded(run, Requirement("r", parse_formula("always[0, 1.5](speed > 2)")), {}) == "pass"


def test_a_second_clock_in_a_struct_or_a_further_file_is_asked_about():
    requirement = Requirement("r", parse_formula("always[0, 1.5](gap > 2)"))
    rows = two_clocks("gap_t")
    savemat("a.mat", {name: rows[name].to_numpy(float) for name in sorted(rows)})
    assert "'gap_t' may be the clock" in requirement.judge(read_trace("a.mat")).error
    rows.assign(gap=rows.gap.where(rows.time != 1)).to_csv("b.csv", index=False)
    rows[["time"]].assign(x=1).to_csv("a.csv", index=False)
    files = read_file_settings(
        ["a.csv", {"file": "b.csv", "prefix": "b_", "signals": ["gap"], "blanks": "hold"}], None, False
    )
    requirement = Requirement("r", parse_formula("always[0, 1.5](b_gap > 2)"))
    assert "'b_gap_t' may be the clock" in requirement.judge(read_outputs(files, Path(), b"")).error


def vehicles(ids=("ego", "bus")):
    rows = pd.DataFrame({"time": np.arange(10) / 10}).merge(pd.DataFrame({"who": ids, "speed": [1.5, 9.5]}), "cross")
    return rows.assign(speed=rows.speed + rows.time)


@pytest.mark.parametrize(
    "text", ["eventually(speed > 5)", "mean(speed) > 5", "final(speed) > 5", "max(speed) > 5", "not always(speed < 5)"]
)
@pytest.mark.parametrize("ids", [("ego", "bus"), (0, 1)])
def test_several_vehicles_are_no_one_signal(outcome, text, ids):
    assert re.search("more than one 'who'.*--where.*`where`", outcome(vehicles(ids), text))


@pytest.mark.parametrize(
    "text", ["always[0, 0.5](speed < 5)", "max(speed) < 5", "not (min(speed) < 5)", "not eventually(speed > 5)"]
)
def test_what_must_hold_in_every_row_holds_for_every_vehicle(outcome, text):
    assert outcome(vehicles(), text) == "fail"


def test_the_mean_of_a_table_beside_several_vehicles_is_not_asked_about():
    outputs = read_trace(vehicles().to_csv(index=False).encode()) | {"trips": {"rows": {"delay": [1, 2]}}}
    assert Requirement("r", parse_formula("always(speed < 20) and mean(delay) < 3")).judge(outputs).verdict == "pass"


def test_vehicles_that_come_and_go_are_told_apart_too(outcome):
    rows = vehicles()
    briefly_together = rows[np.where(rows.who == "bus", rows.time < 0.25, rows.time > 0.05)]
    assert "more than one 'who'" in outcome(briefly_together, "eventually(speed > 5)")
    one_by_one = rows[(rows.who == "bus") == (rows.time < 0.5)].rename(columns={"who": "vehicle_id"})
    assert "more than one 'vehicle_id'" in outcome(one_by_one, "eventually(speed > 5)")
    assert outcome(one_by_one, "eventually(speed > 5)", where={"vehicle_id": "ego"}) == "fail"


def test_vehicles_that_never_share_a_time_are_told_by_their_turns(outcome):
    rows = vehicles().rename(columns={"who": "id"}).assign(time=np.arange(20) / 20)
    assert "more than one 'id'" in outcome(rows, "eventually(speed > 5)")
    assert outcome(rows.assign(id=range(20)), "eventually(speed > 5)") == "pass"


def test_the_rows_before_and_after_an_event_are_no_vehicles(outcome):
    rows = pd.DataFrame({"time": np.repeat(np.arange(8), 2)[1:-1] / 2, "on": np.repeat(np.arange(7) % 2, 2)})
    assert outcome(rows, "eventually(on == 1)") == "pass"


def test_a_question_stops_the_executions_and_so_does_their_journal(tmp_path):
    script = "print('time,gap'); [print(f'{t},{1 if t == {{at}} else 9}') for t in range(1200)]"
    spec = {
        "inputs": {"at": {"type": "integer", "low": 0, "high": 999}},
        "requirements": {"near": {"passes_if": "always[0, 2](gap > 2)"}, "far": {"passes_if": "max(gap) > 2"}},
        "simulator": {
            "_target_": "gentv.simulators.Program",
            "argv": [sys.executable, "-Sc", script],
            "stdout": "trace",
        },
    }
    for _ in range(2):
        with (
            pytest.raises(GenTVError, match=r"requirement 'near'.*may be s or ms.*`clock_unit`"),
            Executor(read_system("car", spec), tmp_path / "journal") as executor,
        ):
            executor.run([({"at": 150}, 0)])
    with Executor(read_system("car", spec | {"duration": 1200}), tmp_path / "journal") as executor:
        (record,) = executor.run([({"at": 150}, 0)])
    assert (record.from_journal, record.error) == (True, None)
