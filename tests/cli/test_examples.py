"""The examples, on the real programs."""

import json
import re
import shlex
import shutil
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import pytest

EXAMPLES = ["ngspice", "sumo", "jsbsim", "highway"]


@pytest.fixture
def example(command, monkeypatch):
    def enter(name):
        if not (find_spec("highway_env") if name == "highway" else shutil.which(name)):
            pytest.skip(f"{name} is not installed")
        command("example", name)
        monkeypatch.chdir(name)

    return enter


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


def kept_outputs(command, *arguments, code=0):
    shutil.rmtree("kept", ignore_errors=True)
    command("run", "system.yaml", *arguments, "--keep", "kept", code=code)
    return json.loads(Path("kept/gentv-outputs.json").read_text())


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_suite_is_the_one_that_generate_writes(command, name):
    command("example", name, "here")
    shipped = pd.read_csv("here/tests.csv")
    command("generate", "here/system.yaml", "-n", len(shipped), "-o", "new.csv")
    pd.testing.assert_frame_equal(shipped, pd.read_csv("new.csv"))


def test_an_edited_example_is_not_written_over(command):
    command("example", "sumo")
    shutil.copy("sumo/changed/drivers.add.xml", "sumo")
    assert "would be lost" in command("example", "sumo", code=2).err
    assert "ngspice, sumo, jsbsim" in command("example", "spice", "there", code=2).err


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_campaign_finds_few_failures_and_the_changed_model_new_ones(command, example, name):
    example(name)
    first, copy, second = map(shlex.split, re.findall(r"^#   (.*)", Path("system.yaml").read_text("utf-8"), re.M))
    command(*first[1:])
    verdicts = pd.read_csv("first/verdicts.csv")
    if "verdict" not in verdicts:
        verdicts["verdict"] = (
            (verdicts.filter(like="verdict_") == "fail").any(axis=1).map({True: "fail", False: "pass"})
        )
    failed = verdicts[(verdicts.verdict == "fail") & (verdicts.source == "executed")]
    assert set(verdicts.verdict) == {"pass", "fail"}
    assert 0 < len(failed) < 0.15 * len(verdicts)
    assert "<svg" in Path("first/report.html").read_text(encoding="utf-8")
    command("run", "system.yaml", "tests.csv", "--test", failed.name.iloc[0], code=1)
    shutil.copy(*copy[1:])
    command(*second[1:], "--budget", 80, code=1)
    assert (pd.read_csv("second/verdicts.csv").change == "new failure").sum() >= 3


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["xml", "csv", "parquet"])
def test_the_mean_over_vehicles_is_sumos_own(command, example, ending):
    example("sumo")
    for name in ("tripinfo", "collisions"):
        edit("junction.sumocfg", f"{name}.xml", f"{name}.{ending}")
        edit("system.yaml", f"{name}.xml", f"{name}.{ending}")
    edit("system.yaml", ", where: {vType: side_car}, signals: [depart, timeLoss, waitingTime]", "")
    edit(
        "system.yaml",
        "mean(side.timeLoss) < 25",
        "mean(side.timeLoss) < 9" if ending == "xml" else "mean(tripinfo_timeLoss) < 9",
    )
    out = command("run", "system.yaml", "--keep", "kept").out
    own = float(re.search(r"TimeLoss: (\S+)", Path("kept/gentv-stdout.txt").read_text())[1])
    assert float(re.search(r"pass, margin (\S+)", out)[1]) == pytest.approx(9 - own, abs=0.011)


@pytest.mark.slow
def test_ngspice_gives_one_trace_in_each_of_its_formats(command, example):
    example("ngspice")
    binary = kept_outputs(command)
    edit("system.yaml", "    trace:", '    env: {SPICE_ASCIIRAWFILE: "1"}\n    trace:')
    assert kept_outputs(command)["v(out)"] == pytest.approx(binary["v(out)"], rel=1e-12)
    assert b"\nValues:" in Path("kept/buck.raw").read_bytes()
    edit("buck.cir", ".end", ".control\nrun\nwrdata buck.txt v(out) i(L1)\nquit\n.endc\n.end")
    edit("system.yaml", "trace: buck.raw", "trace: {file: buck.txt, columns: [time, v(out), coil]}")
    assert kept_outputs(command)["coil"] == pytest.approx(binary["i(l1)"], rel=1e-7)


@pytest.mark.slow
def test_a_run_that_ngspice_gives_up_does_not_pass(command, example):
    example("ngspice")
    # Run from a control block, it exits with 0 all the same.
    stuck = "Bstuck x 0 V = time > 70u ? (v(x) > 0.5 ? 0 : 1) : 0"
    edit("buck.cir", ".end", f"{stuck}\n.control\nrun\nwrite buck.raw\nquit\n.endc\n.end")
    edit("system.yaml", "-r, buck.raw, ", "")
    assert "Timestep too small" in command("run", "system.yaml", code=2).out.partition("verdicts")[2]
    edit("system.yaml", "error_if:", "# error_if:")
    edit("system.yaml", "duration:", "# duration:")
    assert "aborted" in command("run", "system.yaml", code=2).out.partition("verdicts")[2]


@pytest.mark.slow
def test_what_jsbsim_prints_keeps_its_name(command, example):
    example("jsbsim")
    edit("system.yaml", "    trace:", "    stdout: pairs\n    trace:")
    assert 100 < kept_outputs(command)["position/distance-from-start-mag-mt"] < 400
