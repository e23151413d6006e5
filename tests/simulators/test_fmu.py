import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from gentv.data.system import read_system
from gentv.errors import GenTVError
from gentv.execution.executor import Executor
from gentv.simulators.checking import check_simulator
from gentv.simulators.fmu import Fmu
from gentv.simulators.specification import read_spec

fmpy = pytest.importorskip("fmpy")
SOURCE = Path(__file__).parent / "tank"
SIGNAL = {"type": "signal", "low": 0, "high": 1}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Holds tank.fmu, compiled here. The functions of the standard that the model has no use for do nothing."""
    if not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    folder, headers = tmp_path_factory.mktemp("fmu"), Path(fmpy.__file__).parent / "c-code"
    standard = set(re.findall(r"#define (fmi2\w+)\s+fmi2FullName", (headers / "fmi2Functions.h").read_text()))
    unused = standard - set(re.findall(r"fmi2\w+", (SOURCE / "tank.c").read_text()))
    (folder / "unused.c").write_text("".join(f"int {name}(void) {{ return 0; }}\n" for name in unused))
    sources = [SOURCE / "tank.c", folder / "unused.c"]
    subprocess.run(["cc", "-shared", "-fPIC", f"-I{headers}", *sources, "-o", folder / "library"], check=True)
    with zipfile.ZipFile(folder / "tank.fmu", "w") as archive:
        archive.write(SOURCE / "modelDescription.xml", "modelDescription.xml")
        archive.write(folder / "library", f"binaries/{fmpy.platform}/tank{fmpy.sharedLibraryExtension}")
    return folder


def tank(folder, inputs=None, passes_if="level_max < 5", **settings):
    spec = {
        "duration": 10,
        "inputs": inputs or {"gain": {"type": "real", "low": 0, "high": 20}, "valve": SIGNAL | {"points": 3}},
        "requirements": {"holds": {"passes_if": passes_if}},
        "simulator": {"_target_": "gentv.simulators.Fmu", "path": "tank.fmu", "step": 0.01, **settings},
        "execution": {"retries": 0, "timeout": 60},
    }
    return read_system("tank", spec, folder)


@pytest.mark.parametrize(
    ("shape", "points", "integral"),
    [
        ({"points": 3}, [1, 0.2, 0.7], 6),
        ({"segments": 4}, [1, 0, 0, 0.4], 3.5),
        ({"points": 1}, [0.5], 5),
        ({"points": 3, "interpolation": "linear"}, [0, 1, 0.2], 5.5),
    ],
)
def test_a_signal_reaches_the_model_in_its_declared_shape(folder, shape, points, integral):
    fmu = Fmu(**read_spec(tank(folder, {"valve": SIGNAL | shape})).resolved)
    assert fmu({"valve": points}, 0)["level"] == pytest.approx(integral, abs=0.011)


def test_inputs_are_mapped_and_extremes_reported(folder):
    inputs = {"leak": {"type": "real", "low": 0, "high": 1}, "valve": SIGNAL | {"segments": 2}}
    settings = {"start_values": {"gain": 2}, "seed_variable": "seed", "outputs": ["level", "seed"]}
    fmu = Fmu(**read_spec(tank(folder, inputs, variables={"leak": "drain.leak"}, **settings)).resolved)
    outputs = fmu({"leak": 0.5, "valve": [1, 0]}, 77)
    assert [outputs[name] for name in ("level", "level_min", "level_max")] == pytest.approx([5, 0, 7.5], abs=0.03)
    assert outputs["seed"] == 77


def test_a_model_that_aborts_or_fails_is_an_error_and_the_next_test_runs(folder, tmp_path):
    check_simulator(system := tank(folder))
    with Executor(system, tmp_path) as executor:
        *erred, fine = executor.run([({"gain": gain, "valve": [1, 1, 1]}, 0) for gain in (13, 14, 2)])
    assert [record.outputs for record in erred] == [None, None]
    assert "signal 6" in erred[0].error
    assert "fmi2DoStep" in erred[1].error
    assert fine.outputs["level"] == pytest.approx(20)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"path": "tnak.fmu"}, "'tnak.fmu' does not exist"),
        ({"path": "unused.c"}, "not a readable FMU"),
        ({"inputs": {"gian": {"type": "real", "low": 0, "high": 1}}}, "Did you mean 'gain'"),
        ({"inputs": {"gain": SIGNAL | {"points": 2}}}, "not an input of the FMU"),
        ({"passes_if": "levle > 0"}, "Did you mean 'level'"),
        ({"start_values": {"leak": 1}}, "unknown variable of tank.fmu 'leak'"),
        ({"step": 0}, "step must be"),
    ],
)
def test_mistakes_are_found_before_any_execution(folder, changes, message):
    with pytest.raises(GenTVError, match=message):
        check_simulator(tank(folder, **changes))


def test_the_missing_extra_is_named(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "fmpy", None)
    with pytest.raises(GenTVError, match=r"gentv\[fmu\]"):
        check_simulator(tank(folder))
