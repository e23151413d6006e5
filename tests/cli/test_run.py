import json
import re
import subprocess
from pathlib import Path

import pytest
import yaml

from gentv.config import load_system
from gentv.execution.bench import Trial
from gentv.execution.executor import Executor
from gentv.report import single_run as words

MODEL = """
import json, sys

def simulate(inputs, seed):
    return {"gap": 10 - inputs["speed"], "coin": seed % 2, "seed": seed}

if __name__ == "__main__" and sys.argv[1:]:
    outputs = simulate({"speed": float(open("speed.txt").read())}, int(sys.argv[1]))
    open("own.log", "w").write("mine")
    print(json.dumps(outputs))
elif __name__ == "__main__":
    print(json.dumps(simulate(**json.load(sys.stdin))))
"""
SIMULATORS = {
    "function": {"_target_": "model.simulate"},
    "command": {"_target_": "gentv.simulators.Command", "argv": ["python", "-S", "model.py"]},
    "program": {
        "_target_": "gentv.simulators.Program",
        "argv": ["python", "-S", "model.py", "{{seed}}", "{{road}}"],
        "templates": ["speed.txt"],
        "stdout": "json",
    },
    "recorded": {"_target_": "gentv.simulators.Recorded", "tables": "runs.csv"},
}


@pytest.fixture
def write(command):
    Path("model.py").write_text(MODEL)
    Path("speed.txt").write_text("{{speed}}")
    Path("tests.csv").write_text("name,speed,road\nslow,1,dry\nfast,9.5,wet road\n")
    Path("runs.csv").write_text("speed,road,gap\n1,dry,9\n1,dry,0\n")

    def system(kind="program", passes_if="gap > 2", **more):
        inputs = {
            "speed": {"type": "real", "low": 0, "high": 10, "unit": "m/s"},
            "road": {"type": "category", "values": ["dry", "wet road"]},
        }
        spec = {"inputs": inputs, "requirements": {"safe": {"passes_if": passes_if}}, "simulator": SIMULATORS[kind]}
        Path("s.yaml").write_text(yaml.safe_dump({"s": spec | more}, sort_keys=False))

    return system


def kept(folder):
    return json.loads(Path(folder, "gentv-outputs.json").read_text())


@pytest.mark.parametrize("kind", ["function", "command", "program"])
def test_it_repeats_the_executors_execution_and_keeps_the_seed_when_an_input_is_set(command, write, kind):
    write(kind)
    with Executor(load_system("s.yaml"), "journal") as executor:
        (record,) = executor.run([({"speed": 9.5, "road": "wet road"}, 0)])
    out = command("run", "s.yaml", "tests.csv", "--test", "fast", "--keep", "a", code=1).out
    assert kept("a") == dict(record.outputs)
    assert out.startswith("inputs\n  speed  9.5 m/s\n  road   wet road\n")
    assert out.endswith("safe  fail, margin -1.5\n")
    command("run", "s.yaml", "tests.csv", "--test", "2", "--set", "speed=18 km/h", "--keep", "b")
    assert (kept("b")["gap"], kept("b")["seed"]) == (5, record.seed)


@pytest.mark.parametrize("kind", ["command", "program"])
def test_the_kept_command_gives_the_same_output(command, write, kind):
    write(kind)
    command("run", "s.yaml", "--set", "road=wet road", "--keep", "my folder")
    again = subprocess.run(["sh", "my folder/gentv-command.sh"], capture_output=True, text=True, check=True).stdout
    assert again == Path("my folder/gentv-stdout.txt").read_text()
    assert json.loads(again)["gap"] == 5
    if kind == "program":
        assert [Path("my folder", each).read_text() for each in ("speed.txt", "own.log")] == ["5", "mine"]


def test_times_counts_the_failures_over_other_seeds(command, write):
    write("function", "coin == 0")
    out = command("run", "s.yaml", "--times", 12, "--keep", "k", code=1).out
    seeds = [kept(f"k/run-{number}")["seed"] for number in range(1, 13)]
    assert len(set(seeds)) == 12
    assert f"safe failed in {sum(seed % 2 for seed in seeds)} of 12 runs." in out


def test_an_artifact_is_the_campaigns_own(command, write):
    Path("model.py").write_text(
        "import os\n"
        "def train(output, seed):\n    output.write_text(os.urandom(8).hex())\n"
        "def simulate(inputs, seed, weights):\n    return {'gap': 5, 'weights': open(weights).read()}\n"
    )
    write("function", artifacts={"weights": {"_target_": "model.train"}})
    assert "made anew" in command("run", "s.yaml").err
    with Executor(load_system("s.yaml"), "night/journal") as executor:
        (record,) = executor.run([({"speed": 1.0, "road": "dry"}, 0)])
    assert record.outputs["weights"] in command("run", "s.yaml").out


def test_recorded_runs_are_given_in_order(command, write):
    write("recorded")
    out = command("run", "s.yaml", "tests.csv", "--test", "slow", "--times", 3, code=1).out
    assert "failed in 1 of 3 runs, and gave no verdict in 1" in out


def test_a_misnamed_output_shows_what_was_found_and_printed(command, write):
    write(passes_if="gapp > 2")
    out = command("run", "s.yaml", code=2).out
    assert re.search(r"outputs.*\n  gap +5\n.*it printed\n  \{.*Did you mean 'gap'", out, re.DOTALL)


def test_the_chosen_test_keeps_to_the_constraints(command, write):
    write("function", constraints=["speed > 9"])
    assert "WARNING" not in command("run", "s.yaml", code=1).err
    assert "breaks the constraint" in command("run", "s.yaml", "--set", "speed=1").err


def test_a_signal_is_set_whole_or_by_its_points(command, write):
    Path("model.py").write_text("def simulate(inputs, seed):\n    return {'gap': sum(inputs['pedal'])}")
    write("function", duration=3, inputs={"pedal": {"type": "signal", "low": 0, "high": 9, "points": 3}})
    assert "pedal  1,2,7\n" in command("run", "s.yaml", "--set", "pedal=1,2,3", "--set", "pedal_2=7").out


def test_a_table_shows_its_rows_however_many_outputs_come_before_it(write):
    write()
    outputs = {f"x{at}": at for at in range(100)} | {"gap": 3, "stalls": {"rows": {"id": [1, 2]}}}
    trial = Trial(0, 0, outputs, None, None)
    shown = "\n".join(words.in_full(trial, words.judgements(trial, load_system("s.yaml"), {})))
    assert "a table of 2 rows" in shown
    assert "and 42 more: x60" in shown


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--test", "fast"], "Give that table"),
        (["tests.csv"], "say which test"),
        (["tests.csv", "--test", "fats"], "'fast'"),
        (["--set", "sped=1"], "Did you mean 'speed'"),
        (["--set", "speed"], "NAME=VALUE"),
        (["--set", "speed="], "no value"),
        (["--set", "speed=quick"], "quick"),
        (["--times", "0"], "1 or more"),
        (["--keep", "."], "could be lost"),
    ],
)
def test_a_mistake_is_named(command, write, arguments, cause):
    write()
    assert cause in command("run", "s.yaml", *arguments, code=2).err
