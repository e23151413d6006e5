"""Which value passes, what a row is and what an index is: values outrank names, and a guess is a warning."""

import numpy as np
import pandas as pd
import pytest

from gentv.errors import GenTVError
from gentv.formats.runs.assembly import infer_runs, read_tables
from gentv.formats.runs.inference import Choices
from gentv.formats.runs.row_rule import RowRule
from gentv.formats.runs.verdicts import VerdictRule


def runs_of(frame, rule=None, run_id=None, requirement=None, **choices):
    rows = RowRule(run_id, requirement)
    return infer_runs(read_tables(frame), rule or VerdictRule("verdict"), Choices(**choices), rows)


def drive(rows=60):
    frame = pd.DataFrame(np.random.default_rng(0).uniform(0, 100, (rows, 2)), columns=["speed", "gap"])
    return frame.assign(verdict=np.where(frame.speed > frame.gap, "fail", "pass"))


def crossed(frame, **values):
    return frame.merge(pd.DataFrame(values), how="cross")


def judged(name, cells, **rule):
    return runs_of({"x": np.arange(len(cells)) / 2, name: cells}, VerdictRule(name, **rule)).fails.tolist()


@pytest.mark.parametrize(
    ("name", "one_fails", "warned"),
    [
        *((name, True, True) for name in ("Critical", "oob", "hit", "isCrash", "has_failed", "off_road", "not_ok")),
        *((name, False, True) for name in ("Label", "y", "Label(Collision)", "pass_fail", "default", "target_hit")),
        *((name, False, False) for name in ("passed", "Success", "no_collision", "collision-free")),
    ],
)
@pytest.mark.parametrize("cells", [[1, 0], [True, False], ["yes", "no"], ["np.float64(1.0)", "0.0e+00"]])
def test_the_name_says_what_one_means(name, one_fails, warned, cells, caplog):
    assert judged(name, cells) == [one_fails, not one_fails]
    assert ("--pass-value" in caplog.text) == warned


def test_a_named_pass_value_outranks_the_name_and_ends_the_warning(caplog):
    assert judged("collision", [1, 0], pass_value="1") == [0, 1]
    assert not caplog.text


@pytest.mark.parametrize(
    ("name", "cells", "rule", "fails", "warned"),
    [
        ("exit_code", [0, 1, 2, -11], {}, [0, 1, 1, 1], "--pass-value 0"),
        ("collisions", [0, 3, 1], {}, [0, 1, 1], "--pass-value 0"),
        ("no_collisions", [0, 3, 1], {}, [0, 1, 1], "--pass-value 0"),
        ("rc", ["0", "1", "SIGSEGV", "timeout"], {"pass_value": "0"}, [0, 1, 1], "--fail-value"),
        ("code", [0, 1, 139], {"pass_value": "0"}, [0, 1, 1], "--fail-value"),
        ("code", [0, 1, 139], {"pass_value": "0", "fail_value": "1"}, [0, 1], "1 × '139'"),
        ("end", ["pass", "Passed", "fail", "collision"], {"pass_value": "pass"}, [0, 0, 1, 1], "--fail-value"),
        ("end", ["all good", "All-Good", "all_good!", "bad", "odd"], {"pass_value": "allgood"}, [0, 0, 0, 1, 1], "odd"),
        ("end", ["A+", "A-"], {"pass_value": "A+"}, [0, 1], ""),
    ],
)
def test_every_kind_of_failure_fails(name, cells, rule, fails, warned, caplog):
    assert judged(name, cells, **rule) == fails
    assert warned in caplog.text


@pytest.mark.parametrize(
    ("verdict", "other", "words", "is_input"),
    [
        ("R1", "R2", (1, 0), False),
        ("req_gap", "req_stop", (True, False), False),
        ("braking", "steering", ("i.O.", "n.i.O."), False),
        ("gap_ok", "stop_ok", (1, 0), False),
        ("is_safe", "is_night", (1, 0), True),
        ("passed", "night", (1, 0), True),
    ],
)
def test_another_requirements_verdict_is_no_input(verdict, other, words, is_input):
    frame = drive().drop(columns="verdict").assign(**{verdict: words * 30, other: np.repeat(words, 30)})
    assert (other in runs_of(frame, VerdictRule(verdict)).columns) == is_input


@pytest.mark.parametrize("name", ["Route Index", "id", "scenario_no", "Index", "test_id"])
@pytest.mark.parametrize(("routes", "prefix"), [(4, ""), (4, "R"), (80, ""), (80, "R")])
def test_recurring_values_that_decide_the_verdict_are_an_input(name, routes, prefix):
    route = np.random.default_rng(1).integers(routes, size=800)
    frame = drive(800).assign(verdict=np.where(route % 3, "pass", "fail"), **{name: [f"{prefix}{n}" for n in route]})
    assert name in runs_of(frame).columns


def test_whole_numbers_that_bear_on_the_verdict_are_an_input_unless_they_count_the_rows(caplog):
    frame = drive().sort_values("verdict").assign(friction_index=np.arange(60) * 7, test_id=np.arange(60))
    assert runs_of(frame).space.names == ("speed", "gap", "friction_index")
    assert "the verdict changes along it): test_id. Name such a column in --inputs" in caplog.text


def test_the_ids_and_counters_of_reruns_are_no_inputs():
    frame = crossed(drive(20).assign(test_id=np.arange(20) * 7 % 20), run=range(6))
    runs = runs_of(frame.assign(timestamp=1.7e9 + 60 * np.arange(120)))
    assert (runs.space.names, len(runs), (runs.passes + runs.fails).min()) == (("speed", "gap"), 20, 6)


def test_a_named_input_is_not_accused_of_being_an_output(caplog):
    runs_of(drive().assign(slack=lambda frame: frame.gap - frame.speed), inputs=["slack,speed"])
    assert "OUTPUT" not in caplog.text


def test_a_duration_from_a_few_settings_is_not_taken_for_a_measurement(caplog):
    frame = drive(200).assign(duration=[10, 20, 30, 40] * 50)
    runs_of(frame.assign(verdict=frame.speed + 2 * frame.duration < 100))
    assert "OUTPUT" not in caplog.text


STEPS = crossed(drive(12).rename_axis("episode").reset_index(), t=np.arange(8) / 2).assign(x=lambda f: f.t * f.speed)
FAILS = (drive(12).verdict == "fail").tolist()


@pytest.mark.parametrize(
    "frame",
    [
        STEPS.rename(columns={"t": "sample"}),
        STEPS.drop(columns="episode").rename(columns={"t": "Sekunde"}),
        STEPS.assign(t=np.arange(96), x=np.random.default_rng(0).random(96)),
        STEPS.assign(t=1.7e9 + np.arange(96)).rename(columns={"t": "timestamp"}),
        STEPS.assign(verdict=STEPS.verdict.where(STEPS.t == 3.5), speed=STEPS.speed.where(STEPS.t == 0)),
        STEPS.assign(verdict=STEPS.verdict.where(STEPS.t == 2, "pass")),
        STEPS.assign(verdict=STEPS.verdict.where(STEPS.t > 2, "fail")),
        STEPS.sort_values(["episode", "t"], ascending=[True, False]),
    ],
    ids=[
        "unnamed",
        "no names at all",
        "one clock",
        "time of day",
        "first and last rows",
        "fails once",
        "reaches a goal",
        "backwards",
    ],
)
def test_time_steps_make_one_run(frame, caplog):
    runs = runs_of(frame)
    assert (runs.space.names, runs.failed.tolist()) == (("speed", "gap"), FAILS)
    assert "--run-id row" in caplog.text


def test_a_condition_must_hold_at_every_step():
    runs = runs_of(STEPS.drop(columns="verdict"), VerdictRule(passes_if="x < 200"))
    np.testing.assert_allclose(runs.margin, 200 - 3.5 * drive(12).speed)


def test_the_user_settles_what_a_row_is():
    assert len(runs_of(STEPS, run_id="row")) == len(runs_of(STEPS, inputs=["speed,t"])) == 96
    assert len(runs_of(STEPS.rename(columns={"episode": "k", "t": "u"}), run_id="k")) == 12


def test_a_sweep_over_a_time_is_no_series(caplog):
    frame = crossed(drive(12).drop(columns="verdict").assign(scenario_id=range(12)), time=[6, 12, 18, 24])
    assert len(runs_of(frame.assign(verdict=frame.speed > 4 * frame.time))) == 48
    assert "may be time steps" in caplog.text


def test_rows_of_one_run_that_are_no_series_are_warned_of(caplog):
    runs_of(crossed(drive(12).assign(run_id=range(12)), vehicle=["ego", "lead"]))
    assert "add --run-id 'run_id'" in caplog.text


LONG = crossed(drive(30), check=["stops", "comfort"]).assign(margin=np.random.default_rng(1).random(60))
LONG["verdict"] = LONG.verdict.where(LONG.check == "stops", "pass")


def test_a_row_per_requirement_can_be_combined_or_picked(caplog):
    runs = runs_of(pd.concat([LONG, LONG]), ignore=["check"])
    assert (runs.space.names, runs.flaky.sum()) == (("speed", "gap"), 0)
    assert runs.fails.tolist() == (2 * (drive(30).verdict == "fail")).tolist()
    assert runs_of(LONG, requirement="Comfort").fails.sum() == 0
    assert "check" in runs_of(LONG).columns
    assert "Add --ignore 'check' to require them all" in caplog.text
    with pytest.raises(GenTVError, match="Did you mean 'stops'"):
        runs_of(LONG, requirement="stop")


def test_requirements_under_another_name_need_a_tests_id_or_get_a_warning(caplog):
    frame = LONG.rename(columns={"check": "aspect"}).drop(columns="margin")
    assert runs_of(frame.assign(test_id=np.arange(60) // 2), ignore=["aspect"]).flaky.sum() == 0
    runs_of(frame, ignore=["aspect"])
    assert "--run-id with the inputs" in caplog.text
    assert runs_of(frame, run_id="speed,gap").flaky.sum() == 0


@pytest.mark.parametrize("name", ["ending", "check"])
def test_an_ignored_outcome_does_not_join_different_tests(name):
    tests = drive(60).assign(test_id=range(60), weather=["fog", "sun", "rain"] * 20)
    frame = crossed(tests.assign(**{name: tests.verdict.map({"pass": "goal", "fail": "wall"})}), rerun=range(3))
    runs = runs_of(frame, ignore=[name])
    assert (len(runs), runs.space.names) == (60, ("speed", "gap", "weather"))


def test_a_run_with_a_requirement_unjudged_does_not_pass():
    frame = LONG.assign(verdict=LONG.verdict.where(LONG.check == "stops", "error"))
    assert runs_of(frame, ignore=["check"]).passes.sum() == 0
