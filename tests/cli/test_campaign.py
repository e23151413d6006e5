import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gentv
from gentv.campaigns import suite, wording
from gentv.simulators import Recorded
from tests.known_truth import stating

SYSTEM = """
square:
  inputs:
    x: {type: real, low: 0, high: 1}
    y: {type: real, low: 0, high: 1}
  requirements:
    left: {passes_if: "a > 0", on_pass: it stays left}
    low: {passes_if: "0 < b"}
  simulator: {_target_: gentv.simulators.Recorded, tables: [runs.csv]}
"""
ONE = ("campaign", "square.yaml", "tests.csv", "--requirement", "left", "-o")


@pytest.fixture
def tests(tmp_path, monkeypatch):
    """A suite of 300, and a quick learner that leaves the gap between its passing and failing tests undecided."""
    table = pd.DataFrame(np.random.default_rng(0).random((300, 2)).round(6), columns=["x", "y"])
    table.assign(a=0.6 - table.x, b=0.7 - table.y).to_csv(tmp_path / "runs.csv", index=False)
    table.insert(0, "name", [f"{number:03}" for number in range(300)])
    table.to_csv(tmp_path / "tests.csv", index=False)
    (tmp_path / "square.yaml").write_text(SYSTEM)

    def fit(method, runs, thetas, seed, system, ranked, max_missed):
        assert runs.margin is None or ((runs.margin <= 0) == runs.failed).all()
        ends = {name: (each[~runs.failed].max(), each[runs.failed].min()) for name, each in runs.columns.items()}
        name, (low, high) = max(ends.items(), key=lambda item: item[1][1] - item[1][0])
        return {each: stating(runs, each, passes=f"{name} <= {low}", fails=f"{name} >= {high}") for each in thetas}

    monkeypatch.setattr(suite, "fit", fit)
    return table


def read(folder):
    return pd.read_csv(f"{folder}/verdicts.csv", dtype={"name": str}), json.loads(
        Path(folder, "summary.json").read_text()
    )


def test_every_test_gets_a_verdict_and_the_validator_gives_the_predicted_ones(command, tests, root):
    out = command(*ONE, "out").out
    table, summary = read("out")
    assert table.name.tolist() == tests.name.tolist()
    assert (table.verdict == np.where(tests.x < 0.6, "pass", "fail")).all()
    predicted = table[table.source == "predicted"]
    assert len(predicted) == summary["predicted"] > 150
    validator = gentv.load("out/validator.json")
    assert (validator.predict(predicted) == predicted.verdict).all()
    assert set(predicted.reason) == set(map(str, validator.assertions))
    assert validator.outcomes == {"pass": "it stays left"}
    assert "Audited error: 0 of 50" in out
    first, second = (json.loads((root / f"tests/samples/campaign-{n}.json").read_text()) for n in (1, 2))
    assert first.keys() < second.keys() == summary.keys()
    assert first["requirements"]["lane"].keys() < summary["requirements"]["left"].keys()
    assert second["requirements"]["lane"].keys() == summary["requirements"]["left"].keys()
    assert "47% of executions saved" in wording.in_words(first)[0]
    assert "Failures found" in wording.as_markdown(second)


def test_a_test_is_skipped_only_if_every_requirement_is_decided(command, tests):
    command("campaign", "square.yaml", "tests.csv", "-o", "out")
    table, summary = read("out")
    assert summary["predicted"] > 100
    assert (table.verdict_left == np.where(tests.x < 0.6, "pass", "fail")).all()
    assert (table.verdict_low == np.where(tests.y < 0.7, "pass", "fail")).all()
    assert gentv.load("out/validator_low.json").needed == ("y",)


def test_an_interrupted_campaign_resumes_to_the_same_verdicts_and_repeats_no_execution(command, tests, monkeypatch):
    command(*ONE, "whole")
    simulate, keys = Recorded.__call__, []

    def counting(self, inputs, *rest):
        if len(keys) == 45 and stop:
            raise KeyboardInterrupt
        keys.append(inputs["x"])
        return simulate(self, inputs, *rest)

    monkeypatch.setattr(Recorded, "__call__", counting)
    stop = True
    command(*ONE, "parts", code=130)
    stop = False
    command(*ONE, "parts", "--workers", 2)
    for name in ("verdicts.csv", "validator.json"):
        assert Path("parts", name).read_bytes() == Path("whole", name).read_bytes()
    assert len(keys) == len(set(keys)) == read("whole")[1]["executed"]


def test_a_result_in_the_journal_beats_a_prediction(command, tests):
    command(*ONE, "out")
    before = read("out")[0].source == "executed"
    command(*ONE, "out", "--seed", 1)
    table, summary = read("out")
    assert (table.source[before] == "executed").all()
    assert summary["executed_as"]["journal"] > 0


def test_repeats_share_a_verdict_and_a_test_outside_the_space_is_executed(command, tests):
    outside = pd.DataFrame({"name": ["far"], "x": [7.0], "y": [0.5]})
    pd.concat([tests, tests[:5], outside]).to_csv("tests.csv", index=False)
    err = command(*ONE, "out").err
    table, summary = read("out")
    assert table[300:305].to_csv(index=False) == table[:5].to_csv(index=False)
    assert table.iloc[-1][["verdict", "source"]].tolist() == ["error", "executed"]
    assert (summary["tests"], summary["errors"]) == (301, 1)
    assert "x is outside 0 to 1" in err


@pytest.mark.parametrize(
    ("flags", "content", "says"),
    [
        (["--theta", 90], None, "Try 0.9"),
        (["--method", "tree"], None, "unknown method"),
        (["--requirement", "lef"], None, "Did you mean 'left'"),
        (["--workers", 0], None, "1 or more"),
        (["-o", "tests.csv"], None, "not a folder"),
        ([], "x,y\n", "no tests"),
        ([], "x,z\n0.1,0.2\n", "no column for the input 'y'"),
        ([], "x,y\n0.1,0.2\n0.3,\n", "row 3: 'y' has no value"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_executed(command, tests, flags, content, says):
    if content:
        Path("tests.csv").write_text(content)
    assert says in command(*ONE, "out", *flags, code=2).err
    assert not Path("out").exists()


def test_a_simulator_that_never_works_is_a_mistake(command, tests):
    Path("tests.csv").write_text("x,y\n0.125,0.25\n")
    assert "every execution erred" in command(*ONE, "out", code=2).err


@pytest.mark.slow
@pytest.mark.parametrize("page", ["confidence.md", "campaigns.md"])
def test_the_commands_in_the_docs_run(command, root, page):
    shutil.copytree(root / "conf", "conf")
    lines = [line for line in (root / "docs" / page).read_text().splitlines() if line.startswith("gentv ")]
    assert lines
    for line in lines:
        command(*line.split()[1:])
