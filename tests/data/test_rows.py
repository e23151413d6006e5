import math

import pytest

from gentv.data.traces import CUT_SHORT
from gentv.execution.journal import Journal
from tests.data.test_traces import requiring

RUN = {
    "time": [0, 1, 2],
    "gap": [5, 3, 4],
    "limit": 50,
    "trips": {"rows": {"id": ["a", "b", "c"], "time": [90, 5, 6], "timeLoss [s]": [10, 70, 40], "left": [1, None, 2]}},
    "stops": {"rows": {"id": ["a"], "kind": ["Bus"]}},
    "collisions": {"rows": {}},
}


@pytest.mark.parametrize(
    ("text", "verdict", "margin"),
    [
        ("mean(trips.timeLoss) < limit", "pass", 10),
        ("max(timeloss) - min(trips_timeLoss) < limit", "fail", -10),
        ("sum(timeLoss - trips.time) / count(trips) > 6", "pass", 1 / 3),
        ('count(timeLoss > mean(timeLoss) or trips.id == "a") <= 1', "fail", -1),
        ("count(trips.id) >= 3", "pass", 0),
        ('count(kind == "bus") == 1', "pass", math.nan),
        ("always(timeLoss < limit)", "fail", -20),
        ("always(left > 1)", "fail", 0),
        ("eventually(timeLoss > 10 * max(gap))", "pass", 20),
        ("always[0, 1](gap > count(stops)) and mean(gap) > 1 and count(collisions) < 9", "pass", 2),
        ("count(collisions) == 0", "pass", math.nan),
        ('count(collisions.kind == "rear") + sum(collisions.speed) < 1', "pass", 1),
        ("always(collisions.speed < 5)", "pass", math.inf),
        ("eventually(collisions.speed > 5)", "fail", -math.inf),
        ("count(collisions) == 0 or max(collisions.speed) < 5", "pass", math.inf),
    ],
)
def test_rows_count_alike_and_need_no_clock(text, verdict, margin):
    judged = requiring(text).judge(RUN)
    assert (*judged, judged.time) == (verdict, pytest.approx(margin, nan_ok=True), "", None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("max(collisions.speed) < 5", "count(collisions) == 0 or"),
        ("mean(collisions.speed) < 5", "has no rows"),
        ("always(speed < 5)", "write collisions.speed"),
        ("mean(left) > 0", "no value in row 2"),
        ("count(left > 5) == 0", "no value in row 2"),
        ("count(left) == 3", "no value in row 2"),
        ("mean(trips.timeLos) < 5", "Did you mean 'trips.time"),
        ("mean(trips.delay) < 5", "Change the name in passes_if"),
        ("count(id) > 0", "could be 'trips.id' or 'stops.id'"),
        ("max(trips) > 0", "count(trips) or name a column"),
        ("max(kind) > 0", "not a list of numbers"),
        ("timeLoss < 5", "compares it as a single value"),
        ("always(timeLoss > gap)", "do not line up"),
        ("always[0, 5](timeLoss > 0)", "needs a clock"),
        ("always(left > 0 implies eventually(timeLoss > 0))", "needs a clock"),
        ("final(timeLoss) > 0", "needs a clock"),
        ("count(gap < 4) == 0", "how often that is sampled"),
        ("sum(limit) > 0", "needs a table"),
    ],
)
def test_what_rows_cannot_answer_says_what_to_change(text, cause):
    assert cause in requiring(text).judge(RUN).error


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("count(stops) == 0", "fail"),
        ("count(collisions) == 0", "error"),
        ("count(trips) >= 3", "pass"),
        ("count(trips) > 3", "error"),
        ("always(timeLoss < 99)", "error"),
        ("always(timeLoss < 50)", "fail"),
        ("mean(timeLoss) < 5", "error"),
    ],
)
def test_more_rows_could_have_come_in_a_run_that_was_ended(text, verdict):
    assert requiring(text).judge(RUN | {CUT_SHORT: "it timed out"}).verdict == verdict


def test_only_traces_are_drawn_and_give_a_time():
    requirement = requiring("always(timeLoss < max(gap)) and mean(timeLoss) < 1 and min(gap) > count(trips)")
    assert [each.label for each in requirement.curves(RUN)] == ["gap"]
    assert requirement.judge(RUN).time == 1


def test_tables_survive_the_journal(tmp_path):
    journal = Journal(tmp_path)
    journal.add("key", {"outputs": RUN, "seconds": 0})
    journal.close()
    (stored,) = Journal(tmp_path).attempts("key")
    assert requiring("mean(timeLoss) + count(collisions) < 50").judge(stored.all_outputs).margin == 10
