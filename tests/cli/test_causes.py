"""`gentv shrink`, `gentv compare` and `gentv run --plot`, and the page of the manual that uses them."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

SYSTEM = """car:
  inputs:
    speed: {type: real, low: 10, high: 30, default: 15}
    load: {type: real, low: 0, high: 500, default: 100}
    radio: {type: category, values: ["off", "<b>"]}
    cars: {type: list, length: [0, 4], of: {ahead: {type: real, low: 15, high: 90}}}
  requirements:
    clear: {passes_if: always(gap > 2)}
  simulator: {_target_: car.drive}
"""
SIMULATOR = """import random


def drive(inputs, seed):
    ahead = min((each["ahead"] for each in inputs["cars"]), default=99) + random.Random(seed).gauss(0, 0.2)
    closed = REACTION * max(inputs["speed"] - 15, 0)
    return {"time": [0, 1, 2, 3], "gap": [ahead - closed * share for share in (0, 0.6, 1, 0.9)]}
"""


def write_project(folder, reaction):
    folder.mkdir(exist_ok=True)
    (folder / "system.yaml").write_text(SYSTEM)
    (folder / "car.py").write_text(SIMULATOR.replace("REACTION", str(reaction)))


def write_suite(path):
    rng = np.random.default_rng(0)
    cars = [json.dumps([{"ahead": round(each, 2)} for each in rng.uniform(15, 60, 2)]) for _ in range(40)]
    tests = pd.DataFrame({"name": [f"test_{n}" for n in range(40)], "speed": rng.uniform(20, 30, 40).round(3)})
    tests = tests.assign(load=rng.uniform(0, 500, 40).round(1), radio="<b>", cars=cars)
    tests.loc[17, ["speed", "cars"]] = 28.731, '[{"ahead": 71.3}, {"ahead": 19.62}, {"ahead": 55.1}]'
    tests.to_csv(path, index=False)


@pytest.fixture
def versions(command):
    write_project(Path("old"), 0.5)
    write_project(Path("new"), 2.5)
    write_suite("tests.csv")


def test_a_shrunk_test_is_a_suite_whose_seed_fails_and_a_second_call_executes_nothing(command, versions):
    shrink = ("shrink", "new/system.yaml", "tests.csv", "--test", "test_17", "-o", "small.csv")
    out = command(*shrink, "--workers", 2).out
    assert 'What matters:\n  speed = 29\n  cars = [{"ahead": 20.0}]  (1 of its 3 elements)\n' in out
    assert 'still fails with: load = 100, radio = "off"' in out
    written, journal = Path("small.csv").read_bytes(), sorted(Path("journal").rglob("*.jsonl"))
    assert (command(*shrink).out, Path("small.csv").read_bytes()) == (out, written)
    assert sorted(Path("journal").rglob("*.jsonl")) == journal
    out = command("run", "new/system.yaml", "small.csv", "--test", "test_17_shrunk", "--plot", "p.svg", code=1).out
    assert f"seed {pd.read_csv('small.csv').seed[0]}" in out
    assert "when it failed" in Path("p.svg").read_text()


def test_a_test_that_passes_is_said_to_and_no_input_is_written_over(command, versions):
    shrink = ("shrink", "old/system.yaml", "tests.csv", "--test", "test_17", "-o")
    assert command(*shrink, "small.csv", code=1).out.startswith("test_17 did not fail in 12 executions")
    assert not Path("small.csv").exists()
    assert "would be lost" in command(*shrink, "tests.csv", code=2).err
    assert ".png" in command("run", "old/system.yaml", "--plot", "old/car.py", code=2).err


def test_a_worse_version_fails_the_job_and_its_page_draws_both(command, versions, root):
    compare = ("compare", "old/system.yaml", "new/system.yaml", "tests.csv", "-o", "out", "--fail-on", "worse")
    assert command(*compare, "--workers", 2, code=1).out.startswith("Worse: the new version fails clear more often")
    summary, verdicts = json.loads(Path("out/summary.json").read_text()), pd.read_csv("out/verdicts.csv")
    found, sample = summary["requirements"]["clear"], json.loads((root / "tests/samples/compare-1.json").read_text())
    assert (summary.keys(), found.keys()) == (sample.keys(), sample["requirements"]["dip"].keys())
    assert {each["test"] for each in found["broken"]} == set(verdicts.name[verdicts.new_verdict == "fail"])
    assert found["difference"][0] < (verdicts.new_verdict == "fail").mean() < found["difference"][1]
    # The same seed gives both the same noise, so only the change is left.
    assert (verdicts.old_margin - verdicts.new_margin).to_numpy() == pytest.approx(2 * (verdicts.speed - 15))
    page = Path("out/report.html").read_text()
    assert ('<polyline class="curve old"' in page, "radio = <b>" in page) == (True, False)
    out = command("compare", "old/system.yaml", "old/system.yaml", *compare[3:], "--budget", 20).out
    assert re.match(r"Undecided: .* A rise of over \d\d.\d percentage points .* is ruled out", out)


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        ("high: 30", "high: 40", "differ in the input 'speed'"),
        ("gap > 2", "gap > 3", "differ in the requirement 'clear'"),
        ("    load:", "    mass:", "only old/system.yaml has the input 'load'"),
    ],
)
def test_versions_that_ask_different_things_are_not_compared(command, versions, before, after, cause):
    Path("new/system.yaml").write_text(SYSTEM.replace(before, after))
    assert cause in command("compare", "old/system.yaml", "new/system.yaml", "tests.csv", "-o", "out", code=2).err


def test_an_old_version_without_verdicts_rules_nothing_out(command, versions):
    Path("old/car.py").write_text("def drive(inputs, seed): raise RuntimeError('no licence')")
    compare = ("compare", "old/system.yaml", "new/system.yaml", "tests.csv", "-o", "out", "--budget", 4)
    assert "nothing to compare with" in command(*compare, code=2).err


def test_after_an_edit_to_one_version_both_run_again(command, versions):
    compare = ("compare", "old/system.yaml", "new/system.yaml", "tests.csv", "-o", "out", "--budget", 4)
    for reaction in (0.6, 0.75):
        write_project(Path("new"), reaction)
        command(*compare)
    assert len(list(Path("out/journal/old").rglob("*.jsonl"))) == 2


def test_a_test_is_shrunk_with_the_seed_that_a_campaign_gives_it(command, versions):
    seed = re.search(r"seed (\d+)", command("run", "old/system.yaml", "tests.csv", "--test", "test_3").out)[1]
    Path("old/car.py").write_text(
        f"def drive(inputs, seed): return {{'time': [0], 'gap': [0 if seed == {seed} else 9]}}"
    )
    command("shrink", "old/system.yaml", "tests.csv", "--test", "test_3", "-o", "small.csv", "--budget", 4)
    assert pd.read_csv("small.csv").seed[0] == int(seed)


def test_a_campaigns_folder_is_not_written_over(command, versions):
    Path("out").mkdir()
    Path("out/summary.json").write_text('{"format": "gentv-campaign"}')
    assert "not from a comparison" in command("compare", *["old/system.yaml"] * 2, "tests.csv", "-o", "out", code=2).err


@pytest.mark.slow
def test_the_page_from_a_red_night_to_a_fix(root, tmp_path):
    project, page = tmp_path / "project", (root / "docs/finding-a-cause.md").read_text(encoding="utf-8")
    env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    env |= {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}", "GIT_CONFIG_GLOBAL": os.devnull}

    def shell(script, code=0):
        done = subprocess.run(["bash", "-ec", script], cwd=project, env=env, capture_output=True, text=True)
        assert done.returncode == code, done.stdout + done.stderr
        return done.stdout

    def commit(message, reaction):
        write_project(project, reaction)
        shell(
            f"git add car.py *.yaml tests.csv; git -c user.name=A -c user.email=a@example.invalid commit -qm {message}"
        )

    write_project(project, 0.5)
    write_suite(project / "tests.csv")
    shell("git init -q")
    commit("first", 0.5)
    shell("git tag green; gentv campaign system.yaml tests.csv -o baseline --all --method dt")
    for message, reaction in (("harmless", 0.55), ("culprit", 2.525), ("later", 2.5)):
        commit(message, reaction)
    night = "gentv campaign system.yaml tests.csv -o tonight --baseline baseline --all --method dt --fail-on new"
    assert "  gentv shrink system.yaml tonight/verdicts.csv --test " in shell(night, 1)

    repeat, shrink, plot, bisect, before, after, next_night = re.findall(r"```sh\n(.*?)```", page, re.DOTALL)
    assert "failed in 10 of 10 runs" in shell(repeat, 1)
    shown = re.search(r"```text\n.*?\n(.*?)```", page, re.DOTALL)[1]
    assert shown.split("What does not")[0] in shell(shrink)
    shell(plot, 1)
    assert (project / "failure.png").read_bytes().startswith(b"\x89PNG")
    assert re.search(r"is the first '?bad'? commit\n.*?\n\n    culprit", shell(bisect), re.DOTALL)
    assert shell(before).splitlines()[1].startswith("Worse: ")
    commit("fix", 0.5)
    assert shell(after).startswith("Undecided: ")
    suite = pd.concat([pd.read_csv(project / name, dtype=str) for name in ("tests.csv", "small.csv")])
    suite.to_csv(project / "tests.csv", index=False)
    (project / "system.yaml").write_text(SYSTEM + re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    assert shell(next_night).startswith("Green: ")
    assert json.loads((project / "next/summary.json").read_text())["order"]["tests"][0] == 40
