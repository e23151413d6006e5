import json
import shlex

import numpy as np
import pandas as pd
import pytest

import gentv
from gentv.cli import main

SYSTEM = """
rig:
  inputs: {x: {type: real, low: 0, high: 1}}
  requirements: {holds: {passes_if: gap > 0}}
  simulator: {_target_: rig.simulate}
"""
TESTS = pd.DataFrame({"x": np.linspace(0, 1, 12).round(3)}, index=list("abcdefghijkl"))


@pytest.fixture(autouse=True)
def rig(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rig.yaml").write_text(SYSTEM)
    (tmp_path / "rig.py").write_text("def simulate(inputs, seed):\n    return {'gap': 0.7 - inputs['x'], 'seed': seed}")


def test_the_library_gives_what_the_files_hold_and_each_failure_can_be_run_again(tmp_path, capsys):
    verdicts, summary = gentv.campaign("rig.yaml", TESTS, output="out", method="dt", fail_on="fail,error")
    assert summary == json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["status"], summary["red_for"]) == ("red", ["fail"])
    pd.testing.assert_frame_equal(verdicts, pd.read_csv("out/verdicts.csv").set_axis(TESTS.index), check_dtype=False)
    # The simulator's own `seed` keeps its column.
    assert list(verdicts)[4:] == ["gap", "seed", "test", "margin", "gentv_seed"]
    assert verdicts.seed.equals(verdicts.gentv_seed)
    assert verdicts.margin.to_numpy() == pytest.approx(0.7 - TESTS.x)
    first = summary["look_at"][0]
    assert first["command"] == "gentv run rig.yaml out/verdicts.csv --test 'row 12'"
    main(["run", "rig.yaml", "out/verdicts.csv", "--test", first["test"]])
    assert str(first["seed"]) in capsys.readouterr().out


def test_the_failure_rate_counts_rows_since_likely_tests_repeat():
    _, summary = gentv.campaign("rig.yaml", {"x": [0.1] * 9 + [0.9]}, "out", method="dt")
    assert summary["requirements"]["holds"]["failure_rate"]["likely"] == 0.1


def test_a_name_that_no_command_line_can_hold_still_repeats_its_test():
    _, summary = gentv.campaign("rig.yaml", {"name": ["a\0b", "c"], "x": [0.9, 0.1]}, "out", method="dt")
    assert main(shlex.split(summary["look_at"][0]["command"])[1:]) == 1


@pytest.mark.parametrize("workers", [1, 2])
def test_maxfail_stops_at_that_failure_whatever_the_workers(workers):
    verdicts, summary = gentv.campaign(
        "rig.yaml", TESTS[::-1], "out", all=True, maxfail=3, workers=workers, method="dt"
    )
    assert verdicts.verdict.tolist() == ["fail"] * 3 + ["inconclusive"] * 9
    assert (summary["stopped"], summary["results"]["new"]) == ("maxfail", 3)


def test_each_night_reruns_with_other_seeds(tmp_path):
    for night, baseline in (("monday", None), ("tuesday", "monday")):
        gentv.campaign("rig.yaml", TESTS, night, baseline=baseline, method="dt")
        (tmp_path / "rig.py").write_text((tmp_path / "rig.py").read_text().replace("0.7", "0.6"))
    lines = [json.loads(line) for path in tmp_path.rglob("*.jsonl") for line in path.read_text().splitlines()]
    assert {each["series"] for each in lines if each.get("rerun")} == {"", "night 1"}


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        ({"budgt": 5}, "Did you mean 'budget'"),
        ({"budget": 2.5}, "Give a whole number"),
        ({"theta": "0.9"}, "Give a number"),
        ({"maxfail": 0}, "1 or more"),
        ({"all": True, "find_failures": True}, "not allowed with"),
        ({"time": "8"}, "with its unit"),
        ({"output": None}, "give output"),
    ],
)
def test_a_wrong_keyword_is_named(flags, says):
    with pytest.raises(gentv.GenTVError, match=says):
        gentv.campaign("rig.yaml", TESTS, **{"output": "out"} | flags)
