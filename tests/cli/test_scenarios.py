"""Suites with kinds, lists and paths, through the commands."""

import json
import sys
from pathlib import Path

import pandas as pd
import pytest

import gentv
from gentv.simulators import Program, SimulationError
from gentv.simulators.program.placeholders import TemplateFile, list_placeholders
from tests import scenarios

CARS = [{"ahead": 20, "slower": 9, "lane": "same"}, {"ahead": 50.5, "slower": 0, "lane": "next", "axles": 3}]


def test_a_generated_test_runs_as_it_was_written(command, tmp_path):
    system = scenarios.write_system(tmp_path)
    command("generate", system, "-n", 8, "-o", "tests.csv")
    suite = pd.read_csv("tests.csv").set_index("name")
    name = suite.index[suite.kind == "curve"][0]
    command("run", system, "tests.csv", "--test", name, "--set", "speed=15", "--keep", "kept")
    given = json.loads(Path("kept/gentv-inputs.json").read_text())["inputs"]
    assert given == {"kind": "curve", "speed": 15, "road": json.loads(suite.road[name]), "map": "town 1"}
    assert "needs 'gap'" in command("run", system, "tests.csv", "--test", name, "--set", "kind=cut_in", code=2).err


def test_a_list_that_is_set_brings_its_kind(command, tmp_path):
    said = command("run", scenarios.write_system(tmp_path), "--set", f"cars={json.dumps(CARS)}", code=1).out
    lines = {" ".join(line.split()) for line in said.splitlines()}
    assert {"kind traffic", "speed 25", "room fail, margin -1.55", "in_lane n/a", "legal pass, margin 0.2"} <= lines


def test_a_program_gets_no_option_for_an_absent_input():
    script = "import sys; print('arguments =', len(sys.argv) - 1); assert sys.argv[1:] == ['20,50.5', '', '--speed=9']"
    arguments = ["{{cars.ahead}}", "--gap", "{{gap}}", "--gap={{gap}}", "{{road}}", "--speed={{speed}}"]
    lists = {"cars": ["ahead"], "road": ["x", "y"]}
    program = Program([sys.executable, "-c", script, *arguments], lists=lists, optional=["gap", "road"])
    assert program({"speed": 9, "cars": CARS}, 0)["exit_code"] == 0


@pytest.mark.parametrize(
    ("name", "template", "filled"),
    [
        (
            "a.xml",
            '<a gap="{{gap}}">\n<car id="{{cars.index}}" at="{{cars.ahead}}"/>\n</a>',
            '<a gap="">\n<car id="0" at="20"/>\n<car id="1" at="50.5"/>\n</a>',
        ),
        ("a.ini", "gap = {{gap}}\naxles = {{cars.axles}}\n{{road.x}} {{road.y}}\n", "axles = 3\n0 1\n2 3\n"),
        ("a.json", '{"gap": {{gap}}, "road": {{road}}}', '{"gap": null, "road": [[0,1],[2,3]]}'),
        ("a.py", "road = {{road}}", "road = [[0,1],[2,3]]"),
    ],
)
def test_templates(tmp_path, name, template, filled):
    (tmp_path / name).write_text(template)
    values = list_placeholders("cars", ["ahead", "axles"], CARS) | list_placeholders("road", "xy", [[0, 1], [2, 3]])
    assert TemplateFile(tmp_path / name).filled(name, values | {"gap": None}).decode() == filled


@pytest.mark.parametrize("template", ["x = {{jobs}}", "x = {{jobs.id}}"])
def test_a_text_inside_a_list_stays_a_value(tmp_path, template):
    (tmp_path / "a.py").write_text(template)
    with pytest.raises(SimulationError, match="more than a value"):
        TemplateFile(tmp_path / "a.py").filled("a.py", list_placeholders("jobs", ["id"], [{"id": "'; quit() #"}]))


def test_lists_and_kinds_are_found_with_no_system_file(command):
    Path("runs.json").write_text(json.dumps(scenarios.runs(120)))
    arguments = ["--passes-if", "top < speed + 1", "--inputs", "kind,speed,gap,cars,road", "--method", "majority"]
    command("learn", "runs.json", *arguments, "--no-estimate", "-o", "v.json")
    inputs = gentv.load("v.json").space.declaration["inputs"]
    assert {name: (each["type"], each.get("when")) for name, each in inputs.items()} == {
        name: (each["type"], each.get("when")) for name, each in scenarios.INPUTS.items() if name != "map"
    }
    assert inputs["cars"]["of"]["axles"]["when"] == 'lane == "next"'


def test_a_requirement_is_learned_and_measured_only_where_it_applies(command, tmp_path):
    system, runs = scenarios.write_system(tmp_path), pd.DataFrame(scenarios.runs(100))
    runs.assign(map=["town 1", "town 2"] * 50).to_csv("runs.csv", index=False)
    learned = command(
        "learn",
        "runs.csv",
        "--system",
        system,
        "--requirement",
        "in_lane",
        "--method",
        "majority",
        "--theta",
        0.5,
        "--no-estimate",
        "-o",
        "v.json",
    )
    assert "without a verdict" not in learned.err
    validator, curves = gentv.load("v.json"), runs.kind == "curve"
    assert validator.provenance["tests"] == gentv.evaluate(validator, "runs.csv").tests == curves.sum()
    assert validator.predict(runs).tolist() == ["pass" if each else "n/a" for each in curves]
    assert set(validator.predict(runs[curves].assign(map="town 3"))) == {"inconclusive"}
