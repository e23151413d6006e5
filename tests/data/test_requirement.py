import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.data.dataset import read_dataset
from gentv.data.declaration import read_space
from gentv.data.requirement import VERDICT_WORDS, Requirement
from gentv.errors import GenTVError
from gentv.formats.runs.verdicts import VerdictRule, read_verdicts
from gentv.formats.tables import read_table
from gentv.logic.parsing import parse
from gentv.simulators import Recorded
from gentv.study.recorded import import_tables


def requiring(text):
    return Requirement("r", parse(text))


STOPS = requiring('gap > 0 and (crashed == 0 or state == "parked")')
OUTPUTS = {"gap": 3.2, "crashed": False, "state": "moving", "unused": None}


@pytest.mark.parametrize(
    ("changes", "verdict", "margin"),
    [
        ({}, "pass", 3.2),
        ({"gap": 0}, "fail", 0),
        ({"crashed": True}, "fail", -math.inf),
        ({"crashed": 1, "state": "Parked"}, "pass", 3.2),
        ({"gap": math.inf}, "pass", math.inf),
        ({"gap": None, "crashed": 1}, "fail", -math.inf),
    ],
)
def test_a_verdict_and_its_margin_follow_the_outputs(changes, verdict, margin):
    assert STOPS.judge(OUTPUTS | changes) == (verdict, margin, "")


@pytest.mark.parametrize("changes", [{"gap": v} for v in (None, math.nan, "3", [1])] + [{"state": 1}])
def test_an_unusable_output_is_no_verdict(changes):
    verdict, _, error = STOPS.judge(OUTPUTS | changes)
    assert verdict == "error"
    assert f"output {next(iter(changes))!r}" in error


def test_a_missing_output_is_named_beside_those_given():
    assert "'gap'. Did you mean 'gaps'" in STOPS.judge({"gaps": 1, "crashed": 0, "state": ""}).error


def test_a_division_by_zero_is_no_verdict_unless_another_term_settles_it():
    assert "division by zero" in requiring("gap / speed > 2").judge({"gap": 1, "speed": 0}).error
    assert requiring("speed == 0 or gap / speed > 2").judge({"gap": 1, "speed": 0}).verdict == "pass"


def test_an_output_is_text_or_a_number():
    with pytest.raises(GenTVError, match="both with text and with numbers"):
        requiring('state == "ok" or state > 2')


@given(st.floats(allow_nan=False), st.floats(allow_nan=False))
def test_the_margin_has_the_sign_of_the_verdict(a, b):
    verdict, margin, _ = requiring("a > 1 and b <= 3 or a < -5").judge({"a": a, "b": b})
    assert verdict == ("pass" if (a > 1 and b <= 3) or a < -5 else "fail")
    assert margin >= 0 if verdict == "pass" else margin <= 0


@pytest.mark.parametrize(
    ("passes_if", "cells", "expected"),
    [
        ('out == "ok"', ["ok", "OK", "timeout", "error", ""], ["pass", "pass", "fail", "error", "error"]),
        ('out != "car"', ["none", "car", "skipped"], ["pass", "fail", "error"]),
        ("out < 5", [1, math.inf, -math.inf, math.nan], ["pass", "fail", "pass", "error"]),
    ],
)
def test_the_command_the_workflow_and_a_simulator_agree(tmp_path, passes_if, cells, expected):
    path, requirement = tmp_path / "runs.csv", requiring(passes_if)
    pd.DataFrame({"x": range(len(cells)), "out": cells}).to_csv(path, index=False)
    space = {"inputs": {"x": {"type": "real", "low": 0, "high": 9}}}

    (learned,) = read_verdicts([read_table(path)], VerdictRule(passes_if=passes_if))
    train = tmp_path / "train.csv"
    import_tables([path] * 2, train, tmp_path / "t.csv", space=space, passes_if=passes_if, rename={}, most_tests=None)
    studied = read_dataset(train, read_space(space))
    replay = Recorded([path], read_space(space), requirement.outputs)

    assert [VERDICT_WORDS[code] for code in learned.codes] == expected
    assert [VERDICT_WORDS[code] for code in studied.verdicts[:, 0]] == expected
    assert [requirement.judge(replay({"x": x}, 0)).verdict for x in range(len(cells))] == expected
    assert [requirement.judge({"out": cell}).verdict for cell in cells] == expected
    if "<" in passes_if:
        np.testing.assert_array_equal(studied.runs(0).margin, [4, -math.inf, math.inf])
