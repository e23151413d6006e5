import json
import sys
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from gentv.data.system import read_system
from gentv.errors import GenTVError
from gentv.execution.executor import Executor
from gentv.simulators import Program, SimulationError
from gentv.simulators.placeholders import TemplateFile, fill_argument
from gentv.simulators.specification import read_spec

SCRIPT = """
import os, sys
assert sorted(os.listdir()) == ["case.ini", "road.txt"]
speed, pedal = float(sys.argv[1]), open("case.ini").read().split("=")[1]
open("out.csv", "w").write(f"time,gap\\n0,9\\n1,{9 - speed}\\n")
print(f"pedal = {pedal}")
sys.exit(speed > 5)
"""


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sim.py").write_text(SCRIPT)
    Path("case.in").write_text("pedal={{ pedal_1 }}")
    Path("road.txt").touch()


def system(passes_if="always(gap > 2)", **changes):
    simulator = {
        "_target_": "gentv.simulators.Program",
        "argv": ["python", "-S", "sim.py", "{{speed}}"],
        "templates": {"case.ini": "case.in"},
        "files": ["road.txt"],
        "exit_codes": [0, 1],
        "stdout": "pairs",
        "trace": "out.csv",
    }
    pedal = {"type": "signal", "low": 0, "high": 1, "points": 3, "interpolation": "linear"}
    inputs = {"speed": {"type": "real", "low": 0, "high": 9}, "pedal": pedal}
    spec = {"duration": 1, "inputs": inputs, "requirements": {"r": {"passes_if": passes_if}}}
    return read_system("s", spec | {"simulator": simulator | changes})


def python(code, **settings):
    return Program([sys.executable, "-S", "-c", code], **settings)({}, 0)


def test_a_program_runs_in_its_own_folder_and_gives_every_kind_of_output():
    with Executor(brake := system(), "journal", workers=2) as executor:
        records = executor.run(({"speed": speed, "pedal": [0, 0.25, 1]}, 0) for speed in (1, 8))
    assert [(each.outputs["exit_code"], each.outputs["pedal"]) for each in records] == [(0, 0.25), (1, 0.25)]
    assert [brake.requirements[0].judge(each.outputs).margin for each in records] == [6, -1]
    assert {each.name for each in Path().iterdir()} == {"sim.py", "case.in", "road.txt", "journal"}


@pytest.mark.parametrize("name", ["sim.py", "case.in", "road.txt"])
def test_an_edit_to_its_files_makes_another_simulator(name):
    before = read_spec(system()).identity({})
    Path(name).write_text(Path(name).read_text() + " ")
    assert read_spec(system()).identity({}) != before


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"argv": ["python", "sim.py", "{{sped}}"]}, "Did you mean 'speed'"),
        ({"argv": ["python", "sim.py"]}, "'speed' never reaches"),
        ({"argv": ["python", "absent.py", "{{speed}}"]}, "does not exist"),
        ({"argv": ["{{speed}}"]}, "cannot hold a placeholder"),
        ({"templates": ["absent.in"]}, "does not exist"),
        ({"trace": "../out.csv"}, "outside"),
        ({"trace": {"file": "out.csv", "blanks": "skip"}}, "trace.blanks"),
        ({"stdout": {"gap": "gap"}}, "one .group."),
        ({"stdout": None, "trace": None}, "unknown output 'gap'"),
        ({"passes_if": "exit_code == 0", "exit_codes": None}, "exit_codes"),
    ],
)
def test_a_mistake_is_found_before_any_execution(changes, cause):
    with pytest.raises(GenTVError, match=cause):
        read_spec(system(**changes))


@pytest.mark.parametrize(
    ("stdout", "printed", "outputs"),
    [
        ("pairs", "gap=9\nINFO: gap = 1e-1, ok: true; state=stop", {"gap": 0.1, "ok": True, "state": "stop"}),
        ({"gap": r"least gap (\S+) m", "absent": "x(.)"}, "least gap 2 m\nleast gap 3 m", {"gap": 3}),
        ("json", '{"gap": 1}\n{\n "gap": 2\n}\nbye', {"gap": 2}),
    ],
)
def test_outputs_from_stdout(stdout, printed, outputs):
    assert python(f"print({printed!r})", stdout=stdout) == {"exit_code": 0, **outputs}


def test_a_trace_from_stdout():
    assert python("print('t,x\\n0,1\\n1,2')", stdout="trace")["x"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("code", "settings", "cause"),
    [
        ("open('a.csv', 'w').write('t,x\\n0,1'); raise SystemExit(3)", {"trace": "a.csv"}, "exited with code 3"),
        ("open('b.csv', 'w')", {"trace": "a.csv"}, "wrote no a.csv; its folder held b.csv"),
        ("open('a.csv', 'w')", {"trace": "a.csv"}, "a.csv is empty"),
        ('print(\'{"gap": 1}\\n{"gap"\')', {"stdout": "json"}, "no whole JSON"),
        ("import time; time.sleep(60)", {"timeout": 0.1}, "no result within"),
    ],
)
def test_a_run_that_went_wrong_is_an_error(code, settings, cause):
    with pytest.raises(SimulationError, match=cause) as caught:
        python(code, **settings)
    assert caught.value.timeout == settings.get("timeout")


def filled(name, pattern, value):
    Path(name).write_text(pattern)
    return TemplateFile(Path(name)).filled(name, {"v": value})


@given(st.text(st.sampled_from("<>&\"'\\\n\t é{}v$#:,]")))
def test_values_stay_data_in_xml_json_and_arguments(value):
    root = fromstring(filled("a.xml", "<a b='{{v}}' c=\"{{v}}\">{{v}}</a>", value))
    assert [root.get("b"), root.get("c"), root.text or ""] == [value] * 3
    assert json.loads(filled("a.json", '{"a": "x{{v}}", "b": {{v}}}', value)) == {"a": f"x{value}", "b": value}
    assert yaml.safe_load(filled("a.yaml", "a: {{v}}\n", value)) == {"a": value}
    assert fill_argument("--name={{v}}", {"v": value}) == f"--name={value}"


@pytest.mark.parametrize(
    "fill",
    [
        lambda: fill_argument("{{v}}", {"v": "--verbose"}),
        lambda: fill_argument("sim {{v}}", {"v": "a; b"}),
        lambda: filled("a.ini", "a={{v}}", "1\nb=2"),
        lambda: filled("a.m", "a='{{v}}'", "it's"),
    ],
)
def test_a_value_that_cannot_stay_data_is_refused(fill):
    with pytest.raises(SimulationError, match="more than a value"):
        fill()
