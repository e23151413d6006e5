"""GenTV where the POSIX-only modules and functions are missing, as sitecustomize.py here arranges."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.simulators.test_command import has_ended

SYSTEM = """
brake:
  inputs:
    x: {type: real, low: 0, high: 1}
  requirements:
    stops: {passes_if: "gap > 0"}
  simulator: {_target_: brake.simulate}
  execution: {max_parallel: 2}
"""
BRAKE = """
import os
assert not hasattr(os, "killpg")
def simulate(inputs, seed):
    print("braking ⇒")
    return {"gap": 0.6 - inputs["x"]}
"""
# An orphan, a child with an empty environment, and the program itself.
FAMILY = "(sleep 600 & echo $! > pids); env -i sleep 600 & echo $! $$ >> pids; "
RUN = """
import sys
from gentv.simulators import Command, SimulationError
try:
    Command(["sh", "-c", sys.argv[1]], timeout=float(sys.argv[2]))({}, 0)
except SimulationError as error:
    print(error)
"""


@pytest.fixture
def python(root, tmp_path):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [Path(__file__).parent, root]))}

    def run(*arguments, code=0):
        done = subprocess.run([sys.executable, *arguments], cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == code, done.stderr.decode()
        return done.stdout.decode()

    return run


@pytest.mark.parametrize(("ending", "timeout", "code"), [("wait", "1", 0), ("kill -KILL $PPID; wait", "60", -9)])
def test_neither_a_timeout_nor_a_killed_gentv_leaves_a_descendant(python, tmp_path, ending, timeout, code):
    printed = python("-c", RUN, FAMILY + ending, timeout, code=code)
    assert code or "no result within 1 s" in printed
    assert [has_ended(pid) for pid in (tmp_path / "pids").read_text().split()] == [True] * 3


@pytest.mark.slow
def test_a_campaign_learning_and_checking(python, tmp_path):
    (tmp_path / "brake.yaml").write_text(SYSTEM)
    (tmp_path / "brake.py").write_text(BRAKE, encoding="utf-8")
    tests = pd.DataFrame({"x": [(number + 0.5) / 120 for number in range(120)]})
    truth = ["pass" if x < 0.6 else "fail" for x in tests.x]
    tests.to_csv(tmp_path / "tests.csv", index=False)
    tests.assign(verdict=truth).to_csv(tmp_path / "runs.csv", index=False)

    python("-m", "gentv", "campaign", "brake.yaml", "tests.csv", "-o", "out")
    assert (pd.read_csv(tmp_path / "out/verdicts.csv").verdict == truth).mean() > 0.95
    python("-m", "gentv", "learn", "runs.csv", "--verdict", "verdict", "--no-estimate", "-o", "v.json")
    assert json.loads((tmp_path / "v.json").read_text(encoding="utf-8"))["assertions"]
    python("-m", "gentv", "check", "v.json", "tests.csv", "-o", "checked.csv")
    assert pd.read_csv(tmp_path / "checked.csv").prediction.iloc[[0, -1]].tolist() == ["pass", "fail"]
