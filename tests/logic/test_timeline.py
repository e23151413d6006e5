import math
from functools import cache
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gentv.data.requirement import Requirement
from gentv.logic.conditions import And, Comparison, Or
from gentv.logic.temporal import timeline
from gentv.logic.temporal.operators import Implies, Not, Temporal, outside
from gentv.logic.temporal.robustness import Measured
from gentv.logic.temporal.syntax import parse_formula
from tests import formulas


def judge(text, trace):
    judged = Requirement("r", parse_formula(text), duration=float(np.ptp(trace["time"]))).judge(trace)
    return judged.verdict, judged.margin, judged.time


def random_log(random, count, steps=(0.5, 1, 1.5, 4, 7.5)):
    time = np.cumsum([0, *random.choices(steps, k=count - 1)]).tolist()
    # Margins are then never zero, so their signs are the verdicts.
    values = formulas.random_trace(random, count)
    return {"time": time, "x": [each + 1 / 16 for each in values["x"]], "y": [each + 1 / 32 for each in values["y"]]}


def resampled(log, times):
    times = np.union1d(log["time"], [each for each in times if each < log["time"][-1]])
    held = np.searchsorted(log["time"], times, "right") - 1
    return {"time": times} | {name: np.array(log[name])[held] for name in "xy"}


def by_definition(formula, log):
    """The margin, 0 if it is open. All times are multiples of 0.5, so odd quarters stand for the stretches between."""
    last = round(log["time"][-1] * 4)
    fine = resampled(log, np.arange(last) / 4)

    @cache
    def compared(term):
        return Measured(term, fine).robustness().margin

    @cache
    def value(node, now):
        match node:
            case Comparison():
                return compared(node)[now]
            case Not((inner,)):
                return -value(inner, now)
            case Implies((premise, conclusion)):
                return max(-value(premise, now), value(conclusion, now))
            case And(terms) | Or(terms):
                return (min if isinstance(node, And) else max)(value(each, now) for each in terms)
        moments = range(now + round(4 * node.window.start), round(min(last, now + 4 * node.window.end)) + 1)
        is_cut = now + 4 * node.window.reach > last
        if node.kind != "until":
            seen = [value(node.operands[0], each) for each in moments] + [0] * is_cut
            return min(seen) if node.kind == "always" else max(seen)
        left, right = node.operands
        lasted = np.minimum.accumulate([math.inf, *(value(left, each) for each in range(now, last + 1))])
        reached = [min(value(right, at), lasted[at - now + (at % 2 if at > now else 0)]) for at in moments]
        return max(reached + [min(0, lasted[-1])] * is_cut)

    return value(formula, 0)


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_formulas_follow_their_definitions_in_dense_time(seed):
    random = Random(seed)
    text = formulas.random_formula(random, random.randint(1, 3), "anywhere")[0]
    log = random_log(random, random.randint(1, 12), random.choice([(1,), (1.5,), (0.5, 1, 1.5, 4, 7.5)]))
    expected = by_definition(parse_formula(text), log)
    # An outermost operator is evaluated in another way than an inner one.
    is_bare = not outside(parse_formula(text), (Temporal,))
    for verdict, margin, _ in (judge(each, log) for each in [f"always[0, 0]({text})", *[text] * is_bare]):
        assert verdict == ("pass" if expected > 0 else "fail" if expected < 0 else "error")
        assert margin == expected or verdict == "error"


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from(["always", "eventually[0.7, 9]", "always[1.2, 15]"]))
def test_the_same_signals_give_the_same_verdict_margin_and_time_however_they_are_sampled(seed, outer):
    random = Random(seed)
    text = f"{outer}({formulas.random_formula(random, random.randint(0, 3), 'anywhere')[0]})"
    text += random.choice(["", " and mean(x) < 3.1", " or max(y) < 0"])
    log = random_log(random, random.randint(2, 14))
    end = log["time"][-1]
    expected = pytest.approx(judge(text, log), nan_ok=True, abs=1e-6)
    for times in (np.arange(end * 10) / 10, np.arange(end / 0.3) * 0.3, [random.uniform(0, end) for _ in range(30)]):
        assert judge(text, resampled(log, np.round(times, 2))) == expected


CHANGES = {"time": [0, 1, 10, 11, 20], "x": [0, 1, 0, 0, 0], "y": [0, 0, 0, 1, 1]}


@pytest.mark.parametrize(
    ("text", "verdict", "time"),
    [
        ("always[0, 15](x > 0.5 implies always[0, 2](y < 0.5))", "fail", 11),
        ("always[0, 15](x > 0.5 implies always[0, 1](y < 0.5))", "pass", None),
        ("always[0, 8.9](always[0, 2](y < 0.5))", "pass", None),
        ("eventually(always[0, 8.5](x > 0.5) and eventually[0, 9.6](y > 0.5))", "pass", None),
        ("always[4, 6](x < 0.5)", "fail", 4),
        ("x < 0.5 until[5, 6] x > 0.5", "fail", 1),
        ("y < 0.5 until[11, 12] y > 0.5", "pass", None),
        ("y < 0.5 until[11.5, 12] y > 0.5", "fail", 11),
        ("eventually[0, 10.9995](y > 0.5)", "fail", 10.9995),
        ("always(y > 0.5 implies always[0, 1](x < 0.5))", "error", None),
        ("always(time > 5 implies x < 0.5)", "fail", 5),
        ("time < 5 until time >= 5", "pass", None),
        ("time <= 5 until time > 5", "fail", 5),
        ("always[0, 1](time <= 5 until time > 5)", "fail", 5),
        ("always(3 <= time <= 4 implies x < 0.5)", "fail", 3),
        ("always(time >= final(time) - 10 implies x < 0.5)", "pass", None),
    ],
)
@pytest.mark.parametrize("times", [[], np.arange(200) / 10])
def test_a_held_sample_counts_between_the_samples(text, verdict, time, times):
    assert judge(text, resampled(CHANGES, times))[::2] == (verdict, pytest.approx(time))


def test_both_samples_of_an_event_count_and_the_later_one_holds():
    log = {"time": [0, 3, 3, 10], "x": [0, 9, 1, 1]}
    margins = [judge(f"eventually[{at}, {at}](eventually[0, 0.7](x > 0))", log)[1] for at in (2, 2.3, 3, 3.1)]
    assert margins == [0, 9, 9, 1]


def test_long_windows_on_uneven_samples_agree_with_even_ones():
    log = random_log(Random(1), 900)
    text = "always[0, 1500](x > -3.9 until[20, 400] eventually[0, 300](y > 3.5))"
    assert judge(text, log) == judge(text, resampled(log, np.arange(0, log["time"][-1], 0.5)))


def test_too_many_instants_are_refused_but_even_samples_need_none(monkeypatch):
    monkeypatch.setattr(timeline, "MOST_ADDED_INSTANTS", 1000)
    requirement = Requirement("r", parse_formula("always[0, 9](always[1, 3](always[7, 20](x > 0)))"))
    uneven = np.cumsum(np.random.default_rng(0).uniform(0.1, 1, 500))
    assert "Nest fewer windows" in requirement.judge({"time": uneven, "x": np.ones(500)}).error
    assert requirement.judge({"time": np.arange(5000) / 10, "x": np.ones(5000)}).verdict == "pass"


@pytest.mark.slow
@pytest.mark.skipif(not formulas.RTAMT_PYTHON, reason="RTAMT_PYTHON names no environment with RTAMT")
def test_robustness_agrees_with_rtamt():
    """Exactly, where every window ends within the trace. Where one does not, RTAMT holds the last sample for ever."""
    random, cases = Random(0), []
    for index in range(1200):
        whole = index < 1000
        ours, theirs, reach = formulas.random_formula(random, random.randint(1, 4), whole or "anywhere", as_rtamt=True)
        cases.append((whole, ours, theirs, random_log(random, random.randint(2, 30) + 2 * reach * whole)))
    answers = formulas.ask_rtamt([case[2:] for case in cases])
    for (whole, text, theirs, log), (expected, _) in zip(cases, answers, strict=True):
        # A comparison outside any operator is RTAMT's way to speak of the first sample.
        verdict, margin, _ = judge(f"always[0, 0]({text})", log)
        if whole:
            assert margin == expected, theirs
        elif verdict != "error":
            assert expected >= margin >= 0 if verdict == "pass" else expected <= margin <= 0, theirs
