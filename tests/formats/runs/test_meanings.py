"""Columns that are easily taken for something else."""

import numpy as np
import pandas as pd
import pytest

import gentv
from gentv.formats.runs.assembly import infer_runs, read_tables
from gentv.formats.runs.inference import Choices
from gentv.formats.runs.verdicts import VerdictRule

ROWS = 60


def runs_of(frame, rule=None, **choices):
    return infer_runs(read_tables(frame), rule or VerdictRule("verdict"), Choices(**choices))


def drive(**more):
    frame = pd.DataFrame(np.random.default_rng(0).uniform(0, 100, (ROWS, 2)), columns=["speed", "gap"])
    cycled = {name: np.resize(np.array(cells, dtype=object), ROWS) for name, cells in more.items()}
    return frame.assign(verdict=np.where(frame.speed > frame.gap, "fail", "pass")).assign(**cycled)


@pytest.mark.parametrize("cells", [[True, False, False], ["TRUE", "false", " False"], [1, 0, 0]])
@pytest.mark.parametrize("condition", ["crashed == False", "crashed == 0", "crashed != True and gap >= 0"])
def test_a_condition_reads_true_and_false(cells, condition):
    assert runs_of(drive(crashed=cells), VerdictRule(passes_if=condition)).fails.tolist() == [1, 0, 0] * 20


@pytest.mark.parametrize(("wanted", "warned"), [("okay", True), ("OK", False)])
def test_a_misspelt_category_in_a_condition_is_warned_of(wanted, warned, caplog):
    runs_of(drive(state=["ok", "bad"]), VerdictRule(passes_if=f"state == {wanted!r}"))
    assert ("which holds 'ok'/'bad'. Is it misspelt?" in caplog.text) == warned


@pytest.mark.parametrize("word", ["Timed out", "NOT RUN", "cancelled", "pending"])
def test_a_run_that_never_finished_is_no_failure(word):
    runs = runs_of(drive(verdict=["good", "collision", word]), VerdictRule("verdict", "good"))
    assert runs.fails.tolist() == [0, 1] * 20


@pytest.mark.parametrize(
    ("cells", "categories"),
    [
        (["1.1", "1.10", "1.2"], ("1.1", "1.10", "1.2")),
        (["01", "1", "2"], ("01", "1", "2")),
        ([10**17, 10**17 + 1], (str(10**17), str(10**17 + 1))),
        (["1", "1.0", "2"], (1, 2)),
    ],
)
def test_codes_that_are_one_number_stay_apart(cells, categories):
    assert runs_of(drive(code=cells), categorical=["code"]).space.inputs["code"].values == categories


@pytest.mark.parametrize("blank", ["nan", "NULL", "n/a", " "])
def test_a_blank_category_is_blank_in_learning_and_in_predicting(blank):
    frame = drive(weather=["fog", "sun", blank], verdict=["pass"])
    validator = gentv.learn(frame, "verdict", method="majority")
    assert validator.space.inputs["weather"].values == ("fog", "sun")
    assert set(validator.predict(frame)) == {validator.predict_one({"weather": blank})} == {"pass"}


@pytest.mark.parametrize(
    ("name", "cells", "is_input"),
    [
        ("time of day", ["08:00:00", "12:30:00", "22:00:00"], True),
        ("started", ["08:00:00", "12:30:00", "22:00:00"], False),
        ("time", 1.7e9 + 60 * np.arange(ROWS), False),
        ("time", 1.7e9 + np.arange(ROWS) * 7 % ROWS, True),
    ],
)
def test_a_time_may_be_an_input_or_a_timestamp(name, cells, is_input):
    assert (name in runs_of(drive(**{name: cells})).columns) == is_input


def test_a_tick_box_is_not_called_constant(caplog):
    runs_of(drive(night=["x", ""]))
    assert "Left out (one value or blank): night. If a blank means" in caplog.text


def test_an_output_with_a_tolerance_band_is_warned_of_with_its_family(caplog):
    frame = drive(**{"error 1": [0.5, 0.1]})
    frame["error 2"] = np.where(frame.verdict == "pass", frame.gap / 100, np.resize([-2, 2], ROWS) * (1 + frame.gap))
    runs_of(frame)
    assert "'error 2' alone gives 100.0%" in caplog.text
    assert "--ignore 'error *'" in caplog.text


def test_the_only_input_is_not_to_be_ignored(caplog):
    runs_of(drive().assign(speed=lambda frame: frame.speed - frame.gap).drop(columns="gap"))
    assert "alone gives" in caplog.text
    assert "--ignore" not in caplog.text


def test_columns_that_saturate_together_are_no_sign_of_reruns(caplog):
    level = np.maximum(drive().speed, 55)
    runs_of(drive().assign(a=level, b=2 * level, c=3 * level))
    assert "look like reruns" not in caplog.text


def test_reruns_that_a_measurement_hides_are_warned_of(caplog):
    frame = pd.concat([drive()] * 3).assign(duration=np.random.default_rng(1).uniform(20, 60, 3 * ROWS))
    assert len(runs_of(frame, ignore=["duration"])) == ROWS
    runs_of(frame.assign(speed=frame.duration.round(), gap=frame.duration[::-1].to_numpy()).drop(columns="duration"))
    assert "look like reruns" not in caplog.text
    runs_of(frame)
    assert "agree in 'speed', 'gap' look like reruns, but differ in 'duration'" in caplog.text
