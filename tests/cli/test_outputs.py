"""No output flag replaces a file that GenTV reads."""

import json
from pathlib import Path

import pytest

from gentv.config import load_system
from gentv.errors import GenTVError
from gentv.execution.system_files import system_files
from gentv.execution.watching.loaded_files import add_loaded
from gentv.files import check_output

SYSTEM = """s:
  inputs: {x: {type: real, low: 0, high: 9}}
  requirements: {r: {passes_if: y > 0}}
"""
COMMAND = SYSTEM + "  simulator: {_target_: gentv.simulators.Command, argv: [python, sim.py]}\n"
PROGRAM = SYSTEM + "  simulator: {_target_: gentv.simulators.Program, argv: [%s, '{{x}}'], stdout: pairs, %s}\n"
FILES = {
    "s.yaml": COMMAND,
    "sim.py": "# Try it on tests.csv.\nimport parts.gains\ntests = open('map.csv'), open('gains.json')",
    "parts/gains.py": "K = 1",
    "watching.yaml": COMMAND + "  execution: {watch: [maps]}",
    "template.yaml": PROGRAM % ("echo", "templates: [town.csv]"),
    "absent.yaml": PROGRAM % ("not-installed", "files: [town.csv]"),
    "recorded.yaml": SYSTEM + "  simulator: {_target_: gentv.simulators.Recorded, tables: [old.csv]}",
    "runs.csv": "x,y\n" + "".join(f"{x},{x - 4}\n" for x in range(9)),
    "traced.csv": "x,trace\n1,1.csv\n2,2.csv\n",
    "logged.csv": "x,trace\n1,1.json\n2,2.json\n",
    **{f"{n}.csv": f"time,y\n0,1\n1,{n - 1.5}\n" for n in (1, 2)},
    **{f"{n}.json": json.dumps({"time": [0, 1], "y": [1, n - 1.5]}) for n in (1, 2)},
    **dict.fromkeys(["map.csv", "maps/a.csv", "town.csv", "old.csv", "tests.csv", "night/verdicts.csv"], "x,y\n1,1\n"),
    **dict.fromkeys(["gains.json", "night/history.json", "night/journal/s/sim-1/simulator.json"], "{}"),
    "night/summary.json": json.dumps(dict.fromkeys(["system", "requirements", "tests", "executed"])),
}
LEARN = "learn runs.csv --method majority --no-estimate --system s.yaml"


@pytest.fixture(autouse=True)
def project(command, root):
    for name, text in (FILES | {"v.json": (root / "tests/samples/validator-3.json").read_text()}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    Path("link.csv").symlink_to("sim.py")
    Path("link.json").symlink_to("sim.py")
    Path("hard.csv").hardlink_to("maps/a.csv")


@pytest.mark.parametrize(
    "line",
    [
        "export v.json -o sim.py",
        "export v.json --to c -o s.yaml",
        "explain v.json --html parts/gains.py",
        "learn runs.csv --passes-if y>0 -o s.yaml",
        "learn runs.csv --passes-if y>0 -o link.json",
        f"{LEARN} -o gains.json",
        f"{LEARN} -o night/history.json",
        f"{LEARN} -o night/journal/s/sim-1/simulator.json",
        "learn logged.csv --passes-if always(y>0) -o 2.json",
        "suggest traced.csv --passes-if always(y>0) -o 2.csv",
        "suggest runs.csv --system s.yaml -o map.csv",
        "check v.json tests.csv -o night/verdicts.csv",
        "check v.json tests.csv -o link.csv",
        "generate s.yaml -n 2 -o map.csv",
        "generate watching.yaml -n 2 -o maps/a.csv",
        "generate watching.yaml -n 2 -o hard.csv",
        "generate template.yaml -n 2 -o town.csv",
        "generate absent.yaml -n 2 -o town.csv",
        "generate recorded.yaml -n 2 -o old.csv",
    ],
)
def test_it_is_refused_and_nothing_is_lost(command, line):
    output = Path(line.split()[-1])
    before = output.read_bytes()
    assert "would be lost" in command(*line.split(), code=2).err
    assert output.read_bytes() == before


@pytest.mark.parametrize(
    "line", ["export v.json -o monitor.py", f"{LEARN} -o validator", "generate s.yaml -n 2 -o tests.csv"]
)
def test_an_earlier_output_is_replaced(command, line):
    command(*line.split())
    before = (output := Path(line.split()[-1])).stat().st_ino
    command(*line.split())
    assert output.stat().st_ino != before


def test_a_system_is_made_of_its_modules_and_of_what_its_journal_lists():
    add_loaded(Path("night/journal/s/sim-1"), {"2.json": "hash"})
    files = system_files(load_system("s.yaml"), [Path("night/journal")])
    for name in ("sim.py", "parts/gains.py", "2.json"):
        with pytest.raises(GenTVError, match="would be lost"):
            check_output(name, files)
    check_output("1.json", files)
