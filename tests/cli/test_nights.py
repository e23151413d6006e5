"""What happens to a nightly gate over its life, through the command."""

import json
import signal
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from gentv.campaigns import run
from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.choosing.regressions import RegressionSearch
from gentv.simulators import Recorded
from gentv.simulators.outputs import SimulationError
from tests.known_truth import stating

UNIT = {"type": "real", "low": 0, "high": 1}


class Team:
    """Its tests fail beyond x = 0.85. `broken` and `crashing` hold the y of others that do not pass."""

    def __init__(self, command):
        self.command, self.rng, self.count = command, np.random.default_rng(0), 0
        self.system = {"inputs": {"x": UNIT, "y": UNIT}, "requirements": {"r": {"passes_if": "a > 0"}}}
        self.system["simulator"] = {"_target_": "gentv.simulators.Recorded", "tables": ["runs.csv"]}
        Path("runs.csv").write_text("x,y,a,b\n0,0,1,1\n")
        self.broken, self.crashing, self.on_call, self.suite = [], [], lambda inputs, rerun: None, None
        self.add(60, high=1)

    def add(self, count, high=0.5):
        added = pd.DataFrame(self.rng.uniform(0, high, (count, 2)).round(6), columns=["x", "y"])
        added.insert(0, "name", [f"t{self.count + number}" for number in range(count)])
        self.suite, self.count = pd.concat([self.suite, added], ignore_index=True), self.count + count
        return added

    def simulate(self, inputs, seed, rerun):
        if inputs["y"] in self.crashing:
            raise SimulationError("it crashed")
        margin = self.on_call(inputs, rerun) or (-0.9 if inputs["y"] in self.broken else 0.85 - inputs["x"])
        return {"a": margin, "b": 2 - inputs["y"]}

    def night(self, number, *flags, code=0, name="plant"):
        """The first executes every test. The others have the night before as their baseline, unless `flags` differ."""
        Path("system.yaml").write_text(json.dumps({name: self.system}))
        self.suite.to_csv("suite.csv", index=False)
        usual = ["--baseline", f"n{number - 1}", "--budget", 20, "--fail-on", "new"] if number else ["--all"]
        self.told = self.command("campaign", "system.yaml", "suite.csv", "-o", f"n{number}", *usual, *flags, code=code)
        if code != 2:
            self.summary = json.loads(Path(f"n{number}/summary.json").read_text())
            return pd.read_csv(f"n{number}/verdicts.csv", index_col="name", keep_default_na=False)
        return None

    @property
    def safe(self):
        return self.suite[self.suite.x < 0.5]


@pytest.fixture
def team(command, monkeypatch):
    """The forecasts know the old version, since learning them would take most of the time."""
    found = Team(command)

    def chances(self, known, failed, margins, asked):
        return ndtr((self.ledger.columns["x"][asked] - 0.85) / 0.02)

    monkeypatch.setattr(Recorded, "__call__", lambda self, *given: found.simulate(*given))
    monkeypatch.setattr(run, "fit", lambda method, runs, thetas, *_, **__: dict.fromkeys(thetas, stating(runs)))
    monkeypatch.setattr(Forecaster, "chances", chances)
    monkeypatch.setattr(RegressionSearch, "_chances", lambda self, rows: np.zeros(len(rows)))
    monkeypatch.setattr("os.fsync", lambda _: None)
    return found


def test_added_tests_run_first_and_one_that_fails_is_new_also_a_night_later(team):
    team.night(0)
    added = team.add(25)
    team.broken = [added.y.iloc[-1]]
    first = team.night(1)
    assert set(first.index[first.source == "executed"]) == set(added.name[:20])
    assert "5 tests have never run" in team.told.out
    assert "The budget cannot keep up: 5 added tests have not run yet." in team.told.out
    second = team.night(2, code=1)
    assert (second.source[added.name[20:]] == "executed").all()
    assert second.index[second.change == "new failure"].tolist() == [added.name.iloc[-1]]


def test_an_added_test_that_fails_among_the_old_failures_is_new(team):
    team.night(0)
    team.suite.loc[len(team.suite)] = ["deep", 0.97, 0.5]
    assert team.night(1, code=1).change["deep"] == "new failure"


def test_every_test_gets_its_turn_and_the_summary_tells_the_oldest_result(team):
    team.night(0)
    ran = pd.concat([team.night(number).source == "executed" for number in range(1, 6)], axis=1)
    assert ran.any(axis=1).all()
    oldest = max(4 - np.flatnonzero(each)[-1] for each in ran.to_numpy())
    assert team.summary["coverage"] | {"nights_per_rotation": 0} == {
        "never_run": 0,
        "never_judged": 0,
        "added_not_run": 0,
        "oldest_result": oldest,
        "nights_per_rotation": 0,
        "keeps_up": True,
    }
    assert f"Every test has run, and the oldest result is {oldest} nights old." in team.told.out
    team.night(6, "--budget", 2)
    assert "The budget cannot keep up: at this pace" in team.told.out


def test_one_of_two_requirements_that_regresses_is_red_and_the_changed_file_is_named(team):
    team.system["requirements"]["quiet"] = {"passes_if": "b > 0"}
    team.night(0)
    team.broken, team.system["execution"] = team.safe.y.tolist(), {"retries": 1}
    Path("runs.csv").write_text("x,y,a,b\n0,0,2,2\n")
    team.night(1, code=1)
    assert team.told.out.startswith("Red: ")
    assert "Changed since the baseline: runs.csv and execution.retries." in team.told.out
    # Once a night is red, the budget goes to finding more and not to reruns.
    team.night(2, "--baseline", "n0", "--budget", 40, code=1)
    assert team.summary["reruns"] <= 3 < team.summary["failing"]["new"]


def test_a_known_failure_waits_without_hiding_the_next(team):
    team.night(0)
    known, other = (team.add(1).iloc[0] for _ in range(2))
    team.system["known_failures"] = [{"tests": [known["name"], "gone"], "reason": "BUG-12"}]
    team.broken = [known.y]
    row = team.night(1, "--junit", "junit.xml", "--maxfail", 1).loc[known["name"]]
    assert (row.verdict, row.change, "known failure: BUG-12" in row.reason) == ("fail", "", True)
    assert "BUG-12" in Path("n1/summary.md").read_text()
    assert "No test is named 'gone'" in team.told.err
    case = next(each for each in ElementTree.parse("junit.xml").iter("testcase") if each.get("name") == known["name"])
    assert (case[0].tag, "BUG-12" in case[0].get("message")) == ("skipped", True)
    team.broken.append(other.y)
    assert team.night(2, "--baseline", "n0", code=1).change.loc[[known["name"], other["name"]]].tolist() == [
        "",
        "new failure",
    ]
    team.broken = []
    assert team.night(3, "--baseline", "n1", "--all", "--budget", 99).change[known["name"]] == "fixed"
    assert f"Passing, though a known failure (BUG-12): {known['name']}." in team.told.out


def test_known_failures_count_for_neither_fail_on_nor_maxfail(team):
    team.system["known_failures"] = [{"where": "x > 0.85", "requirement": "r", "reason": "out of the domain"}]
    assert set(team.night(0, "--fail-on", "fail", "--maxfail", 1).source) == {"executed"}
    assert team.told.out.startswith(
        f"Green: no failure was found in 60 tests, besides {sum(team.suite.x > 0.85)} known"
    )


def test_tests_that_must_run_go_first_and_need_the_budget_for_it(team):
    team.night(0)
    team.system["must_run"] = [{"tests": ["t7"]}, {"where": "y < 0.1"}]
    wanted = set(team.suite.index[team.suite.y < 0.1]) | {7}
    team.night(1)
    assert set(team.summary["order"]["tests"][: len(wanted)]) == wanted
    team.night(2, "--budget", len(wanted) - 1, code=2)
    assert f"must_run names {len(wanted)} tests" in team.told.err


def test_an_added_input_and_a_renamed_requirement_keep_the_history_and_the_seeds(team):
    first = team.night(0)
    team.system["inputs"] = team.system["inputs"] | {"d": UNIT | {"default": 0.5}}
    team.system["requirements"] = {"renamed": team.system["requirements"]["r"]}
    second = team.night(1, "--all", "--budget", 99)
    assert second.seed.equals(first.seed)
    assert ((second.change == "still failing") == (first.verdict == "fail")).all()
    assert list(json.loads(Path("n1/history.json").read_text())["requirements"]) == ["renamed"]
    team.system["inputs"]["e"] = UNIT
    team.suite["e"] = 0
    team.night(2, code=2)
    assert "Give that input a `default`" in team.told.err


def test_a_race_in_a_deterministic_system_is_a_regression(team):
    team.night(0)
    team.on_call = lambda inputs, rerun: -0.9 if inputs["y"] == team.safe.y.iloc[0] and not rerun else None
    assert team.night(1, "--all", "--budget", 99, code=1).change[team.safe.name.iloc[0]] == "new failure"
    assert "was deterministic in the baseline, and is now flaky" in team.told.out


def test_a_glitch_in_the_baseline_is_rerun_so_that_the_next_is_not_taken_for_new(team):
    team.on_call = lambda inputs, rerun: -0.9 if inputs["y"] == team.safe.y.iloc[0] and not rerun else None
    team.night(0)
    assert team.summary["requirements"]["r"]["flakiness"]["kind"] == "flaky"
    team.on_call = lambda inputs, rerun: -0.9 if inputs["y"] == team.safe.y.iloc[1] and not rerun else None
    team.night(1, "--all", "--budget", 99)


def test_a_new_error_is_a_new_failure_and_an_old_or_a_passing_one_is_not(team):
    (*team.crashing, broken, unlucky), everything = team.safe.y[:4], ("--all", "--budget", 99, "--baseline", "n0")
    team.night(0)
    crashing_once(team, unlucky)
    assert team.night(1, *everything).change[team.safe.name[:4]].tolist() == [*["still failing"] * 2, "", "flaky"]
    team.crashing.append(broken)
    assert team.night(2, *everything, code=1).change[team.safe.name.iloc[2]] == "new failure"
    assert team.told.out.startswith("Red: 1 new failure in 60 tests, 1 of them an error.")
    assert team.summary["look_at"][0]["test"] == team.safe.name.iloc[2]


def test_another_systems_baseline_is_refused(team):
    team.night(0)
    team.night(1, name="other", code=2)
    assert "a campaign of the system 'plant', not of 'other'" in team.told.err


@pytest.mark.parametrize("mistake", [{"requirements": {}}, {"must_run": [{"where": "x >= 0"}]}])
def test_a_run_that_breaks_off_leaves_no_green_summary_and_loses_no_baseline(team, mistake):
    team.night(0)
    team.night(1, "--junit", "junit.xml")
    sound, team.system = team.system, team.system | mistake
    team.night(1, "--junit", "junit.xml", code=2)
    assert json.loads(Path("n1/summary.json").read_text())["status"] == "unfinished"
    assert not any(map(Path.exists, map(Path, ["junit.xml", "n1/summary.md", "n1/report.html"])))
    team.system = sound
    team.night(2)


def test_junit_replaces_no_file_but_an_earlier_report(team):
    Path("sim.py").write_text("precious")
    team.night(0, "--junit", "sim.py", code=2)
    assert Path("sim.py").read_text() == "precious"


def test_sigterm_leaves_every_file_marked_as_unfinished(team, capsys):
    team.suite = team.safe
    team.on_call = lambda inputs, rerun: signal.raise_signal(signal.SIGTERM) if inputs["y"] == stop else None
    stop = team.suite.y.iloc[10]
    with pytest.raises(SystemExit, match="143"):
        team.night(0, "--junit", "junit.xml")
    assert capsys.readouterr().out.startswith("Unfinished: no failure was found")
    assert json.loads(Path("n0/summary.json").read_text())["status"] == "unfinished"
    assert "**Unfinished: " in Path("n0/summary.md").read_text()
    assert (pd.read_csv("n0/verdicts.csv").source == "executed").sum() >= 10
    assert "unfinished" in next(ElementTree.parse("junit.xml").iter("error")).get("message")
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_three_requirements_are_told_in_150_words(team):
    team.system["requirements"] |= {"quiet": {"passes_if": "b > 0"}, "low": {"passes_if": "b > 1.2"}}
    team.night(0, "--budget", 30)
    assert len(team.told.out.split()) < 150
    assert [line.split()[0] for line in team.told.out.splitlines()[2:6]] == ["requirement", "r", "quiet", "low"]
    assert team.told.out.splitlines()[-2].startswith("  gentv run system.yaml suite.csv --test t")


def crashing_once(team, y, then=None):
    def on_call(inputs, rerun):
        if inputs["y"] == y and not rerun:
            raise SimulationError("no licence")
        return then if inputs["y"] == y else None

    team.on_call = on_call


def test_a_test_that_crashes_and_then_fails_its_rerun_is_a_new_failure(team):
    team.night(0)
    crashing_once(team, team.safe.y.iloc[0], then=-0.5)
    assert team.night(1, "--all", "--budget", 99, code=1).change[team.safe.name.iloc[0]] == "new failure"


def test_an_error_that_came_once_on_the_first_night_does_not_hide_the_next(team):
    crashing_once(team, team.safe.y.iloc[0])
    team.night(0)
    team.crashing = [team.safe.y.iloc[0]]
    assert team.night(1, "--all", "--budget", 99, code=1).change[team.safe.name.iloc[0]] == "new failure"


def test_a_race_in_a_deterministic_system_without_margins_is_a_regression(team):
    team.on_call = lambda inputs, rerun: 1 if inputs["x"] < 0.85 else -1
    team.night(0)
    racing = team.safe.y[:3].tolist()
    team.on_call = lambda inputs, rerun: 1 if inputs["x"] < 0.85 and (rerun or inputs["y"] not in racing) else -1
    team.night(1, "--all", "--budget", 99, code=1)
    assert "is now flaky" in team.told.out


def test_a_red_nights_failure_runs_first_and_an_edit_from_before_its_turn_is_named(team):
    team.night(0)
    Path("runs.csv").write_text("x,y,a,b\n0,0,2,2\n")
    waiting = team.night(1).query("source == 'pending' and x < 0.5")
    team.broken = [waiting.y.iloc[0]]
    team.night(2, "--all", "--budget", 99, code=1)
    assert "Changed before that, since the new failures last ran: runs.csv." in team.told.out
    team.night(3, "--baseline", "n1", "--failed-first", "n2", "--budget", 3, code=1)
    assert team.summary["order"]["reasons"][0] == ["failed last", 1]


def test_a_time_that_ends_before_the_tests_that_must_run_is_not_green(team):
    team.night(0)
    team.system["must_run"] = [{"where": "x < 0.2"}]
    team.night(1, "--time", "0.000001s", code=2)
    assert team.told.out.startswith("Unfinished: ")
    assert "under must_run did not run" in team.told.out


def test_a_mistyped_flag_leaves_a_finished_folder_alone(team):
    team.night(0)
    team.night(0, "--budget", 0, code=2)
    assert Path("n0/summary.md").exists()
