import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.data.requirement import Requirement, lasting
from gentv.data.system import read_system
from gentv.data.traces import CUT_SHORT, widened
from gentv.errors import GenTVError
from gentv.logic.temporal.syntax import parse_formula

RUN = {
    "time": [10, 11, 12, 13, 14],
    "gap [m]": [9, 5, 1, 0.5, 4],
    "braking": [False, False, False, True, True],
    "mode": ["cruise", "cruise", "Brake", "brake", "stop"],
    "limit": 2,
}


def requiring(text):
    return Requirement("r", parse_formula(text))


@pytest.mark.parametrize(
    ("text", "verdict", "margin", "time"),
    [
        ("always(gap > limit)", "fail", -1.5, 12),
        ("always[0, 1](`gap [m]` > 2)", "pass", 3, None),
        ("always(gap > 0.5)", "fail", 0, 13),
        ("always(gap >= 0.5)", "pass", 0, None),
        ("not eventually(gap <= 1)", "fail", -0.5, 12),
        ("eventually[0, 1.5](gap < 2)", "fail", -3, 11.5),
        ("always[1.5, 1.7](gap > 2)", "pass", 3, None),
        ("always(gap < 6 implies eventually[0, 1](braking == 1))", "fail", -1, 12),
        ("always(gap < 2 implies eventually[0, 1](braking == 1))", "pass", 3, None),
        ("gap > 2 until braking == 1", "fail", -1, 12),
        ('gap > 2 until mode == "brake"', "pass", 3, None),
        ('gap > 0 until[0, 3] mode == "stop"', "fail", -math.inf, 13),
        ("always(GAP > Limit) and final(Time) > 0", "fail", -1.5, 12),
        ("always[0, 2500 ms](gap > 0.7)", "pass", 0.3, None),
        ("min(gap) > 2", "fail", -1.5, 13),
        ("max(abs(gap - 10)) < 10 and final(time) >= 13", "pass", 0.5, None),
        ("mean(gap) > 3", "pass", 0.875, None),
        ("always[4, inf](gap == final(gap)) and limit > 3", "fail", -1, None),
        ("always[0, 60](gap > 2)", "fail", -1.5, 12),
        ("eventually[0, 60](gap < 2)", "pass", 1.5, None),
    ],
)
def test_verdict_margin_and_time(text, verdict, margin, time):
    judged = requiring(text).judge(RUN)
    assert (judged.verdict, judged.margin, judged.time) == (verdict, pytest.approx(margin), time)


@pytest.mark.parametrize(
    ("text", "changes", "cause"),
    [
        ("always[0, 60](gap > 0)", {}, "ends at 14 s, too early"),
        ("not eventually[0, 60](gap < 0)", {}, "too early"),
        ("always[5, inf](gap > 99)", {}, "too early"),
        ("gap > 0 until[0, 5] gap > 99", {}, "too early"),
        ('always(mode == "stop" implies eventually[0, 1](gap > 5))', {}, "too early"),
        ("always(gap > 0)", {"gap": [1, None, 1, 1, 1]}, "no value at 11 s"),
        ("min(gap) > 0", {"gap": [1, 1, math.nan, 1, 1]}, "no value at 12 s"),
        ("always(gap > 0)", {"gap": {"time": [10, 11], "values": [1, 1]}}, "no value at 12 s"),
        ("always[0, 3](gap > 0)", {"gap": {"time": [10, 11], "values": [1, 1]}}, "no value at 12 s"),
        ("always(Gap > 0)", {"gap": [1] * 5, "GAP": [1] * 5}, "could be 'gap [m]' or 'gap' or 'GAP'"),
        ("always(pos/dist-mt > 0)", {"pos/dist-mt": [1] * 5}, "backticks round a name with signs in it"),
        ("always(gap > 0)", {"gap": [], "time": []}, "no samples"),
        ("always(gap > 0)", {"gap": [1, 1]}, "2 samples"),
        ("always(gap > 0)", {"time": [0, 1, 2, 1, 4]}, "backwards after 2 s"),
        ("always(gap > 0)", {"time": [0, 1, None, 3, 4]}, "finite"),
        ("always(gap > 0)", {"time": 4}, "no list `time`"),
        ("always(gap > 0)", {"gap": [[1]] * 5}, "not a list of numbers"),
        ("always(mode > 0)", {}, "not a list of numbers"),
        ("always(limit > 0)", {}, "needs a trace"),
        ("always(1 / (gap - 1) < 99)", {}, "division by zero"),
        ("always(gapp > 0)", {"gap": [1] * 5}, "Did you mean 'gap'"),
        ("gap > 2", {}, "inside always"),
    ],
)
def test_what_the_trace_does_not_show_is_no_verdict(text, changes, cause):
    judged = requiring(text).judge(RUN | changes)
    assert judged.verdict == "error"
    assert cause in judged.error


def test_a_violation_counts_in_spite_of_a_gap():
    assert requiring("always(gap > 2)").judge(RUN | {"gap": [3, None, 1, 3, 3]}) == ("fail", -1, "")


def test_signals_on_different_clocks_hold_their_values():
    outputs = {
        "speed": {"time": [0, 1, 1, 2, 3], "values": [5, 9, 5, 5, 5]},
        "limit": {"time": [0.2, 1.5, 2.5], "values": [10, 4, 10]},
    }
    judged = requiring("always(speed < limit)").judge(outputs)
    assert (judged.margin, judged.time) == (-1, 1.5)
    assert requiring("always[0, 1](speed < limit)").judge(outputs).margin == 1


def test_a_name_may_stand_for_a_single_value_and_for_its_trace():
    outputs = {"time": [0, 1], "gap": 5, "gap(t)": [3, 5]}
    assert [requiring(text).judge(outputs).margin for text in ("gap > 2", "always(gap > 2)")] == [3, 1]


def test_a_mean_weighs_samples_by_how_long_they_hold():
    assert requiring("mean(x) > 0").judge({"time": [0, 8, 10], "x": [1, 11, 99]}).margin == pytest.approx(3)


@pytest.mark.parametrize(
    "time", [np.cumsum([0] + [0.1] * 50), np.arange(51, dtype="f4") / 10, 1.7e9 + np.arange(51) / 10]
)
def test_rounding_in_the_clock_moves_no_sample_across_a_window(time):
    outputs = {"time": time, "x": np.arange(51)}
    assert requiring("always[0.3, 5](x > 0)").judge(outputs).margin == 3
    assert requiring("eventually[0, 0.7](x > 0)").judge(outputs).margin == 7
    assert requiring(f"always(time == {time[0]:.0f}.3 implies x < 3)").judge(outputs).verdict == "fail"


def test_curves_carry_their_limits_and_windows():
    held, reduced = requiring("always[1, 2](limit < gap and limit > 0) and max(braking) < 1").curves(RUN)
    assert (held.label, held.relation, held.during, held.limit.tolist()) == ("gap", ">", (11, 12), [2] * 5)
    assert (reduced.label, reduced.values.tolist(), reduced.during) == ("braking", [0, 0, 0, 1, 1], (10, 14))


def test_a_table_of_single_values_cannot_answer():
    with pytest.raises(GenTVError, match="needs traces"):
        requiring("always(gap > 2)").judge_each({"gap": np.ones(3)}, 3)


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("always(gap > 0)", "error"),
        ("not eventually(gap < 0)", "error"),
        ("always[1, inf](gap > 0)", "error"),
        ("eventually(always(gap > 2))", "error"),
        ('always(mode != "crash")', "error"),
        ("min(gap) > 0", "error"),
        ("mean(gap) > 0", "error"),
        ("final(gap) > 0", "error"),
        ("always(gap > 2)", "fail"),
        ("always[0, 4](gap > 0)", "pass"),
        ("eventually(gap < 2)", "pass"),
        ('gap > 0 until mode == "stop"', "pass"),
        ("limit > 1 or always(gap > 0)", "pass"),
    ],
)
def test_a_run_short_of_its_duration_passes_only_if_the_rest_cannot_matter(text, verdict):
    assert lasting(requiring(text), {"duration": 10}).judge(RUN).verdict == verdict
    assert lasting(requiring(text), {"duration": 4}).judge(RUN).verdict == requiring(text).judge(RUN).verdict


@pytest.mark.parametrize(
    ("first", "last", "verdict"),
    [(0, 100, "pass"), (1, 99, "pass"), (0, 98, "error"), (50, 100, "error"), (0, 0, "error")],
)
def test_a_log_may_leave_out_a_step_at_each_end(first, last, verdict):
    time = np.arange(first, last + 1) * 0.1
    assert lasting(requiring("always(x > 0)"), {"duration": 10}).judge({"time": time, "x": time + 1}).verdict == verdict


@given(st.lists(st.floats(-(2**23), 2**23, width=32) | st.sampled_from([0.3, 1e-30, math.inf]), min_size=1))
def test_a_narrow_float_is_the_decimal_that_it_shows(values):
    narrow = np.array(values, np.float32)
    assert widened(narrow).tolist() == [float(str(each)) for each in narrow]


@pytest.mark.parametrize("given_as", [np.asarray, list])
def test_a_narrow_signal_that_saturates_at_its_limit_passes(given_as):
    outputs = {"time": [0, 1], "x": given_as(np.array([0.1, 0.3], np.float32))}
    assert requiring("top <= 0.3").judge({"top": np.float32(0.3)}).verdict == "pass"
    assert requiring("always(x <= 0.3)").judge(outputs) == ("pass", 0, "")


def test_the_exact_spelling_wins_and_names_are_written_as_programs_write_them():
    outputs = {"time": [0, 1], "V(OUT)": [1, 2], "x": [3, 3], "X": [4, 4], "ego.in.1": [5, 5], "pos/h-ft": [6, 6]}
    names = ("v(out)", "x", "X", "ego.in.1", "`pos/h-ft`")
    assert [requiring(f"always({name} > 0)").judge(outputs).margin for name in names] == [1, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("always(gap > 2)", "fail"),
        ("always(gap > 0)", "error"),
        ("always[0, 4](gap < 5 * limit)", "pass"),
        ("eventually(gap < 2)", "pass"),
        ("eventually(gap > 99)", "error"),
        ("eventually[0, 4](gap > 99)", "fail"),
        ('gap > 2 until mode == "park"', "fail"),
        ('gap > 0 until mode == "park"', "error"),
        ("min(gap) > 0.5", "fail"),
        ("min(gap) < 0.5", "error"),
        ("min(gap) <= 0.5", "pass"),
        ("max(gap) > 99", "error"),
        ("max(gap) == 9", "error"),
        ("(max(gap) - min(gap)) / 2 < 1", "fail"),
        ("max(gap) + min(gap) < 1", "error"),
        ("-max(gap) > -5", "fail"),
        ("mean(gap) > 99", "error"),
        ("final(gap) > 99", "error"),
        ("limit > 3", "fail"),
        ("limit > 1", "error"),
        ("not limit > 3", "error"),
    ],
)
def test_a_run_that_was_ended_keeps_only_a_verdict_that_the_rest_could_not_undo(text, verdict):
    judged = requiring(text).judge(RUN | {CUT_SHORT: "it timed out"})
    assert judged.verdict == verdict
    if verdict == "error":
        assert judged.error.startswith("it timed out, too early")
    else:
        assert judged == requiring(text).judge(RUN)


@pytest.mark.parametrize(
    ("time", "is_refused"),
    [
        (np.arange(200) * 1e5 + 7e7, True),
        (np.cumsum(np.random.default_rng(0).normal(20, 1, 200)), True),
        ([0, 3e3, 4e5, 5e5], True),
        (np.arange(200) * 2.5, False),
        ([0, 100, 1000, 1100, 2000], False),
        (np.cumsum([30, 600, 45, 5, 120] * 9), False),
    ],
)
def test_a_window_far_below_the_step_is_refused_unless_the_log_is_one_of_changes(time, is_refused):
    requirement = requiring("always[0, 300](x > 5 implies always[0, 2](x < 9))")
    outputs = {"time": time, "x": np.zeros(len(time))}
    judged = requirement.judge(outputs)
    assert judged.verdict == ("error" if is_refused else "pass")
    assert ("far shorter" in judged.error and "--clock-unit" in judged.question) == is_refused
    assert lasting(requirement, {"duration": float(time[-1] - time[0])}).judge(outputs).verdict == "pass"


@pytest.mark.parametrize(
    ("text", "shown", "stored"),
    [
        ("always[20 us, 300 us](v > 1)", "always[20 us, 300 us](v > 1)", "always[2e-05, 0.0003](v > 1)"),
        ("always[0,2](v>1)", "always[0, 2](v > 1)", "always[0, 2](v > 1)"),
    ],
)
def test_a_window_is_shown_with_its_units_and_stored_in_seconds(text, shown, stored):
    spec = {"inputs": {"x": {"type": "real", "low": 0, "high": 1}}, "requirements": {"r": {"passes_if": text}}}
    (requirement,) = read_system("s", spec).requirements
    assert (str(requirement), str(requirement.passes_if)) == (shown, stored)
    assert requirement == requiring(stored)
