import json
import re
import sys
from itertools import pairwise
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
from gentv.simulators.processes.child import Tail
from gentv.simulators.program.placeholders import TemplateFile, fill_argument
from gentv.simulators.setup.preflight import check_simulator
from gentv.simulators.setup.spec import read_spec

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
        ({"tables": ["a.xml", "a.csv"]}, "two tables are called 'a'"),
        ({"tables": [{"file": "a.xml", "clock": "t"}]}, "unknown key 'clock'"),
        ({"tables": [{"file": "a.xml", "signals": []}]}, "no rows to count"),
        ({"error_if": "(oops"}, "error_if is no regular expression"),
        ({"error_if": "oops|"}, "matches any output"),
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
        (
            "pairs",
            "\x1b[1m\0 position/distance-mt = 7\nengine[0]/rpm: 2\nv(out) = 3 at= 4\n--fast=1 (gap=5 m)",
            {"position/distance-mt": 7, "engine[0]/rpm": 2, "v(out)": 3, "at": 4, "fast": 1, "gap": 5},
        ),
        ({"gap": r"least gap (\S+) m", "absent": "x(.)"}, "least gap 2 m\nleast gap 3 m", {"gap": 3}),
        ("json", '{"gap": 1}\n{\n "gap": 2\n}\nbye', {"gap": 2}),
    ],
)
def test_outputs_from_stdout(stdout, printed, outputs):
    assert python(f"print({printed!r})", stdout=stdout) == {"exit_code": 0, **outputs}


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [("position/distance-mt = 7", "fail"), ("a/x-mt = 7, mt = 1", "pass"), ("a/x-mt = 7, a/y-mt = 1", "error")],
)
def test_the_last_part_of_a_printed_name_will_do_if_it_means_one_output(printed, verdict):
    (requirement,) = system(passes_if="mt < 5").requirements
    assert requirement.judge(python(f"print({printed!r})", stdout="pairs")).verdict == verdict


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


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
@pytest.mark.parametrize("rest", ["''", "'\\n' + 'chatter\\n' * 1_200_000"], ids=["last", "followed"])
def test_error_if_finds_its_line_wherever_it_stands(stream, rest):
    code = f"import sys; print('gap = 3'); sys.{stream}.write('TRAN: step too small' + {rest})"
    assert python(code, stdout="pairs", error_if="^too small")["exit_code"] == 0
    with pytest.raises(SimulationError, match="printed 'TRAN: step too small'"):
        python(code, stdout="pairs", error_if=["diverged", "too small$"])


@pytest.mark.parametrize("error_if", ["^diverged", r"\Adiverged\Z", r"diverged(?!\s)"])
def test_a_report_of_progress_that_returns_the_carriage_is_a_line(error_if):
    with pytest.raises(SimulationError, match="printed 'diverged'"):
        python(r"print('10%\rdiverged\r20%\ngap = 3')", stdout="pairs", error_if=error_if)


@given(st.lists(st.integers(0, 30)))
def test_a_line_is_found_however_the_stream_is_cut(cuts):
    text, sought, absent = (
        b"ok\r\nan error here\r\nerrors: 0",
        re.compile("error here$", re.M),
        re.compile(r"errors$|ok\s+an", re.M),
    )
    tail = Tail(4, [sought, absent])
    for start, end in pairwise([0, *sorted(set(cuts) & set(range(1, len(text)))), len(text), len(text)]):
        tail.add(text[start:end])
    assert tail.found == {sought: "an error here"}


def test_an_error_keeps_the_end_of_both_streams():
    with pytest.raises(SimulationError) as caught:
        python("import sys; print('x' * 99999, 'at step 7'); sys.exit('no licence')")
    assert caught.value.log.endswith("at step 7\nno licence")
    assert len(caught.value.log) < 9000


@pytest.mark.parametrize(("gap", "verdict"), [(1, "fail"), (5, "error")])
def test_a_run_that_times_out_fails_only_if_its_trace_so_far_does(gap, verdict):
    rows = f"t,gap\n0,9\n1,{gap}\n2,1"
    program = Program(
        ["sh", "-c", f"echo x=1; printf '{rows}' > a.csv; sleep 60"], trace="a.csv", stdout="pairs", timeout=0.5
    )
    with pytest.raises(SimulationError, match="no result within") as caught:
        program({}, 0)
    assert "x" not in caught.value.outputs
    assert system().requirements[0].judge(caught.value.outputs).verdict == verdict


def test_a_number_in_a_scenario_has_no_exponent():
    assert filled("a.xosc", "<a b='{{v}}'/>", 5e-05) == b"<a b='0.00005'/>"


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


@pytest.mark.parametrize(
    ("netlist", "unit", "advice"),
    [
        ("L1 a b {{L}}\n.tran 1n 1u", "µH", "{{L}}u"),
        (".PARAM r={{ L }}", "MΩ", "{{L}}Meg"),
        ("L1 a b {{L}}u\n.tran 1n 1u", "µH", None),
        (".param l={{L}} * 1e-6", "µH", None),
        ("L1 a b {{L}}\n.tran 1n 1u", "H", None),
        ("inductance_uH = {{L}}", "µH", None),
    ],
)
def test_a_netlist_that_drops_an_inputs_prefix_is_warned_of(netlist, unit, advice, caplog):
    Path("case.in").write_text(netlist)
    spec = {
        "inputs": {"L": {"type": "real", "low": 1, "high": 9, "unit": unit}},
        "requirements": {"r": {"passes_if": "peak < 6"}},
        "simulator": {
            "_target_": "gentv.simulators.Program",
            "argv": ["python"],
            "templates": ["case.in"],
            "stdout": "pairs",
        },
    }
    check_simulator(read_system("s", spec))
    assert f"Write {advice} there" in caplog.text if advice else not caplog.text
