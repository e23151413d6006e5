from contextlib import closing

import pytest

from gentv.simulators import Function, SimulationError
from gentv.simulators.processes.isolated import Isolated

MODEL = """
import ctypes, os, random, sys

def simulate(inputs, seed, gain=1):
    print('{"outputs": {"y": -1}}')
    os.write(1, b"x" * 1_000_000)
    match inputs["do"]:
        case "raise": raise KeyError("speed")
        case "exit": sys.exit(0)
        case "abort": os.abort()
        case "hang": ctypes.PyDLL(None).sleep(600)
        case "read": input()
        case "number": return 3.2
    return {"y": gain * seed, "pid": os.getpid(), "noise": random.random()}
"""


@pytest.fixture
def model(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    with closing(Isolated("model.simulate", {"gain": 2}, tmp_path, timeout=2)) as simulator:
        yield simulator


def test_one_worker_serves_many_executions_and_history_changes_nothing(model):
    first, other, again = (model({"do": "work"}, seed) for seed in (5, 6, 5))
    assert (first["y"], other["y"]) == (10, 12)
    assert first == again
    assert first["noise"] != other["noise"]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("raise", "it raised KeyError: 'speed'"),
        ("exit", "exited with code 0"),
        ("abort", "signal 6"),
        ("hang", "no result within 2 s"),
        ("read", "EOFError"),
        ("number", "it gave 3.2, not outputs by name"),
    ],
)
def test_a_fault_is_an_error_and_the_worker_is_replaced(model, fault, message):
    before = model({"do": "work"}, 1)
    with pytest.raises(SimulationError, match=message) as raised:
        model({"do": fault}, 1)
    assert 0 < len(raised.value.log) <= 8000
    after = model({"do": "work"}, 1)
    assert after["y"] == 2
    assert after["pid"] != before["pid"]


@pytest.mark.parametrize(
    "source",
    [
        "import numpy\ndef simulate(inputs, seed):\n return {'y': numpy.random.rand()}",
        "def simulate(inputs, seed):\n import numpy\n return {'y': numpy.random.rand()}",
        "def simulate(inputs, seed):\n from numpy.random import rand\n return {'y': rand()}",
    ],
)
def test_numpy_is_seeded_whenever_it_is_imported(tmp_path, source):
    import numpy as np

    (tmp_path / "model.py").write_text(source)
    with closing(Isolated("model.simulate", {}, tmp_path)) as model:
        for seed in (5, 6, 5):
            assert model({}, seed)["y"] == np.random.RandomState(seed).rand()


def test_a_failing_import_shows_its_traceback(tmp_path):
    (tmp_path / "model.py").write_text("import beamng_missing")
    with pytest.raises(SimulationError, match="No module named 'beamng_missing'") as raised:
        Isolated("model.simulate", {}, tmp_path)({}, 0)
    assert "model.py" in raised.value.log


def test_a_class_is_built_with_the_settings_and_numpy_becomes_plain():
    import numpy as np

    class Model:
        def __init__(self, gain):
            self.gain = gain

        def __call__(self, inputs, seed):
            return {"y": np.float32(self.gain), "ok": np.True_, "trace": np.array([1, np.inf])}

    outputs = Function(Model, gain=0.5)({}, 0)
    assert outputs == {"y": 0.5, "ok": True, "trace": [1.0, float("inf")]}
    assert type(outputs["y"]) is float
