import math
import sys
import time
import tracemalloc
from pathlib import Path

import pytest

from gentv.simulators import Command, SimulationError


def shell(script, **settings):
    return Command(["sh", "-c", script], **settings)


def has_ended(pid):
    for _ in range(200):
        try:
            if "State:\tZ" in Path(f"/proc/{pid}/status").read_text():
                return True
        except (FileNotFoundError, ProcessLookupError):
            return True
        time.sleep(0.05)
    return False


def test_the_program_gets_the_contracts_request_as_data():
    inputs = {"pedal": [0, 0.5], "weather": "$(touch x); né `b`"}
    assert Command(["cat"])(inputs, 7) == {"inputs": inputs, "seed": 7}


@pytest.mark.parametrize(
    "printed",
    [
        r'{"gap": 3.2}',
        r'starting\n{"gap": 0}\n{"gap": 3.2}\n\n  \n',
        r'\377\376 binary\r\n{"gap": 3.2}\r\n',
        r'10%%\r50%%\r{"gap": 3.2}',
        r'\357\273\277{"gap": 3.2}\n',
    ],
)
def test_outputs_are_on_the_last_line(printed):
    assert Command(["printf", printed])({}, 0) == {"gap": 3.2}


def test_infinity_is_a_value_and_nan_is_none():
    outputs = Command(["echo", '{"a": NaN, "b": [-Infinity, 1], "c": 1e999, "d": 1' + "0" * 400 + "}"])({}, 0)
    assert outputs == {"a": None, "b": [-math.inf, 1], "c": math.inf, "d": math.inf}


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo '{\"gap\": 1}'; exit 3", "exited with code 3"),
        ("kill -SEGV $$", "signal 11"),
        ("echo '{\"gap\": 1}'; echo Done.", "'Done.', not a JSON object"),
        ("echo '[1]'", "not a JSON object"),
        ("true", "printed nothing"),
    ],
)
def test_a_crash_or_garbage_is_an_error_with_its_stderr(script, message):
    with pytest.raises(SimulationError, match=message) as raised:
        shell(f"echo no licence >&2; {script}")({}, 0)
    assert raised.value.log == "no licence"


def test_a_program_that_cannot_start_is_an_error():
    with pytest.raises(SimulationError, match="could not be started"):
        Command(["/no/such/program"])({}, 0)


@pytest.mark.parametrize("wrapper", [[], ["timeout", "600"]])
def test_a_timeout_ends_the_descendants_too(tmp_path, wrapper):
    script = "trap '' TERM; sleep 600 & echo $! > pid; exec >&- 2>&-; wait"
    with pytest.raises(SimulationError, match="no result within 1 s") as raised:
        Command([*wrapper, "sh", "-c", script], timeout=1, cwd=tmp_path)({}, 0)
    assert raised.value.timeout == 1
    assert has_ended(int((tmp_path / "pid").read_text()))


def test_a_descendant_that_holds_the_pipes_is_neither_waited_for_nor_left():
    outputs = shell('sleep 600 & echo "{\\"pid\\": $!}"', timeout=60)({}, 0)
    assert has_ended(outputs["pid"])


def test_a_program_need_not_read_a_long_request():
    assert shell("echo {}", timeout=60)({"signal": list(range(100_000))}, 0) == {}


def test_memory_does_not_grow_with_chatter():
    script = "head -c 100000000 /dev/zero; head -c 100000000 /dev/zero >&2; printf '\\n{\"gap\": 1}'"
    tracemalloc.start()
    try:
        assert shell(script)({}, 0) == {"gap": 1}
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


def test_the_environment_is_extended():
    script = "import json, os; print(json.dumps(dict(os.environ)))"
    assert Command([sys.executable, "-S", "-c", script], env={"PORT": 64256})({}, 0).items() >= {("PORT", "64256")}
