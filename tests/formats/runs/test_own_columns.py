"""GenTV never learns from what it wrote itself."""

import numpy as np
import pandas as pd
import pytest

import gentv
from gentv.formats.runs.assembly import infer_runs, read_tables, runs_in
from gentv.formats.runs.inference import Choices
from gentv.formats.runs.verdicts import VerdictRule

TESTS = pd.DataFrame({"speed": np.arange(40) * 1.5, "verdict": ["pass", "fail"] * 20})
CAMPAIGN = TESTS.assign(
    source=["executed", "executed", "predicted", "pending"] * 10,
    reason=["audit", "spot check"] * 20,
    risk=np.linspace(0, 1, 40),
    change=["fixed", "new failure"] * 20,
)
CHECKED = TESTS.assign(prediction=["pass", "fail", "pass", "inconclusive"] * 10, reason="no assertion applies")


def runs_of(frame, **choices):
    return infer_runs(read_tables(frame), VerdictRule("verdict"), Choices(**choices))


def test_a_campaigns_table_gives_its_executed_tests_as_selected_runs(caplog):
    runs = runs_of(CAMPAIGN)
    assert (len(runs), runs.space.names, runs.selected) == (20, ("speed",), True)
    assert "set aside 20 row(s)" in caplog.text
    again = runs_in(runs.space, read_tables(CAMPAIGN), VerdictRule("verdict"))
    assert (len(again), again.selected) == (20, True)


def test_checked_tests_are_selected_only_if_they_were_picked_by_their_prediction():
    assert (runs_of(CHECKED).space.names, runs_of(CHECKED).selected) == (("speed",), False)
    assert runs_of(CHECKED[CHECKED.prediction == "inconclusive"]).selected
    assert runs_of(CHECKED[CHECKED.prediction != "pass"]).selected
    assert runs_of(CHECKED.assign(risk=np.linspace(1, 0, 40))).selected


@pytest.mark.parametrize(
    "options",
    [{"verdict": "prediction"}, {"passes_if": "prediction == 'pass'"}, {"verdict": "verdict", "inputs": "prediction"}],
)
def test_a_prediction_is_neither_a_verdict_nor_an_input(options):
    with pytest.raises(gentv.GenTVError, match="'prediction' was written by GenTV"):
        gentv.learn(CHECKED, **options)


def test_a_users_columns_of_the_same_names_stay_inputs():
    frame = TESTS.assign(source=["radar", "lidar"] * 20, risk=np.linspace(0, 1, 40), change=[0.5, 2] * 20)
    runs = runs_of(frame.assign(prediction=["pass", "fail"] * 20))
    assert (runs.space.names, runs.selected) == (("speed", "source", "risk", "change"), False)
