import os
import signal
import subprocess
import time

import pandas as pd
import pytest

pytestmark = pytest.mark.slow

SYSTEM = """
rig:
  description: a rig
  inputs:
    x: {type: integer, low: 0, high: 9, meaning: the load}
  requirements:
    low: {passes_if: "y < 5"}
    even: {passes_if: "odd == 0"}
  simulator: {_target_: gentv.simulators.Command, argv: [sh, rig.sh]}
  execution: {retries: 0}
"""
SCRIPT = r"""
read request
x=${request#*'"x": '}; x=${x%%'}'*}; seed=${request##*' '}; seed=${seed%'}'}
echo $seed >> calls
[ -e hang ] && [ $(wc -l < calls) -gt 10 ] && exec sleep 600
[ -e down ] || [ $x = 9 ] && { echo "the rig is on fire" >&2; exit 1; }
echo "{\"y\": $((x + seed % 2)), \"odd\": $((x % 2))}"
"""
DATA = [f"results/demo/data/rig_{name}/{split}.csv" for name in ("low", "even") for split in ("train", "test")]
BUDGET = "system=[rig] budget.train=12 budget.test=4 budget.reruns=2"
EXECUTIONS = (12 + 5) * 2


@pytest.fixture
def rig(workflow):
    workflow.write("mine/system/rig.yaml", SYSTEM)
    workflow.write("mine/rig.sh", SCRIPT)
    workflow.write("mine/calls", "")
    return workflow


def run(rig, *arguments, overrides=BUDGET, **options):
    return rig.run(*DATA, *arguments, overrides=overrides, conf_dir="mine", **options)


def calls(rig):
    return (rig.folder / "mine/calls").read_text().split()


def results(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_reruns_execute_only_what_is_new(rig):
    first = run(rig)
    # Ten values for 17 tests: even those with the same inputs have executions of their own.
    assert len(set(calls(rig))) == len(calls(rig)) == EXECUTIONS
    assert "executions erred and give no verdict" in first.stderr
    assert "the rig is on fire" in (rig.results / "logs/demo/execute/rig.train.log").read_text()
    before = pd.read_csv(rig.folder / DATA[0], dtype=str, keep_default_na=False)
    assert {"9,error,error", "0,pass,pass", "7,fail,fail"} <= set(map(",".join, before.to_numpy()[:, :3]))

    harmless = (
        SYSTEM.replace("a rig", "a bench").replace("the load", "the mass").replace("0}\n", "0, max_parallel: 1}\n")
    )
    rig.write("mine/system/rig.yaml", harmless.replace("y < 5", "y < 3"))
    rig.write("mine/rig.sh", SCRIPT)
    assert {(rule, job["case"]) for rule, job in run(rig, "--dry-run").jobs} == {("judge", "rig_low")}

    rig.write("mine/system/rig.yaml", harmless)
    run(rig, overrides="system=[rig] budget.train=15 budget.test=4 budget.reruns=3")
    assert len(set(calls(rig))) == len(calls(rig)) == (15 + 5) * 3
    after = pd.read_csv(rig.folder / DATA[0], dtype=str, keep_default_na=False)
    assert after[before.columns][:12].equals(before)

    rig.write("mine/rig.sh", SCRIPT + "# edited")
    assert (
        "execute" in run(rig, "--dry-run", overrides="system=[rig] budget.train=15 budget.test=4 budget.reruns=3").rules
    )


def test_a_killed_run_goes_on_and_ends_like_a_sharded_one(rig):
    hang = rig.write("mine/hang", "")
    command = rig.command(*DATA, overrides=BUDGET, conf_dir="mine")
    options = {"cwd": rig.folder, "env": rig.environment, "stderr": subprocess.DEVNULL, "start_new_session": True}
    with subprocess.Popen(command, **options) as killed:
        while len(calls(rig)) <= 10 and killed.poll() is None:
            time.sleep(0.1)
        os.killpg(killed.pid, signal.SIGKILL)
    hang.unlink()
    run(rig, "--unlock")
    run(rig)
    assert len(set(calls(rig))) == EXECUTIONS
    assert len(calls(rig)) <= EXECUTIONS + 2

    rig.write("mine/calls", "")
    elsewhere = [path.replace("results", "sharded") for path in DATA]
    sharded = rig.run(
        *elsewhere, "--set-scatter", "shards=2", overrides=f"{BUDGET} results_dir=sharded", conf_dir="mine"
    )
    assert [rule for rule, _ in sharded.jobs].count("execute_shard") == 4
    assert len(calls(rig)) == EXECUTIONS
    assert results(rig.folder / "sharded/demo") == results(rig.results / "demo")


def test_a_simulator_that_is_down_stops_the_run_with_its_reason(rig):
    rig.write("mine/down", "")
    outcome = run(rig, cores=1, check=False)
    assert outcome.code != 0
    assert "the first 5 executions all erred" in outcome.stderr
    assert "the rig is on fire" in outcome.stderr
    assert len(calls(rig)) == 5
    assert not (rig.results / "demo/data").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rig.sh", "rigg.sh", "'rigg.sh' does not exist"),
        ("  requirements", "  constraints: [x > 9]\n  requirements", "x > 9"),
    ],
)
def test_a_mistake_stops_the_run_before_any_job(rig, old, new, message):
    rig.write("mine/system/rig.yaml", SYSTEM.replace(old, new))
    outcome = run(rig, check=False)
    assert (outcome.code, outcome.jobs) == (2, [])
    assert message in outcome.stderr
    assert "Traceback" not in outcome.text
