import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.data.dataset import read_dataset
from gentv.data.system import read_system
from gentv.data.traces import CUT_SHORT
from gentv.execution.executor import Executor, Job
from gentv.execution.lengths import UsualLengths, run_length
from gentv.execution.versions import may_end_early
from gentv.results.from_journal import read_journal
from gentv.simulators.outputs import SimulationError
from gentv.simulators.setup.spec import SimulatorSpec
from gentv.study.execution import execute
from gentv.study.verdicts import judge_executions

GIVES_UP, FAILS_AND_GIVES_UP = 0, 1


class Solver:
    log = ""

    def __call__(self, inputs, seed):
        end = 1 if inputs["x"] in (GIVES_UP, FAILS_AND_GIVES_UP) else 7
        self.log = "Timestep too small" if end == 1 else "done"
        return {"time": [0, end / 2, end], "v": [1, 9 if inputs["x"] == FAILS_AND_GIVES_UP else 1, 1], "peak": 1}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(SimulatorSpec, "build", lambda *_, **__: Solver())


def spec(passes_if="always(v < 5)", **execution):
    return {
        "inputs": {"x": {"type": "integer", "low": 0, "high": 9}},
        "requirements": {"r": {"passes_if": passes_if}},
        "simulator": {"_target_": "gentv.simulators.Command", "argv": ["true"]},
        "execution": execution,
    }


def verdicts(declared, xs, workers=1):
    system = read_system("s", declared)
    with Executor(system, "journal", workers=workers) as executor:
        records = executor.run([({"x": x}, 0) for x in xs])
    return ["error" if each.error else system.requirements[0].judge(each.outputs).verdict for each in records]


def short(lengths, duration=0):
    usual = UsualLengths(duration)
    for length in lengths:
        usual.add(length)
    return sorted(each for each in lengths if usual.why_short(each))


@pytest.mark.parametrize(
    ("lengths", "expected"),
    [
        ([1, 7], [1]),
        ([3, 7], []),
        ([3, 7, 7], [3]),
        ([0, 1, 3, 4, *[7] * 20], [0, 1, 3]),
        ([1] * 7 + [7] * 3, [1] * 7),
        ([1, *np.linspace(6, 8, 20)], [1]),
        ([*np.linspace(0.1, 20, 50)], []),
        ([*np.linspace(5, 12, 30), *[60] * 5], []),
        ([*np.linspace(2, 30, 20), *[30] * 10], []),
        ([math.nan, math.nan, 7], []),
    ],
)
def test_a_run_is_short_only_beyond_the_spread_of_the_others(lengths, expected):
    assert short(lengths) == expected


def test_a_run_of_the_declared_duration_is_whole():
    assert short([1, 2, 7, 7, 7], duration=2) == [1]


@given(st.lists(st.floats(0, 100)), st.randoms())
def test_the_order_of_the_runs_changes_nothing(lengths, random):
    assert short(random.sample(lengths, len(lengths))) == short(lengths)


def test_a_length_spans_every_clock():
    assert run_length({"time": [5, 6], "own": {"time": [4, 8, None], "values": [1, 2, 3]}}) == 4
    assert run_length({"time": [], "v": []}) == 0
    assert math.isnan(run_length({"time": 3, "v": [1, 2]}))


@pytest.mark.parametrize("workers", [1, 3])
def test_a_short_run_is_no_pass_and_its_failure_stands(workers, caplog):
    for _ in ("executed", "resumed"):
        caplog.clear()
        assert verdicts(spec(), range(6), workers) == ["error", "fail", "pass", "pass", "pass", "pass"]
        assert all(each in caplog.text for each in ("after 1 s", "last 7 s", "may_end_early", "Timestep too small"))
    assert verdicts(spec("peak < 5"), range(6))[:3] == ["error", "error", "pass"]
    assert verdicts(spec("eventually[0, 1](v < 5)"), range(6)) == ["pass"] * 6
    assert verdicts(spec(may_end_early=True), range(6))[:2] == ["pass", "fail"]


@pytest.mark.parametrize("passes_if", ["eventually(time > 5)", "final(time) > 5", "mean(time) > 1"])
def test_a_run_that_ends_by_itself_short_of_its_goal_keeps_its_failure(passes_if):
    assert verdicts(spec(passes_if), range(6)) == ["fail", "fail", "pass", "pass", "pass", "pass"]


@pytest.mark.parametrize(("execution", "first"), [({}, "pass"), ({"may_end_early": False}, "error")])
def test_the_scenarios_of_a_suite_may_differ_in_length(execution, first):
    parameter = '<ParameterDeclaration name="x" parameterType="int" value="0"/>'
    Path("s.xosc").write_text(
        f"<OpenSCENARIO><ParameterDeclarations>{parameter}</ParameterDeclarations><Storyboard/></OpenSCENARIO>"
    )
    player = {"_target_": "gentv.simulators.Program", "argv": ["true", "{{scenario}}"], "scenario": "s.xosc"}
    assert verdicts(spec(**execution) | {"simulator": player | {"trace": "t.csv"}}, range(6))[0] == first
    (folder,) = Path("journal/s").glob("sim-*")
    assert may_end_early(folder) == (first == "pass")


def test_a_first_run_that_later_proves_short_is_revised_also_on_resuming():
    for _ in ("executed", "resumed"):
        with Executor(read_system("s", spec()), "journal") as executor:
            assert executor.run([({"x": GIVES_UP}, 0)])[0].error is None
            executor.run([({"x": x}, 0) for x in (2, 3)])
            assert executor.revised() == [Job({"x": GIVES_UP})]
            assert "after 1 s" in executor.journalled({"x": GIVES_UP}).error
            assert executor.revised() == []


@pytest.mark.parametrize("passes_if", ["always(v < 5)", "peak < 5"])
def test_the_workflow_passes_no_short_run(passes_if):
    system, sizes = spec(passes_if), {"tests": 20, "reruns": 1, "seed": 0, "split": "train", "workers": 1}
    execute({"name": "s", "system": system, "folder": ".", "journal": "journal", **sizes}, [], "train.json")
    judge_executions("train.json", {"inputs": system["inputs"]}, passes_if, "train.csv")
    runs = read_dataset("train.csv", read_system("s", system).space).runs(0)
    assert ",error," in Path("train.csv").read_text()
    assert runs.columns["x"][~runs.failed].min() == 2


@pytest.mark.parametrize(("may", "first"), [(False, "error"), (True, "pass")])
def test_a_journal_that_is_learned_from_passes_no_short_run(may, first):
    verdicts(spec(may_end_early=not may), range(4))
    verdicts(spec(may_end_early=may), range(4))
    table = read_journal(Path("journal"), "always(v < 5)", None).table
    assert [word for _, word in sorted(zip(*(table.text(at).to_pylist() for at in (0, 1)), strict=True))] == [
        first,
        "fail",
        "pass",
        "pass",
    ]


def test_a_failure_before_the_timeout_stands_until_there_is_more_time(monkeypatch):
    calls = []

    def hangs(inputs, seed):
        calls.append(inputs["x"])
        error = SimulationError("it gave no result within 1 s", timeout=1)
        error.outputs = {"time": [0, 1], "v": [1, inputs["x"]], CUT_SHORT: str(error)}
        raise error

    monkeypatch.setattr(SimulatorSpec, "build", lambda *_, **__: hangs)
    assert verdicts(spec(timeout=1), [9, 2]) == verdicts(spec(timeout=1), [9, 2]) == ["fail", "error"]
    assert calls == [9, 2, 2, 2]
    monkeypatch.setattr(SimulatorSpec, "build", lambda *_, **__: Solver())
    assert verdicts(spec(timeout=2), [9, 2]) == ["pass", "pass"]
