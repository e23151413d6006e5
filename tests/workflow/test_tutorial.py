"""Follows docs/tutorial.md, docs/wrappers.md, docs/own-study.md and docs/new-systems.md to the letter."""

import csv
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from gentv.simulators import Command


def files_in(page):
    return dict(re.findall(r'^```\w+ title="(.+?)"\n(.*?)^```', page, re.MULTILINE | re.DOTALL))


def executions(workflow):
    return sum(len(path.read_bytes().splitlines()) for path in workflow.results.glob("journal/*/*/*.jsonl"))


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.slow
def test_the_tutorial_catches_the_regression(root, tmp_path):
    page = (root / "docs/tutorial.md").read_text(encoding="utf-8")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = []
    for name, text in re.findall(r'^```\w+(?: title="(.+?)")?\n(.*?)^```', page, re.MULTILINE | re.DOTALL):
        if name:
            (tmp_path / name).write_text(text)
        else:
            done.append(
                subprocess.run(["sh", "-ec", text], cwd=tmp_path, env=environment, capture_output=True, text=True)
            )
    assert [each.returncode for each in done] == [0, 0, 1], [each.stderr for each in done]
    for path in re.findall(r"`((?:monday|tuesday)/.*?|junit.xml|validator.html)`", page):
        assert (tmp_path / path).exists()
    assert any(row["source"] == "predicted" for row in rows(tmp_path / "monday/verdicts.csv"))
    new = [row for row in rows(tmp_path / "tuesday/verdicts.csv") if row["change"] == "new failure"]
    assert sum(row["weather"] == "rain" for row in new) >= max(20, 0.9 * len(new))
    assert "The worst traces" in (tmp_path / "tuesday/report.html").read_text(encoding="utf-8")
    assert "new failures lie where speed" in done[-1].stdout


@pytest.mark.slow
def test_a_study_goes_from_nothing_to_rq2(root, workflow):
    page = (root / "docs/own-study.md").read_text(encoding="utf-8")
    for name, content in files_in(page).items():
        workflow.write(name, content)
    workflow.write("scripts/with-env", '#!/bin/sh\nexec "$@"\n').chmod(0o755)

    def run(command):
        done = subprocess.run(
            ["sh", "-c", command], cwd=workflow.folder, env=workflow.environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr[-4000:]
        return done.stdout

    rq1, rq2 = re.findall(r"^```sh\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    assert "brake" in run(rq1)
    assert executions(workflow) == 20 * 3
    assert "gp_ochiai" in run(rq2)
    assert executions(workflow) == (60 + 30) * 3
    for path in re.findall(r"^\| `(results/.*?)`", page, re.MULTILINE):
        assert (workflow.folder / path).exists()
    scores = [row for row in rows(workflow.results / "demo/rq2/metrics.csv") if row["theta"] == "0.5"]
    best = {
        method: max(float(r["accuracy"]) for r in scores if r["method"] == method) for method in ("auto", "majority")
    }
    assert best["auto"] > best["majority"]

    train, system = workflow.results / "demo/data/brake/train.csv", "my_conf/system/brake.yaml"
    passes = train.read_text().count("pass")
    workflow.write(system, files_in(page)[system].replace("gap > 0", "gap > 5"))
    run(rq2.replace(" rq2 ", " rq1 "))
    assert executions(workflow) == (60 + 30) * 3
    assert train.read_text().count("pass") < passes


def test_the_matlab_wrapper_keeps_the_chatter_of_a_stand_in_from_the_outputs(root, tmp_path):
    wrapper = files_in((root / "docs/wrappers.md").read_text(encoding="utf-8"))["run_matlab.py"]
    (tmp_path / "matlab").write_text('#!/bin/sh\ncp "$REQUEST" "$OUTPUTS"; printf "MATLAB is closing"\n')
    (tmp_path / "matlab").chmod(0o755)
    command = Command([sys.executable, "-c", wrapper], env={"PATH": f"{tmp_path}:{os.environ['PATH']}"})
    assert command({"speed": 5}, 1) == {"inputs": {"speed": 5}, "seed": 1}


@pytest.mark.slow
def test_the_references_function_and_recorded_systems_run(root, workflow):
    for name, content in files_in((root / "docs/new-systems.md").read_text(encoding="utf-8")).items():
        workflow.write(name, content)
    for name, level in (("train_0", 2.9), ("train_1", 3.1), ("test", 1)):
        workflow.write(f"my_conf/system/runs/{name}.csv", f"inflow,Level (m)\n1,0.5\n6,{level}\n")
    workflow.run("rq1", conf_dir="my_conf", overrides="system=[tank,logged] budget.train=30")
    tank, logged = rows(workflow.results / "demo/rq1/flakiness.csv")
    assert (tank["tests"], logged["tests"], logged["flaky"]) == ("30", "2", "1")
    assert int(tank["flaky"]) > 0
