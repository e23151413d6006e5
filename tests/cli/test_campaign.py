import json
import shutil
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import gentv
from gentv.campaigns import run
from gentv.campaigns.baseline import read_baseline
from gentv.campaigns.choosing import forecast
from gentv.campaigns.folder import Folder
from gentv.campaigns.summary.markdown import as_markdown
from gentv.config import load_system
from gentv.formats.tables import read_table, typed_columns
from gentv.simulators import Recorded
from gentv.validator.evidence import stored_sample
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
ONE = ("campaign", "square.yaml", "tests.csv", "--requirement", "left", "-v", "-o")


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

    monkeypatch.setattr(run, "fit", fit)
    monkeypatch.setattr(forecast, "_TREES", 10)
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
    samples = [json.loads((root / f"tests/samples/campaign-{n}.json").read_text()) for n in (1, 2, 3, 4)]
    assert samples[0].keys() < samples[1].keys() < samples[2].keys() < samples[3].keys() == summary.keys()
    of_each = [each["requirements"]["lane"].keys() for each in samples]
    assert of_each[0] < of_each[1] < of_each[2] < of_each[3] == summary["requirements"]["left"].keys()
    assert "of executions saved" in as_markdown(samples[3])


def test_a_test_is_skipped_only_if_every_requirement_is_decided(command, tests):
    told = command("campaign", "square.yaml", "tests.csv", "-o", "out", "-v")
    table, summary = read("out")
    assert summary["predicted"] > 100
    failing = (tests.x > 0.6) | (tests.y > 0.7)
    assert told.out.startswith(f"Red: {(failing & (table.source == 'executed')).sum()} of 300 tests failed, and ")
    assert f"by any requirement, counting the predicted verdicts: {failing.mean():.1%}" in told.out
    assert table.reason.str.contains("reruns of left: (?:pass|fail|error); reruns of low: ").any()
    assert told.err.count("%|") == 2
    assert (table.verdict_left == np.where(tests.x < 0.6, "pass", "fail")).all()
    assert (table.verdict_low == np.where(tests.y < 0.7, "pass", "fail")).all()
    assert gentv.load("out/validator_low.json").needed == ("y",)


def test_a_test_that_fails_two_requirements_counts_once_and_is_listed_once(command, tests):
    tests[(tests.x > 0.6) == (tests.y > 0.7)].groupby(tests.x > 0.6).head(2).to_csv("tests.csv", index=False)
    out = command("campaign", "square.yaml", "tests.csv", "-o", "out", "-v").out
    assert out.startswith("Red: 2 of 4 tests fail. All were executed.")
    assert out.count("left (also fails low), margin") == len(read("out")[1]["look_at"]) == 2


def test_an_interrupted_campaign_resumes_to_the_same_verdicts_and_repeats_no_execution(command, tests, monkeypatch):
    command(*ONE, "whole")
    simulate, keys = Recorded.__call__, []

    def counting(self, inputs, *rest):
        if len(keys) == 45 and stop:
            raise KeyboardInterrupt
        keys.extend([inputs["x"]] if not rest[-1] else [])
        return simulate(self, inputs, *rest)

    monkeypatch.setattr(Recorded, "__call__", counting)
    stop = True
    assert "To go on, run the same command again" in command(*ONE, "parts", code=130).out
    assert read("parts")[0].source.value_counts().to_dict() == {"pending": 255, "executed": 45}
    stop = False
    command(*ONE, "parts", "--workers", 2)
    for name in ("verdicts.csv", "validator.json"):
        assert Path("parts", name).read_bytes() == Path("whole", name).read_bytes()
    assert len(keys) == len(set(keys)) == read("whole")[1]["executed"]
    assert read("parts")[1]["results"] == {"new": len(keys) + 3 - 45, "from_journal": 45}


def test_a_larger_budget_goes_on_from_a_smaller_one(command, tests):
    assert "a larger --budget" in command(*ONE, "out", "--budget", 25).out
    table, summary = read("out")
    assert set(table[table.source == "pending"].verdict) == {"inconclusive"}
    assert (summary["executed"], summary["pending"], summary["stopped"]) == (25, 275, "budget")
    assert "Results: 20 new, 25 from the journal." in command(*ONE, "out", "--budget", 45).out


def test_no_execution_starts_once_the_time_is_up(command, tests, monkeypatch):
    simulate, clock = Recorded.__call__, [0]
    monkeypatch.setattr("gentv.execution.executor.time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(Recorded, "__call__", lambda *given: clock.__setitem__(0, clock[0] + 60) or simulate(*given))
    for executed in (90, 180):
        assert "The time is up" in command(*ONE, "out", "--all", "--time", "1h30m").out
        assert read("out")[1]["executed"] == executed


def test_executions_that_turn_slow_do_not_overrun_the_time(command, tests, monkeypatch):
    simulate, durations = Recorded.__call__, []
    monkeypatch.setattr("gentv.execution.executor.time", SimpleNamespace(monotonic=lambda: sum(durations)))
    monkeypatch.setattr(
        Recorded, "__call__", lambda *given: durations.append(1 if len(durations) < 40 else 3600) or simulate(*given)
    )
    assert "The time is up" in command(*ONE, "out", "--all", "--time", "1h30m").out
    assert read("out")[1]["executed"] == 42


def test_all_executes_every_test_and_gives_its_outputs(command, tests):
    command(*ONE, "out", "--all")
    table = read("out")[0]
    assert list(table) == ["name", "x", "y", "verdict", "source", "reason", "a", "b", "margin", "seed"]
    assert set(table.source) == {"executed"}
    assert table.a.to_numpy() == pytest.approx(0.6 - tests.x)
    assert len(stored_sample(gentv.load("out/validator.json"))) == 300


def test_an_output_never_takes_the_name_of_one_of_our_columns(command, tests):
    pd.read_csv("runs.csv").assign(Verdict="OK").to_csv("runs.csv", index=False)
    command(*ONE, "out", "--budget", 30)
    assert read("out")[0].output_Verdict.value_counts().to_dict() == {"OK": 30}


def test_ci_gets_an_exit_code_junit_and_markdown(command, tests):
    tests.assign(name=["<a>&\x07", *tests.name[1:]]).to_csv("tests.csv", index=False)
    command(*ONE, "out", "--fail-on", "error")
    command(*ONE, "out", "--fail-on", "error,fail", "--junit", "junit.xml", code=1)
    table, cases = read("out")[0], list(ElementTree.parse("junit.xml").iter("testcase"))
    assert [each.get("name") for each in cases] == ["<a>&\ufffd", *tests.name[1:]]
    expected = np.select([table.source == "predicted", table.verdict == "fail"], ["skipped", "failure"], "")
    assert ["".join(child.tag for child in each) for each in cases] == expected.tolist()
    failure = next(ElementTree.parse("junit.xml").iter("failure"))
    assert "a > 0 is broken, by 0." in failure.get("message")
    assert failure.text.startswith(failure.get("message"))
    assert "gentv run square.yaml tests.csv --test " in failure.text
    assert Path("out/summary.md").read_text().startswith("## Campaign on square\n\n**Red: ")


@pytest.mark.parametrize("schema", ["Any-JUnit.xsd", "PyTest-JUnit.xsd"])
def test_the_junit_file_meets_a_public_schema(command, tests, schema):
    xmlschema, resources = pytest.importorskip("xmlschema"), pytest.importorskip("pyEDAA.Reports.Resources")
    pd.concat([pd.DataFrame({"x": [7.0], "y": [0.5]}), tests]).to_csv("tests.csv", index=False)
    command("campaign", "square.yaml", "tests.csv", "-o", "out", "--budget", 30, "--junit", "junit.xml")
    assert {"failure", "error", "skipped"} < {each.tag for each in ElementTree.parse("junit.xml").iter()}
    xmlschema.validate("junit.xml", str(Path(next(iter(resources.__path__)), schema)))


def test_without_a_suite_it_makes_tests_and_learns_from_them(command, tests):
    Path("rig.py").write_text("def simulate(inputs, seed):\n    return {'a': 0.6 - inputs['x'], 'b': 1}\n")
    Path("square.yaml").write_text(
        SYSTEM.split("  simulator")[0] + "  simulator: {_target_: gentv.simulators.Function, function: rig.simulate}"
    )
    made = ("campaign", "square.yaml", "--requirement", "left", "-v", "-o", "out")
    assert "--budget N" in command(*made, code=2).err
    assert "would be lost" in command(*made, "--budget", 30, "-o", ".", code=2).err
    command(*made, "--budget", 30)
    assert "Results: 20 new, 30 from the journal." in command(*made, "--budget", 50).out
    table = read("out")[0]
    assert table[["x", "y"]].equals(pd.read_csv("out/tests.csv"))
    assert (len(table), set(table.source)) == (50, {"executed"})
    assert set(gentv.load("out/validator.json").predict({"x": [0.1, 0.9]})) == {"pass", "fail"}


def test_a_result_in_the_journal_beats_a_prediction(command, tests):
    command(*ONE, "out")
    before = read("out")[0].source == "executed"
    command(*ONE, "out", "--seed", 1)
    table, summary = read("out")
    assert (table.source[before] == "executed").all()
    assert summary["executed_as"]["journal"] > 0


def test_an_error_in_the_journal_beats_a_prediction_too(command, tests):
    command(*ONE, "first")
    row = read("first")[0].query("source == 'predicted' and verdict == 'pass'").index[0]
    pd.read_csv("runs.csv").drop(row).to_csv("runs.csv", index=False)
    tests.loc[[row, tests.x.idxmax(), tests.x.nsmallest(2).index.max()]].to_csv("three.csv", index=False)
    command(*ONE[:2], "three.csv", *ONE[3:], "out")
    command(*ONE, "out")
    table, summary = read("out")
    assert (table.verdict[row], summary["predicted"] > 150) == ("error", True)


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
        (["--budget", 0], None, "1 or more"),
        (["--time", 2], None, "such as 45s"),
        (["--all", "--find-failures"], None, "not allowed with"),
        (["--certify", 95], None, "give 0.05"),
        (["--max-missed", 0], None, "a share above 0"),
        (["--fail-on", "fail,old"], None, "'old' is not one of"),
        (["--fail-on", "new"], None, "needs --baseline"),
        (["--baseline", "out"], None, "the same folder"),
        (["--baseline", "."], None, "has no summary.json"),
        (["--junit", "out/summary.json"], None, "writes out/summary.json itself"),
        (["--junit", "tests.csv"], None, "would be lost"),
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
    assert "all executions ended in errors" in command(*ONE, "out", code=2).err


def change_the_controller(tests):
    """A corner that passed comfortably breaks, the tests beyond x = 0.95 are mended, and one test turns flaky."""
    broken, mended, flaky = (tests.x < 0.25) & (tests.y > 0.75), tests.x > 0.95, tests.x == tests.x[tests.x < 0.6].max()
    runs = tests[["x", "y"]].assign(a=np.select([broken, mended], [-0.5, 0.1], 0.6 - tests.x), b=1)
    pd.concat([runs.assign(a=runs.a.mask(flaky, -0.001)), runs, runs]).to_csv("runs.csv", index=False)
    return np.select([broken, mended, flaky, tests.x > 0.6], ["new failure", "fixed", "flaky", "still failing"], "")


def test_changes_are_rerun_named_and_described(command, tests):
    command(*ONE, "old", "--all")
    expected = change_the_controller(tests)
    out = command(*ONE, "new", "--all", "--baseline", "old", "--fail-on", "new", code=1).out
    table, summary = read("new")
    assert table.change.fillna("").tolist() == expected.tolist()
    assert summary["baseline"]["new failure"] == (expected == "new failure").sum()
    found = summary["requirements"]["left"]["changes"]["assertions"][0]
    assert (tests.eval(found["condition"]) == (expected == "new failure")).mean() > 0.97
    assert f"New failures lie where {found['shown']} (all {summary['baseline']['new failure']}, among " in out


@pytest.mark.parametrize("version", [1, 2])
def test_a_baseline_steers_a_budget_and_gives_no_verdict_of_its_own(command, tests, root, monkeypatch, version):
    command(*ONE, "old", "--all")
    if version == 1:
        Path("old/history.json").unlink()
        read("old")[0].drop(columns=["a", "b", "margin", "seed"]).to_csv("old/verdicts.csv", index=False)
        summary = (root / "tests/samples/campaign-1.json").read_text()
        Path("old/summary.json").write_text(summary.replace("road", "square").replace("lane", "left"))
    expected = change_the_controller(tests)[::-1]
    tests[::-1].to_csv("tests.csv", index=False)
    monkeypatch.setattr(run, "fit", lambda method, runs, thetas, *_, **__: dict.fromkeys(thetas, stating(runs)))
    command(*ONE, "new", "--baseline", "old", "--budget", 80)
    table, summary = read("new")
    assert summary["executed"] + summary["reruns"] == 80
    assert set(table.change[expected == "new failure"]) == {"new failure"}
    pending = table[table.source != "executed"]
    assert (set(pending.verdict), pending.change.count(), pending.a.count()) == ({"inconclusive"}, 0, 0)
    # The next night still knows the margins of the tests that this one left out.
    margins = json.loads(Path("new/history.json").read_text())["requirements"]["left"]["margins"]
    assert np.array(margins)[pending.index] == pytest.approx(0.6 - pending.x)


def test_without_a_budget_no_change_is_predicted_and_a_simulator_without_reruns_is_borne(command, tests, monkeypatch):
    command(*ONE, "old")
    tests[["x", "y"]].assign(a=0.5 - tests.x, b=1).to_csv("runs.csv", index=False)
    out = command(*ONE, "new", "--baseline", "old").out
    table, summary = read("new")
    assert ((table.change == "new failure") == tests.x.between(0.5, 0.6)).all()
    assert summary["predicted"] > 50
    assert "The simulator gives no reruns" in out


def test_a_night_with_part_of_the_suite_and_of_the_requirements_forgets_nothing(command, tests):
    both = ("campaign", "square.yaml", "tests.csv", "--all", "-o")
    command(*both, "monday")
    tests[:100].to_csv("tests.csv", index=False)
    command(*ONE, "tuesday", "--all", "--baseline", "monday")
    tests.to_csv("tests.csv", index=False)
    Path("square.yaml").write_text(SYSTEM.replace("0 < b", "0 <= b"))
    told = command(*both, "wednesday", "--baseline", "tuesday", "--fail-on", "new").err
    assert read("wednesday")[1]["baseline"]["still failing"] == ((tests.x > 0.6) | (tests.y > 0.7)).sum()
    assert "In the baseline low passed if" in told
    assert "In the baseline left" not in told


def test_files_of_an_earlier_campaign_are_not_taken_for_this_one(command, tests):
    command(*ONE, "out", "--budget", 30, "--xlsx")
    assert "verdicts.xlsx is not from this campaign" in command(*ONE, "out", "--budget", 30, "--junit", "j.xml").err
    pd.read_csv("runs.csv").assign(x=2).to_csv("runs.csv", index=False)
    command(*ONE, "out", "--junit", "j.xml", code=2)
    assert not Path("j.xml").exists()
    assert not Path("out/summary.md").exists()


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_the_stored_history_serves_as_a_baseline(root, tmp_path, version):
    system = load_system(root / "conf/system/road.yaml")
    shutil.copy(root / f"tests/samples/campaign-{(2, 3, 3, 4)[version - 1]}.json", tmp_path / "summary.json")
    shutil.copy(root / f"tests/samples/campaign-history-{version}.json", tmp_path / "history.json")
    tests = typed_columns(
        read_table(gentv.example().with_name(f"road_{'runs' if version == 1 else 'tests'}.csv")), system.space
    )
    earlier = read_baseline(Folder(tmp_path), system, tests).requirements["lane"]
    assert set(earlier.verdicts) == {"pass", "fail"}
    assert ((earlier.margins > 0) == (earlier.verdicts == "pass"))[earlier.executed].all()
    assert earlier.counts.max() == 1 if version == 1 else earlier.mixed.any()
    assert earlier.erred.any() == (version == 3)
    assert earlier.last_run.max() == (version == 4)
    assert ((earlier.last_run >= 0) == (earlier.executed | earlier.erred)).all()
    (tmp_path / "history.json").write_text("{")
    with pytest.raises(gentv.GenTVError, match="is damaged"):
        read_baseline(Folder(tmp_path), system, tests)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["confidence.md", "campaigns.md"])
def test_the_commands_in_the_docs_run(command, root, page):
    if page != "campaigns.md":
        shutil.copytree(root / "conf", "conf")
    lines = [line for line in (root / "docs" / page).read_text().splitlines() if line.startswith("gentv ")]
    assert lines
    for line in lines:
        command(*line.split()[1:])
