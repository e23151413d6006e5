import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.data.dataset import read_dataset
from gentv.data.system import read_system
from gentv.errors import GenTVError
from gentv.execution import journal as journal_module
from gentv.execution.executor import Executor
from gentv.execution.packing import pack, split_traces, unpack
from gentv.study.execution import execute
from gentv.study.verdicts import judge_executions

SCRIPT = """
import json, sys
x = json.load(sys.stdin)["inputs"]["x"]
open("calls", "a").write(".")
print(json.dumps({"time": [0, 1, 2], "gap": [9, x, 7], "mode": {"time": [0, 2], "values": ["a", None]}, "laps": 1}))
"""


def spec(passes_if):
    return {
        "inputs": {"x": {"type": "integer", "low": 0, "high": 5}},
        "requirements": {"safe": {"passes_if": passes_if}},
        "simulator": {"_target_": "gentv.simulators.Command", "argv": ["python", "-S", "sim.py"]},
        "execution": {"watch": []},
    }


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sim.py").write_text(SCRIPT)
    Path("calls").touch()


def judged(passes_if, xs=(1, 3)):
    system = read_system("sample", spec(passes_if))
    with Executor(system, "journal") as executor:
        return [system.requirements[0].judge(each.outputs) for each in executor.run([({"x": x}, 0) for x in xs])]


def calls():
    return len(Path("calls").read_text())


@given(st.lists(st.floats() | st.none() | st.integers(-(10**9), 10**9).map(lambda n: n / 1000)), st.lists(st.text()))
def test_packing_loses_nothing(numbers, texts):
    others, columns = split_traces({"time": numbers, "own": {"time": numbers, "values": texts}, "grid": [[1]], "n": 1})
    restored = unpack(pack(columns))
    assert others == {"grid": [[1]], "n": 1}
    np.testing.assert_array_equal(restored["time"], np.array(numbers, float))
    assert restored["own"]["values"].tolist() == texts


def test_a_logged_signal_takes_a_fraction_of_its_text():
    time = np.arange(5000) / 100
    outputs = {"time": time.tolist(), "gap": (20 + 5 * np.sin(time)).round(6).tolist()}
    assert len(pack(split_traces(outputs)[1])) < len(json.dumps(outputs)) / 8


def test_a_changed_requirement_executes_nothing():
    assert judged("always(gap > 2)") == [("fail", -1, ""), ("pass", 1, "")]
    assert [each.margin for each in judged("eventually[1, 2](gap < 4)")] == [3, 1]
    assert calls() == 2


def test_traces_are_read_only_when_asked_for(monkeypatch):
    judged("always(gap > 2)")
    monkeypatch.setattr(journal_module, "_load", None)
    assert [each.verdict for each in judged("laps > 0")] == ["pass", "pass"]


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [("always(gaps > 2)", "Did you mean 'gap'"), ("gap > 2", "always"), ("min(laps) > 2", "needs a trace")],
)
def test_a_missing_signal_stops_the_run_after_one_execution_which_is_kept(mistake, cause):
    with pytest.raises(GenTVError, match=cause):
        judged(mistake)
    assert calls() == 1
    assert judged("always(gap > 2)", [1])[0].verdict == "fail"
    assert calls() == 1


@pytest.mark.parametrize(("damage", "again"), [(Path.unlink, 2), (lambda p: p.write_bytes(p.read_bytes()[:-1]), 1)])
def test_lost_traces_are_executed_again(damage, again):
    before = judged("always(gap > 2)")
    damage(next(Path("journal").rglob("*.traces")))
    journal_module._load.cache_clear()
    assert judged("always(gap > 2)") == before
    assert calls() == 2 + again


@pytest.mark.parametrize("sample", ["journal-v1-lists", "journal-v2"])
def test_the_traces_of_each_version_are_judged(root, sample):
    shutil.copytree(root / "tests/samples" / sample, "journal")
    assert judged("always(gap > 2)") == [("fail", -1, ""), ("pass", 1, "")]
    assert judged('eventually(mode == "a")')[0].verdict == "pass"
    assert calls() == 0


def test_the_workflow_judges_another_formula_from_the_journal():
    system = spec("always[0, 3](gap > 2)") | {"execution": {"retries": 0, "stop_after": 0}}
    sizes = {"tests": 4, "reruns": 1, "seed": 0, "split": "train", "workers": 1}
    execute({"name": "s", "system": system, "folder": ".", "journal": "journal", **sizes}, [], "out/train.json")
    judge_executions("out/train.json", {"inputs": system["inputs"]}, "always[0, 2](gap > 2)", "out/train.csv")
    runs = read_dataset("out/train.csv", read_system("s", system).space).runs(0)
    np.testing.assert_array_equal(runs.margin, runs.columns["x"] - 2)
    assert calls() == len(runs.margin) == 4
    shutil.rmtree("journal")
    with pytest.raises(GenTVError, match="no longer holds"):
        judge_executions("out/train.json", {"inputs": system["inputs"]}, "min(gap) > 2", "out/train.csv")
