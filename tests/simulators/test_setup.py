import shutil
import subprocess
import sys

import pytest

from gentv.data.system import read_system
from gentv.errors import GenTVError
from gentv.simulators.setup.preflight import check_simulator
from gentv.simulators.setup.spec import interpolated, read_spec

COMMAND = "gentv.simulators.Command"
BRAKE = """
import json, os
def simulate(inputs, seed, grip=1):
    return {"cwd": os.getcwd()}
def needy(inputs, seed, *, grip): ...
def lone(inputs): ...
if __name__ == "__main__":
    print(json.dumps(simulate({}, 0)))
"""


def system(folder, simulator, **sections):
    spec = {"inputs": {"x": {"type": "real", "low": 0, "high": 1}}, "requirements": {"r": {"passes_if": "gap > 0"}}}
    return read_system("brake", spec | {"simulator": simulator, **sections}, folder / "conf" / "system")


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    (tmp_path / "project/conf/system").mkdir(parents=True)
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "project"


@pytest.mark.parametrize("place", ["project/conf/system", "project/conf", "work"])
@pytest.mark.parametrize(
    "simulator",
    [
        {"_target_": COMMAND, "argv": [sys.executable, "brake.py"]},
        {"_target_": COMMAND, "argv": [sys.executable, "-m", "brake"]},
        {"_target_": "brake.simulate", "grip": 2, "timeout": 60},
        {"_target_": "gentv.simulators.Function", "function": "brake:simulate"},
    ],
)
def test_a_script_is_found_and_runs_where_it_lies(project, tmp_path, place, simulator):
    (tmp_path / place / "brake.py").write_text(BRAKE)
    check_simulator(brake := system(project, simulator))
    spec = read_spec(brake)
    assert spec.files == (tmp_path / place / "brake.py",)
    built = spec.build({})
    assert built({}, 0) == {"cwd": str(tmp_path / place)}
    getattr(built, "close", str)()


@pytest.mark.parametrize("marker", ["__init__.py", "README"])
def test_a_module_is_found_in_a_package_of_either_kind(project, marker):
    (inner := project / "conf/sims/cars").mkdir(parents=True)
    for folder in (inner, inner.parent):
        (folder / marker).touch()
    (inner / "brake.py").write_text(BRAKE)
    target = read_spec(system(project, {"_target_": "sims.cars.brake.simulate"})).target
    assert (target.file, target.home) == (inner / "brake.py", project / "conf")


def test_the_identity_follows_outputs_and_nothing_else(project, tmp_path):
    (script := project / "conf/brake.py").write_text(BRAKE)
    (written := project / "conf/run.log").write_text("1")
    simulator = {"_target_": COMMAND, "argv": ["python", "brake.py", "run.log"]}

    def identity(folder=project, settings=(), **execution):
        return read_spec(system(folder, simulator | dict(settings), execution=execution)).identity({})

    first, unwatched = identity(), identity(watch=[])
    written.write_text("2")
    assert identity(settings={"timeout": 5}, retries=0, max_parallel=1, stop_after=9, substeps=3) == first
    assert identity(shutil.copytree(project, tmp_path / "moved")) == first
    assert identity(settings={"env": {"GRIP": 1}}) != first
    assert identity(revision=2) != first
    script.write_text(BRAKE + "\n")
    assert identity() != first
    assert identity(watch=[]) == unwatched


def test_a_built_in_is_known_by_its_revision(project, monkeypatch):
    spec = read_spec(system(project, {"_target_": "gentv.simulators.systems.road.Road"}))
    before = spec.identity({})
    monkeypatch.setattr("gentv.simulators.systems.road.Road.revision", before["revision"] + 1)
    assert spec.identity({}) != before


@pytest.mark.parametrize(
    ("simulator", "execution", "message"),
    [
        ({"argv": ["x"]}, {}, "needs the key '_target_'"),
        ({"_target_": "gentv.simulators.Comand"}, {}, "Did you mean 'Command'"),
        ({"_target_": "brak.simulate"}, {}, "module 'brak' .* is not installed"),
        ({"_target_": "brake.py"}, {}, "write brake.simulate"),
        ({"_target_": "brake.simulat"}, {}, "Did you mean 'simulate'"),
        ({"_target_": "brake.simulate", "gripp": 1}, {}, "Did you mean 'grip'"),
        ({"_target_": "brake.needy"}, {}, "needs the setting 'grip'"),
        ({"_target_": "brake.lone"}, {}, r"must take \(inputs, seed\)"),
        ({"_target_": "broken.simulate"}, {}, "not valid Python"),
        ({"_target_": "gentv.simulators.systems.road.Road", "latency": -1}, {}, "latency is -1"),
        ({"_target_": COMMAND, "argv": "python brake.py"}, {}, "must be a list"),
        ({"_target_": COMMAND, "argv": []}, {}, "argv is empty"),
        ({"_target_": COMMAND, "argv": ["matlabb"]}, {}, "'matlabb' is not on PATH"),
        ({"_target_": COMMAND, "argv": ["python", "brak.py"]}, {}, "'brak.py' does not exist"),
        ({"_target_": COMMAND, "argv": ["./brake.py"]}, {}, "chmod"),
        ({"_target_": COMMAND, "argv": ["true"], "timout": 3}, {}, "Did you mean 'timeout'"),
        ({"_target_": COMMAND, "argv": ["true"], "timeout": 0}, {}, "timeout must be above 0"),
        ({"_target_": COMMAND, "argv": ["true"]}, {"max_parallel": 0}, "execution.max_parallel must be"),
        ({"_target_": COMMAND, "argv": ["true"]}, {"retrys": 1}, "Did you mean 'retries'"),
        ({"_target_": COMMAND, "argv": ["true"]}, {"watch": ["model.slx"]}, "'model.slx' does not exist"),
    ],
)
def test_a_mistake_is_named_with_its_system(project, simulator, execution, message):
    (project / "conf/brake.py").write_text("raise SystemExit('imported')\n" + BRAKE)
    (project / "conf/broken.py").write_text("def simulate(:")
    with pytest.raises(GenTVError, match=f"^system 'brake': .*{message}"):
        check_simulator(system(project, simulator, execution=execution))


def test_a_built_ins_missing_extra_is_named(project, monkeypatch):
    monkeypatch.setattr("gentv.simulators.systems.road.Road.requires", {"absent_module": "town"}, raising=False)
    with pytest.raises(GenTVError, match=r"needs absent_module.*gentv\[town\]"):
        check_simulator(system(project, {"_target_": "gentv.simulators.systems.road.Road"}))


def test_interpolation_passes_through_the_control_points():
    assert interpolated([0, 1, -1], 4) == [0, 0.25, 0.5, 0.75, 1, 0.5, 0, -0.5, -1]
    assert interpolated([0.3], 4) == [0.3]


def test_a_worker_starts_without_numpy():
    script = "import sys, gentv.simulators.processes.worker; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_timeout_takes_a_unit_of_time(project):
    simulator = {"_target_": COMMAND, "argv": ["python"]}
    assert read_spec(system(project, simulator, execution={"timeout": "2 min"})).execution.timeout == 120
    with pytest.raises(GenTVError, match="timeout is '2 m', which cannot be given in s"):
        read_spec(system(project, simulator | {"timeout": "2 m"}))
