"""Campaigns on suites with kinds, lists and paths, and with requirements that apply to some tests."""

import json
from pathlib import Path
from xml.etree.ElementTree import parse

import numpy as np
import pandas as pd
import pytest

import gentv
from gentv.config import load_system
from gentv.data.sampling import uniform_tests
from gentv.data.variation import varied
from gentv.formats.tables import read_table, typed_columns
from tests import scenarios


def results(folder):
    verdicts = pd.read_csv(f"{folder}/verdicts.csv", keep_default_na=False)
    return verdicts, json.loads(Path(folder, "summary.json").read_text())


def test_a_requirement_that_does_not_apply_is_no_pass_and_no_error(command, tmp_path):
    known = [{"where": "count(cars) > 0", "reason": "traffic"}]
    system = scenarios.write_system(tmp_path, known_failures=known)
    command("generate", system, "-n", 40, "-o", "tests.csv")
    pd.read_csv("tests.csv").query("kind != 'cut_in'").assign(owner="kim").to_csv("tests.csv", index=False)
    command("campaign", system, "tests.csv", "-o", "a", "--all", "--method=majority", "--junit=j.xml", "--by=kind")
    verdicts, summary = results("a")
    is_curve, own = verdicts.kind == "curve", summary["requirements"]["in_lane"]
    assert ((verdicts.verdict_in_lane == "n/a") == ~is_curve).all()
    assert (summary["errors"], own["not_applicable"]) == (0, (~is_curve).sum())
    assert own["failure_rate"]["likely"] == (verdicts.verdict_in_lane[is_curve] == "fail").mean() > 0
    assert len(parse("j.xml").findall("*[@name='drive.in_lane']/*/skipped")) == (~is_curve).sum()
    assert summary["requirements"]["room"]["known_failures"][0]["failing"] == (verdicts.verdict_room == "fail").sum()
    assert {each["value"]: each["tests"] for each in summary["by"]["groups"]} == verdicts.kind.value_counts().to_dict()
    assert (summary["untested"], summary["undeclared"]) == (["kind = cut_in"], {"owner": 0})
    assert "failing-road" in Path("a/report.html").read_text(encoding="utf-8").partition("</style>")[2]
    command("learn", "a", "--requirement=in_lane", "--method=majority", "--no-estimate", "-o", "v.json")
    assert set(gentv.load("a/validator_in_lane.json").predict("tests.csv")[~is_curve]) == {"n/a"}


def test_the_gate_knows_its_tests_again_when_the_declaration_has_grown(command, tmp_path):
    command("generate", scenarios.write_system(tmp_path), "-n", 40, "-o", "tests.csv")
    flags = "--all", "--method=majority"
    command("campaign", "system.yaml", "tests.csv", "-o", "a", *flags)
    inputs = json.loads(json.dumps(scenarios.INPUTS))
    inputs["cars"]["of"]["lane"]["values"].insert(0, "far")
    inputs["kind"]["values"].append("park")
    inputs["slot"] = {"type": "real", "low": 4, "high": 8, "when": 'kind == "park"'}
    scenarios.write_system(tmp_path, inputs=inputs)
    command("campaign", "system.yaml", "tests.csv", "-o", "b", *flags, "--baseline=a", "--fail-on=new,error")
    assert results("b")[1]["baseline"]["still failing"] == results("a")[1]["failing"]["executed"] > 0


def test_variations_are_valid_and_new(tmp_path):
    space = load_system(scenarios.write_system(tmp_path)).space
    parents = uniform_tests(space, 300, 0)
    tests = varied(space, parents, uniform_tests(space, 300, 1), np.random.default_rng(0))
    assert len(tests["kind"]) > 250
    assert all(len(set(tests[name]) - set(parents[name])) > 40 for name in ("cars", "road"))
    again = typed_columns(read_table(space.as_cells(tests)), space)
    assert all((again[name] == tests[name]).all() for name in ("cars", "road"))


@pytest.mark.slow
def test_a_quiet_requirement_does_not_switch_skipping_off(command, tmp_path):
    requirements = scenarios.REQUIREMENTS | {"legal": {"passes_if": "top < speed + 9"}}
    command("generate", scenarios.write_system(tmp_path, requirements=requirements), "-n", 700, "-o", "tests.csv")
    command("campaign", "system.yaml", "tests.csv", "-o", "some")
    command("campaign", "system.yaml", "tests.csv", "-o", "all", "--all", "--method=majority")
    (some, summary), (every, _) = results("some"), results("all")
    assert summary["saved"] > 0.45
    assert summary["requirements"]["legal"]["passes_rest_on"] == "margins"
    assert (some.filter(like="verdict_") != every.filter(like="verdict_")).sum().sum() <= 3


@pytest.mark.slow
def test_the_search_reaches_a_failure_that_random_tests_miss(command, tmp_path):
    system = scenarios.write_system(tmp_path, requirements={"room": {"passes_if": "room > -6.9"}})
    command("campaign", system, "-o", "out", "--find-failures", "--budget=120", "--maxfail=1", "--method=majority")
    assert results("out")[1]["failing"]["executed"] == 1
    for flags in ([], ["--find-failures"]):
        command("suggest", "out", "--system", system, "-n", 5, "-o", f"next{len(flags)}.csv", *flags)
        space = load_system(system).space
        assert space.contains(typed_columns(read_table(f"next{len(flags)}.csv"), space)).tolist() == [True] * 5
