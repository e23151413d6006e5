import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gentv
from gentv.formats.tables import read_table
from gentv.validator.ranking import riskiest_first

VALIDATOR = Path(__file__).parents[1] / "samples" / "validator-2.json"
RNG = np.random.default_rng(0)
TESTS = pd.DataFrame({"speed": RNG.uniform(8, 33, 300).round(1), "radius": RNG.integers(50, 280, 300), "road": "dry"})


def test_rank_puts_the_likeliest_failures_first_and_a_budget_cuts_them_off(command):
    TESTS.to_csv("t.csv", index_label="id")
    ranked = pd.read_csv(io.StringIO(command("check", VALIDATOR, "t.csv", "--rank").out))
    assert list(ranked)[-3:] == ["prediction", "reason", "risk"]
    assert sorted(ranked.id) == list(range(300))
    assert ranked.risk.is_monotonic_decreasing
    assert ranked.risk.tolist() == pytest.approx(gentv.load(VALIDATOR).risk(TESTS)[ranked.id].tolist(), rel=1e-3)
    assert (ranked.prediction.iloc[0], ranked.prediction.iloc[-1]) == ("fail", "pass")
    command("check", VALIDATOR, "t.csv", "--rank", "--budget", "5", "--only", "inconclusive", "-o", "top.csv")
    assert pd.read_csv("top.csv").id.tolist() == ranked.id[ranked.prediction == "inconclusive"][:5].tolist()


@pytest.mark.parametrize("budget", [None, 7])
def test_the_order_does_not_depend_on_the_batches(budget):
    validator, table = gentv.load(VALIDATOR), read_table(TESTS)
    batches = [table.take(np.arange(300) // 70 == part) for part in range(5)]
    whole, pieced = (riskiest_first(validator, each, budget) for each in ([table], batches))
    assert whole.rows.tolist() == pieced.rows.tolist()


@pytest.mark.parametrize("flags", [["--budget", "5"], ["--rank", "--budget", "0"]])
def test_a_budget_needs_a_ranking_and_a_size(command, flags):
    assert "add --rank" in command("check", VALIDATOR, "t.csv", *flags, code=2).err


def test_evaluate_fails_a_job_only_when_asked_and_when_something_broke(command):
    load = TESTS.speed**2 / TESTS.radius
    for name, limit in (("same.csv", 5), ("worse.csv", 2)):
        TESTS.assign(verdict=np.where(load > limit, "fail", "pass")).to_csv(name, index=False)
    command("evaluate", VALIDATOR, "same.csv", "--fail-on", "broken")
    command("evaluate", VALIDATOR, "worse.csv")
    assert "More failures are missed" in command("evaluate", VALIDATOR, "worse.csv", "--fail-on", "broken", code=1).out


def test_an_offered_quantity_is_used_under_its_name(command):
    runs = pd.DataFrame(RNG.uniform(1, 9, (150, 4)).round(2), columns=["gap", "ego", "lead", "lag"])
    runs.assign(verdict=np.where((runs.gap - runs.lag) * runs.lead / (runs.ego + 3) > 0.5, "pass", "fail")).to_csv(
        "r.csv"
    )
    features = ["--feature", "room = gap - lag", "--feature", "headway = room * lead / (ego + 3)"]
    command("learn", "r.csv", "--verdict", "verdict", *features, "--no-estimate", "-o", "f.json")
    validator = gentv.load("f.json")
    assert str(validator.quantities["headway"]) == "(gap - lag) * lead / (ego + 3)"
    assert {each.condition.left for each in validator.assertions} == {validator.quantities["headway"]}


@pytest.mark.parametrize(
    ("feature", "message"),
    [("speed / 2", "needs a name"), ("q = sped * 2", "Did you mean 'speed'"), ("speed = curvature", "names an input")],
)
def test_a_bad_feature_is_refused(feature, message):
    with pytest.raises(gentv.GenTVError, match=message):
        gentv.learn(gentv.example(), "verdict", feature=feature)
