import shutil

import numpy as np
import pytest

import gentv
from gentv import api
from gentv.cli import main
from gentv.errors import GenTVError

SYSTEM = """s:
  inputs:
    x: {type: real, low: 0, high: 60}
  requirements:
    low: {passes_if: "y > 0"}
  simulator: {_target_: sim.run}
"""


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """Two versions, which fail from 40 and from 25, and a campaign on the second that a budget cut short."""
    folder = tmp_path_factory.mktemp("nights")
    (folder / "s.yaml").write_text(SYSTEM)
    (folder / "tests.csv").write_text("x,cost\n" + "".join(f"{n * 37 % 60 + 0.5},{n * 7 % 11}\n" for n in range(60)))
    for name, limit, flags in (("old", "40.0", ["--all"]), ("new", "25", ["--all"]), ("cut", "25", ["--budget=30"])):
        (folder / "sim.py").write_text(f"def run(inputs, seed):\n    return {{'y': {limit} - inputs['x']}}\n")
        files = [str(folder / each) for each in ("s.yaml", "tests.csv")]
        assert main(["campaign", *files, "-o", str(folder / name), "--method=dt", *flags]) == 0
    return folder


@pytest.fixture
def learned_from(monkeypatch):
    def runs_of(*arguments, **options):
        seen, learn = [], api.learn_described
        monkeypatch.setattr(api, "learn_described", lambda *given, **k: seen.append(given[1]) or learn(*given, **k))
        gentv.learn(*arguments, method="dt", **options)
        return seen[0]

    return runs_of


@pytest.mark.parametrize(
    ("source", "options"), [("new", {}), ("new/verdicts.csv", {}), ("new/journal", {"passes_if": "y > 0"})]
)
def test_only_the_inputs_are_inputs_and_the_margins_come_along(nights, learned_from, source, options):
    runs = learned_from(nights / source, **options)
    assert (list(runs.columns), len(runs), runs.selected) == (["x"], 60, False)
    assert np.allclose(runs.margin, 25 - runs.columns["x"])


def test_a_campaign_that_chose_its_tests_says_so(nights, learned_from):
    for source in ("cut", "cut/journal"):
        runs = learned_from(nights / source, system=nights / "s.yaml")
        assert (len(runs), runs.selected) == (30, True)


def test_a_table_taken_from_its_folder_still_has_no_output_as_input(nights, learned_from, tmp_path):
    assert "y" not in learned_from(shutil.copy(nights / "new/verdicts.csv", tmp_path), "verdict").columns


def test_two_versions_are_not_flakiness(nights, learned_from, tmp_path, caplog):
    for name in ("old", "new"):
        shutil.copytree(nights / name / "journal", tmp_path, dirs_exist_ok=True)
    for runs in (learned_from([nights / "new", nights / "old"]), learned_from(tmp_path, passes_if="y > 0")):
        assert (runs.flaky.sum(), runs.failed.sum()) == (0, 35)
    assert "2 versions" in caplog.text


def test_evaluate_and_explain_take_a_campaign(nights, tmp_path):
    validator = gentv.learn(nights / "old", method="dt")
    assert gentv.evaluate(validator, nights / "old").missed == 0
    assert gentv.evaluate(validator, nights / "new").missed > 0.3
    validator.save(saved := tmp_path / "v.json")
    assert main(["explain", str(saved), "--runs", str(nights / "new"), "--html", str(tmp_path / "v.html")]) == 0
    with pytest.raises(GenTVError, match="no verdicts"):
        gentv.evaluate(validator, nights / "new/journal")


def test_a_study_is_learned_from_its_training_set_and_measured_on_its_test_set(learned_from, tmp_path):
    rows = [(n * 37 % 60 + 0.5, "pass" if n * 37 % 60 < 30 else "fail") for n in range(60)]
    header = "x,verdict_0,verdict_1,margin_0,margin_1\n"
    (tmp_path / "train.csv").write_text(
        header + "".join(f"{x},{said},{said},{30 - x},{60 - 2 * x}\n" for x, said in rows) + "30,pass,fail,1,-1\n"
    )
    (tmp_path / "test.csv").write_text(header + "3,fail,error,-1,nan\n")
    runs = learned_from(tmp_path)
    assert (list(runs.columns), len(runs), runs.flaky.sum()) == (["x"], 61, 1)
    assert np.allclose(runs.margin, 1.5 * (30 - runs.columns["x"]))
    assert gentv.evaluate(gentv.learn(tmp_path, method="dt"), tmp_path).missed == 1
    assert list(learned_from(tmp_path / "train.csv", "verdict_1").columns) == ["x"]


@pytest.mark.parametrize("name", ["source", "risk", "change"])
def test_an_input_named_like_one_of_our_columns_keeps_its_name(tmp_path, learned_from, name):
    (tmp_path / "s.yaml").write_text(SYSTEM.replace("    x:", f"    {name}:"))
    (tmp_path / "tests.csv").write_text(f"{name}\n" + "".join(f"{n * 37 % 60 + 0.5}\n" for n in range(60)))
    (tmp_path / "sim.py").write_text(f"def run(inputs, seed):\n    return {{'y': 25 - inputs['{name}']}}\n")
    command = ["campaign", str(tmp_path / "s.yaml"), str(tmp_path / "tests.csv"), "--method=dt", "-o"]
    assert main([*command, str(tmp_path / "old"), "--all"]) == 0
    assert main([*command, str(tmp_path / "new"), "--budget=30", "--baseline", str(tmp_path / "old")]) == 0
    for source in (tmp_path / "new", shutil.copy(tmp_path / "new/verdicts.csv", tmp_path)):
        runs = learned_from(source, "verdict")
        assert (list(runs.columns), len(runs), runs.selected) == ([name], 30, True)
        card = gentv.evaluate(tmp_path / "old/validator.json", source, "verdict")
        assert (card.outside, card.decided > 20) == (0, True)


def test_runs_that_no_assertion_applies_to_are_not_said_to_bear_it_out(nights):
    told = str(gentv.evaluate(nights / "old/validator.json", {"x": [70, 80], "v": ["pass", "fail"]}, "v"))
    assert "Most often, x is outside 0 to 60." in told
    assert told.endswith("they say nothing about the validator.")


def test_a_run_that_ends_before_the_duration_is_no_pass_in_a_journal_either(tmp_path, learned_from):
    system = tmp_path / "s.yaml"
    system.write_text(SYSTEM.replace("y > 0", "always(y > 0)") + "  duration: 10\n  execution: {retries: 0}\n")
    (tmp_path / "sim.py").write_text(
        "def run(inputs, seed):\n"
        "    time = list(range(8 if inputs['x'] == 30 else 11))\n"
        "    return {'time': time, 'y': [38 - inputs['x'] - each for each in time]}\n"
    )
    verdicts, _ = gentv.campaign(system, {"x": [10, 20, 30, 40, 50]}, tmp_path / "night", all=True, method="majority")
    assert verdicts.verdict.tolist() == ["pass", "pass", "error", "fail", "fail"]
    for options in ({"system": system}, {"passes_if": "always(y > 0)"}):
        assert sorted(learned_from(tmp_path / "night/journal", **options).columns["x"]) == [10, 20, 40, 50]


def test_a_run_that_was_cut_short_is_no_pass_under_another_condition(tmp_path, learned_from):
    (tmp_path / "s.yaml").write_text(SYSTEM)
    (tmp_path / "sim.py").write_text(
        "def run(inputs, seed):\n    return {'time': [0, 1 if inputs['x'] in (1, 7) else 50], 'y': 5.5 - inputs['x']}\n"
    )
    gentv.campaign(tmp_path / "s.yaml", {"x": list(range(10))}, tmp_path / "night", all=True, method="majority")
    for source in ("night", "night/journal"):
        runs = learned_from(tmp_path / source, passes_if="y > 1")
        assert (sorted(runs.columns["x"][~runs.failed]), runs.failed.sum()) == ([0, 2, 3, 4], 5)
