import json
import math
import subprocess
import sys

import numpy as np
import pytest

from benchmarks.system_rates import CONF, SYSTEMS, call, failures, load, random_tests
from gentv.errors import GenTVError

pytestmark = pytest.mark.parametrize("name", SYSTEMS)

FRESH_PROCESS = """
import json, sys
from benchmarks.system_rates import call
spec, test = json.load(sys.stdin)
print(json.dumps(call(spec)(test, 7)))
"""


def test_outputs_do_not_depend_on_earlier_calls(name, built_in):
    first, second = random_tests(load(name), 2)
    simulator = built_in(name)
    before = simulator(first, 1)
    assert simulator(second, 2) != before
    assert simulator(first, 1) == before


def test_the_seed_matters_except_to_the_aircraft(name, built_in):
    (test,) = random_tests(load(name), 1)
    assert (built_in(name)(test, 1) == built_in(name)(test, 2)) == (name == "aircraft")


def test_a_fresh_process_agrees_and_leaves_no_trace(name, built_in, tmp_path, root, monkeypatch):
    system, simulator = load(name), built_in(name)
    spec = dict(system.simulator)
    if system.artifacts:
        spec["weights"] = str(root / "tests/simulators/systems/samples/weights-1.npz")
        simulator = call(spec)
    (test,) = random_tests(system, 1)
    monkeypatch.setenv("PYTHONPATH", str(root))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    argv = [sys.executable, "-c", FRESH_PROCESS]
    done = subprocess.run(argv, input=json.dumps([spec, test]), capture_output=True, text=True, cwd=tmp_path)
    assert (done.stdout, done.stderr) == (json.dumps(simulator(test, 7)) + "\n", "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("end", ["low", "high"])
def test_outputs_are_finite_at_the_ends_of_the_ranges(name, end, built_in):
    system = load(name)
    columns = system.space.draw(1, np.random.default_rng(0))
    for column, domain in system.space.inputs.items():
        if columns[column].dtype.kind in "fi":
            columns[column][0] = getattr(domain, end)
    outputs = built_in(name)(system.space.as_test(columns, 0), 2**31 - 1)
    values = [value for output in outputs.values() for value in (output if isinstance(output, list) else [output])]
    assert all(type(value) is float and math.isfinite(value) for value in values)


def test_a_bad_or_missing_input_is_named(name, built_in):
    (test,) = random_tests(load(name), 1)
    for key in test:
        for bad in (math.nan, -1e9, "hail", None, []):
            with pytest.raises(GenTVError, match=key):
                built_in(name)(test | {key: bad}, 0)
        with pytest.raises(GenTVError, match=key):
            built_in(name)({other: value for other, value in test.items() if other != key}, 0)


def test_the_file_has_its_texts_and_documents(name):
    system = load(name)
    assert all(each.on_pass and each.on_fail for each in system.requirements)
    assert "model-written" in (CONF / "documents" / system.documents[0]).read_text(encoding="utf-8")


@pytest.mark.slow
def test_random_tests_both_pass_and_fail_and_some_are_flaky(name, built_in):
    system = load(name)
    for case, failed in failures(system, built_in(name), random_tests(system, 60), 3).items():
        assert 0.1 <= failed.mean() <= 0.9, case
        assert (failed.any(axis=1) & ~failed.all(axis=1)).any() == (name != "aircraft"), case
