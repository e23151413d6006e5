from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

SUGGEST = ("suggest", "runs.csv", "--verdict", "verdict")
SYSTEM = """
rig:
  inputs:
    speed: {type: real, low: 0, high: 200}
    gear: {type: integer, low: 1, high: 5}
    road: {type: category, values: [dry, wet]}
  constraints: ["speed <= 40 * gear"]
  requirements:
    stops: {passes_if: "gap > 0"}
"""


@pytest.fixture
def runs(tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "speed": rng.uniform(20, 120, 60).round(1),
            "gear": rng.choice([3, 5], 60),
            "road": rng.choice(["dry", "wet"], 60),
        }
    )
    table.assign(verdict=np.where(table.speed < 80, "pass", "fail")).to_csv(tmp_path / "runs.csv", index=False)
    return table


def table_of(outcome):
    return pd.read_csv(StringIO(outcome.out), dtype={"name": str})


def test_new_tests_lie_near_the_boundary_and_keep_to_the_values_of_the_runs(command, runs):
    outcome = command(*SUGGEST, "-n", 15)
    tests = table_of(outcome)
    assert (list(tests), len(tests.drop_duplicates())) == (list(runs), 15)
    assert (tests.speed - 80).abs().median() < 12
    assert tests.speed.between(runs.speed.min(), runs.speed.max()).all()
    assert set(tests.gear) <= {3, 5}
    assert command(*SUGGEST, "-n", 15).out == outcome.out


def test_a_system_gives_the_ranges_the_constraints_and_the_requirement(command, runs):
    runs.assign(gap=80 - runs.speed).to_csv("runs.csv", index=False)
    Path("rig.yaml").write_text(SYSTEM)
    tests = table_of(command("suggest", "runs.csv", "--system", "rig.yaml", "--find-failures"))
    assert (tests.speed > 80).mean() >= 0.5
    assert (tests.speed <= 40 * tests.gear).all()


def test_the_search_keeps_to_the_values_of_the_runs_and_closes_in_on_a_rare_failure(command, runs):
    def judged(tests):
        return tests.assign(gap=(tests.speed - 61.37).abs() + (tests.gear != 5) + (tests.road != "wet") - 0.05)

    table = judged(runs)
    for _ in range(6):
        table.to_csv("runs.csv", index=False)
        tests = table_of(command("suggest", "runs.csv", "--passes-if", "gap > 0", "--find-failures", "-n", 4))
        table = pd.concat([table, judged(tests)])
    assert table.gap.min() < 0 < table.gap[:60].min()
    assert table.speed.between(runs.speed.min(), runs.speed.max()).all()
    assert set(table.gear) == {3, 5}


def test_the_search_says_when_every_test_has_been_run(command):
    Path("runs.csv").write_text("a,b,verdict\n0,0,pass\n0,1,pass\n1,0,pass\n1,1,fail\n")
    assert "no test is left" in command(*SUGGEST, "--find-failures", code=2).err


def test_from_a_suite_it_gives_whole_rows_that_have_not_been_run(command, runs):
    offered = pd.DataFrame({"speed": [30, 110, 110, 60], "gear": 3, "road": "dry", "name": ["01", "02", "03", "04"]})
    pd.concat([runs.assign(name="old"), offered]).to_csv("tests.csv", index=False)
    outcome = command(*SUGGEST, "--from", "tests.csv", "--find-failures")
    assert table_of(outcome).name.tolist() == ["02", "04", "01"]
    assert "Only 3 tests are left" in outcome.err
    assert "no test is left" in command(*SUGGEST, "--from", "runs.csv", code=2).err


def test_runs_that_all_pass_get_tests_spread_over_the_ranges(command, runs):
    runs.assign(verdict="pass").to_csv("runs.csv", index=False)
    assert np.ptp(table_of(command(*SUGGEST)).speed) > 60


@pytest.mark.parametrize(("flags", "says"), [(["-n", 0], "1 or more"), (["-o", "runs.csv"], "would be lost")])
def test_a_mistake_is_refused(command, runs, flags, says):
    assert says in command(*SUGGEST, *flags, code=2).err


@pytest.mark.parametrize("flags", [[], ["--find-failures"], ["--from", "tests.csv", "--find-failures"]])
def test_it_keeps_away_from_where_runs_gave_no_verdict(command, runs, flags):
    erred = (runs.road == "wet") & (runs.gear == 5)
    gaps = (125 - runs.speed - 10 * (runs.road == "wet") - 3 * runs.gear).where(~erred)
    runs.assign(gap=gaps).to_csv("runs.csv", index=False)
    pd.concat([runs.assign(speed=runs.speed + 0.01), runs]).to_csv("tests.csv", index=False)
    tests = table_of(command("suggest", "runs.csv", "--passes-if", "gap > 0", *flags))
    assert len(tests) == 20
    assert not ((tests.road == "wet") & (tests.gear == 5)).any()


def test_a_test_that_erred_is_not_suggested_again(command):
    Path("runs.csv").write_text("a,b,verdict\n0,0,pass\n0,1,error\n1,1,fail\n")
    assert table_of(command(*SUGGEST)).to_numpy().tolist() == [[1, 0]]


@pytest.mark.parametrize("flags", [[], ["--find-failures"]])
@pytest.mark.parametrize("declared", [False, True])
def test_neither_infinity_nor_its_stand_in_is_offered(command, runs, flags, declared):
    finite = runs.speed < 110
    runs.assign(speed=runs.speed.where(finite, np.inf), gap=109 - runs.speed).to_csv("runs.csv", index=False)
    Path("rig.yaml").write_text(SYSTEM.replace("high: 200", "high: 120, infinite: [high]"))
    reading = ["--system", "rig.yaml"] if declared else ["--passes-if", "gap > 0"]
    assert table_of(command("suggest", "runs.csv", *reading, *flags)).speed.max() < (120 if declared else 110)
