"""A suite's columns that are no inputs: its seeds, and any others."""

import json
from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture
def campaign(command):
    Path("bench.py").write_text("def run(inputs, seed): return {'got': seed, 'ok': seed != 13}")
    inputs, requirements = {"x": {"type": "real", "low": 0, "high": 9}}, {"r": {"passes_if": "ok == 1"}}
    system = {"inputs": inputs, "requirements": requirements, "simulator": {"_target_": "bench.run"}}
    Path("s.yaml").write_text(json.dumps({"bench": system}))

    def run(suite, output="first", *flags, code=0):
        Path("tests.csv").write_text(suite)
        said = command("campaign", "s.yaml", "tests.csv", "-o", output, "--all", "--method=majority", *flags, code=code)
        return said if code else pd.read_csv(f"{output}/verdicts.csv")

    return run


def test_rows_run_with_their_own_seeds(campaign, command):
    first = campaign("x,Seed\n1,12\n1,13\n1,0x10\n2,\n")
    assert first.got.tolist()[:3] == [12, 13, 16]
    assert first.verdict.tolist() == ["pass", "fail", "pass", "pass"]
    command("run", "s.yaml", "tests.csv", "--test", 2, code=1)
    assert "row 3, column 'seed'" in campaign("x,seed\n1,2\n1,many\n", code=2).err


def test_a_seed_that_is_left_to_chance_is_like_a_blank(campaign):
    assert campaign("x,seed\n1,Random\n2,-1\n").got.tolist() == campaign("x\n1\n2\n", "second").got.tolist()


def test_the_verdicts_serve_as_a_suite_whose_executions_are_in_the_journal(campaign):
    campaign("x\n1\n2\n")
    campaign(Path("first/verdicts.csv").read_text())
    assert json.loads(Path("first/summary.json").read_text())["results"]["new"] == 0


def test_the_gate_tells_seeds_apart_and_falls_back_on_the_inputs(campaign):
    campaign("x,seed\n1,13\n1,12\n2,5\n")
    campaign("x,seed\n1,12\n1,13\n2,6\n", "second", "--baseline=first")
    changes = json.loads(Path("second/summary.json").read_text())["requirements"]["r"]["changes"]
    assert (changes["new failure"], changes["fixed"]) == (0, 0)
    assert json.loads(Path("second/history.json").read_text())["seeds"] == [12, 13, 6]


def test_rows_that_differ_only_in_an_undeclared_column_are_pointed_out(campaign):
    campaign("name,x,map,owner,got\na,1,town,kim,1\nb,1,hill,kim,2\nc,2,hill,sam,3\n")
    assert json.loads(Path("first/summary.json").read_text())["undeclared"] == {"map": 1, "owner": 0}
    assert "1 row has the inputs of an earlier row and another 'map'" in Path("first/summary.md").read_text()


def test_a_row_that_is_added_with_another_seed_is_a_new_test(campaign):
    campaign("x,seed\n1,12\n2,5\n")
    second = campaign("x,seed\n1,12\n2,6\n1,13\n", "second", "--baseline=first")
    assert second.reason.str.contains("never executed in the baseline").tolist() == [False, False, True]
