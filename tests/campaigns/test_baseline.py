import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gentv
from gentv.campaigns.matching import matched
from gentv.data.declaration import read_space

SPACE = read_space(
    {"inputs": {"x": {"type": "real", "low": 0, "high": 2e12}, "road": {"type": "category", "values": ["dry", "wet"]}}}
)


def on_dry(xs):
    return {"x": np.array(xs, float), "road": np.array(["dry"] * len(xs), object)}


@pytest.mark.parametrize(
    ("before", "now", "expected"),
    [
        ([1700000000001, 1700000000002], [1700000000002, 1700000000001, 1700000000003], [1, 0, -1]),
        ([1700000000001], [1700000000003], [-1]),
        ([0.1 + 0.2, 0.5], [0.5, 0.3], [1, 0]),
        ([0.5 + 1e-15, 0.5 + 2e-15], [0.5 + 2e-15, 0.5 + 1e-15], [1, 0]),
        ([0.5 + 1e-15, 0.5 + 2e-15], [0.5], [-1]),
        ([0.5], [0.5 + 1e-15, 0.5 + 2e-15], [-1, -1]),
        ([0.5], [0.500001], [-1]),
    ],
)
def test_tests_are_matched_exactly_or_where_rounding_leaves_no_choice(before, now, expected):
    rows, others = matched(SPACE, on_dry(now), on_dry(before))
    assert rows.tolist() == expected
    assert others.tolist() == sorted(set(range(len(before))) - set(expected))


@settings(max_examples=10)
@given(st.integers(0, 99), st.sampled_from(["{:.15g}", "{:.10g}", "{:.9f}"]))
def test_a_suite_that_went_through_a_spreadsheet_loses_no_match(seed, digits):
    xs = np.random.default_rng(seed).random(1500)
    before = {"x": np.tile(xs, 2), "road": np.repeat(np.array(["dry", "wet"], object), 1500)}
    now = {"x": np.array([float(digits.format(each)) for each in before["x"]])[::-1], "road": before["road"][::-1]}
    assert (matched(SPACE, now, before)[0] == np.arange(3000)[::-1]).mean() > 0.999


@pytest.mark.parametrize(("passes_if", "expected"), [("y > 0", ["fail", "fail"]), ("y > -5", ["pass", ""])])
def test_results_are_handed_on_only_under_the_same_requirement(tmp_path, passes_if, expected):
    def night(name, passes_if, xs, **flags):
        system = {
            "inputs": {"x": {"type": "real", "low": 0, "high": 9}},
            "requirements": {"r": {"passes_if": passes_if}},
            "simulator": {"_target_": "gentv.simulators.Recorded", "tables": ["runs.csv"]},
        }
        (tmp_path / "s.yaml").write_text(json.dumps({"s": system}))
        gentv.campaign(tmp_path / "s.yaml", {"x": xs}, tmp_path / name, method="dt", **flags)
        return json.loads((tmp_path / name / "history.json").read_text())["requirements"]["r"]["verdicts"]

    (tmp_path / "runs.csv").write_text("x,y\n1,-1\n2,-1\n")
    night("monday", "y > 0", [1, 2])
    assert night("tuesday", passes_if, [1], baseline=tmp_path / "monday") == expected
