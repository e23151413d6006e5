import math
import shutil
import sys

import pytest
import yaml

from gentv.data.system import read_system
from gentv.errors import GenTVError
from gentv.execution.executor import Executor
from gentv.simulators import Fmu, SimulationError
from gentv.simulators.setup.preflight import check_simulator
from gentv.simulators.setup.spec import SimulatorSpec, read_spec

pytest.importorskip("fmpy")
from tests.simulators.fmu.building import compile_library, pack

SIGNAL = {"type": "signal", "low": 0, "high": 1}
REAL = {"type": "real", "low": 0, "high": 1}
KINDS = [(version, interface) for version in (2, 3) for interface in ("CoSimulation", "ModelExchange")]
ABORTS, ERRS, DISCARDS, INFINITE, UNDEFINED = range(1, 6)


def only(*kinds):
    return pytest.mark.parametrize("tank", kinds, indirect=True, ids=str)


@pytest.fixture(scope="module")
def libraries(tmp_path_factory):
    if not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    return {version: compile_library(tmp_path_factory.mktemp("fmu"), version) for version in (2, 3)}


class Tank:
    def __init__(self, folder, library, version, interface):
        self.folder, self.packing = folder, (folder / "tank.fmu", library, version, interface)
        self.export()

    def export(self, *experiment, **more):
        pack(*self.packing, *experiment, **more)

    def system(self, inputs=None, passes_if="level_max < 5", duration=10, **settings):
        spec = {
            "duration": duration,
            "inputs": inputs or {"valve": REAL},
            "requirements": {"holds": {"passes_if": passes_if}},
            "simulator": {"_target_": "gentv.simulators.Fmu", "path": "tank.fmu", "step": 0.05, **settings},
            "execution": {"retries": 0, "timeout": 60},
        }
        return read_system("tank", {key: value for key, value in spec.items() if value}, self.folder)

    def run(self, test=None, inputs=None, seed=0, **settings):
        check_simulator(system := self.system(inputs, **{"passes_if": "level < 5"} | settings))
        return Fmu(**read_spec(system).resolved)(test or {"valve": 1}, seed)


@pytest.fixture(params=KINDS, ids=str)
def tank(request, libraries, tmp_path):
    return Tank(tmp_path, libraries[request.param[0]], *request.param)


@pytest.mark.parametrize(
    ("name", "shape", "points", "integral"),
    [
        ("valve", {"points": 3}, [1, 0.2, 0.7], 6),
        ("valve", {"segments": 3}, [1, 0, 0.5], 5),
        ("valve", {"points": 1}, [0.5], 5),
        ("valve", {"points": 3, "interpolation": "linear"}, [0, 1, 0], 5),
        ("pumps", {"segments": 4, "integer": True, "high": 3}, [3, 0, 0, 1], 10),
        ("bypass", {"points": 3, "integer": True}, [0, 1, 0], 5),
    ],
)
def test_a_signal_reaches_the_model_in_its_declared_shape(tank, name, shape, points, integral):
    assert tank.run({name: points}, {name: SIGNAL | shape})["level"] == pytest.approx(integral, abs=0.002)


@only(KINDS[1], KINDS[3])
def test_model_exchange_follows_a_linear_signal_between_steps(tank):
    ramp = {"valve": SIGNAL | {"points": 2, "interpolation": "linear"}}
    assert tank.run({"valve": [0, 1]}, ramp, step=2)["level"] == pytest.approx(5, abs=0.002)


def test_inputs_are_mapped_and_extremes_reported(tank):
    inputs = {"leak": REAL, "valve": SIGNAL | {"segments": 2}}
    settings = {"start_values": {"gain": 2}, "seed_variable": "seed", "outputs": ["level", "seed"]}
    outputs = tank.run({"leak": 0.5, "valve": [1, 0]}, inputs, 77, variables={"leak": "drain.leak"}, **settings)
    assert [outputs[name] for name in ("level", "level_min", "level_max")] == pytest.approx([5, 0, 7.5], abs=0.002)
    assert outputs["seed"] == 77


def test_a_brief_spike_in_a_long_run_is_seen_at_the_fmus_own_step(tank):
    tank.export('stepSize="0.025"')
    outputs = tank.run({"valve": 0}, duration=120, step=None, start_values={"pulse": 20})
    assert (outputs["spike"], outputs["spike_max"]) == (0, 1)
    assert outputs["level"] == pytest.approx(1, abs=0.002)


@only(KINDS[0])
def test_a_step_or_a_length_that_nobody_gives_is_warned_of(tank, caplog):
    assert tank.run(duration=100, step=None)["spike_max"] == 1
    assert "100 s in steps of 0.01 s" in caplog.text
    tank.export("")
    assert tank.run(duration=None)["level"] == pytest.approx(1)
    assert "set `stop_time` under" in caplog.text


@pytest.mark.parametrize("own_start", [4, 100])
def test_the_fmus_start_time_holds_only_with_its_own_stop_time(tank, own_start):
    tank.export(f'startTime="{own_start}" stopTime="{own_start + 2}"')
    outputs = tank.run({"valve": [1, 0]}, {"valve": SIGNAL | {"segments": 2}})
    assert (outputs["level"], outputs["spike_max"]) == (pytest.approx(5, abs=0.002), 1)
    assert tank.run(duration=None)["level"] == pytest.approx(2)


def test_signals_count_from_the_start_time(tank):
    outputs = tank.run({"valve": [1, 0]}, {"valve": SIGNAL | {"segments": 2}}, start_time=100)
    assert (outputs["level"], outputs["spike_max"]) == (pytest.approx(5, abs=0.002), 0)


@only(KINDS[0], KINDS[2])
def test_an_fmu_of_whole_steps_must_nearly_fill_the_run(tank):
    tank.export(variable_step=False)
    assert tank.run(step=0.1)["level"] == pytest.approx(10)
    assert tank.run(step=0.03)["level"] == pytest.approx(9.99)
    for step in (3, 20):
        with pytest.raises(GenTVError, match="only whole steps"):
            tank.run(step=step)


@pytest.mark.parametrize("limit", [2.52, 9.99])
def test_an_early_end_is_an_error_unless_it_is_expected(tank, limit):
    with pytest.raises(SimulationError, match=f"ended at {limit} s of 10 s.*may_end_early"):
        tank.run(start_values={"limit": limit})
    outputs = tank.run(start_values={"limit": limit}, may_end_early=True, passes_if="end_time >= 10")
    assert [outputs[name] for name in ("end_time", "level", "level_max")] == pytest.approx([limit] * 3)
    assert outputs["burst"] is outputs["burst_max"] is True
    assert tank.run(may_end_early=True)["end_time"] == pytest.approx(10)


@pytest.mark.parametrize(("fault", "message"), [(ERRS, r"fmi\d\w+ failed with status 3"), (DISCARDS, "discard")])
def test_a_step_that_fails_or_is_discarded_is_an_error(tank, fault, message):
    with pytest.raises(SimulationError, match=message):
        tank.run(start_values={"fault": fault})


def test_infinity_is_a_value_and_nan_leaves_no_extremes(tank):
    infinite, undefined = (tank.run(start_values={"fault": fault}) for fault in (INFINITE, UNDEFINED))
    assert (infinite["odd_min"], infinite["odd_max"]) == (0, math.inf)
    assert (undefined["odd"], undefined["odd_min"], undefined["odd_max"]) == (0, None, None)


def test_enumerations_go_by_name_and_text_goes_in_and_out(tank):
    inputs = {
        "mode": {"type": "category", "values": ["eco", "boost"]},
        "fluid": {"type": "category", "values": ["oil", "crème"]},
    }
    settings = {"start_values": {"valve": 1}, "outputs": ["level", "mode", "fluid", "status"]}
    outputs = tank.run({"mode": "boost", "fluid": "crème"}, inputs, passes_if='mode_name == "eco"', **settings)
    assert outputs["level"] == pytest.approx(30)
    assert [outputs[name] for name in ("mode", "mode_name", "fluid", "status")] == [3, "boost", "crème", "überfull"]
    assert tank.run({"valve": 0}, passes_if='status == "ok"')["status"] == "ok"


@only(KINDS[0])
def test_the_manuals_example_runs(tank, root):
    page = (root / "docs/fmu.md").read_text(encoding="utf-8")
    ((name, spec),) = yaml.safe_load(page.partition("```yaml\n")[2].partition("```")[0]).items()
    check_simulator(system := read_system(name, spec, tank.folder))
    outputs = Fmu(**read_spec(system).resolved)({"leak": 0.5, "mode": "eco", "valve": [1, 0, 0]}, 0)
    assert outputs["level_max"] == pytest.approx(7.5)
    assert all(f"`{setting}`" in page for setting in Fmu.settings)


def test_a_direct_call_truncates_nothing(tank):
    fmu = Fmu(tank.folder / "tank.fmu", stop_time=1, step=0.5)
    assert fmu({"pumps": 2.0}, 0)["level"] == pytest.approx(2)
    for test in ({"pumps": 2.7}, {"pumps": 2**31}, {"bypass": 0.5}):
        with pytest.raises(GenTVError, match="takes a whole number"):
            fmu(test, 0)


@only(KINDS[2], KINDS[3])
def test_the_arrays_and_narrow_integers_of_fmi_3(tank):
    outputs = tank.run(seed=300, start_values={"trim": [2, 3]}, seed_variable="seed", outputs=["level", "trim", "seed"])
    assert [outputs[name] for name in ("level", "trim", "trim_max", "seed")] == [pytest.approx(60), [2, 3], 3, 44]
    for changes, message in [
        ({"start_values": {"trim": 2}}, "a list of 2"),
        ({"start_values": {"seed": 256}}, "from 0 to 255"),
        ({"outputs": ["image"]}, "neither numbers nor text"),
    ]:
        with pytest.raises(GenTVError, match=message):
            tank.run(**changes)


@only(KINDS[0])
def test_a_model_that_aborts_or_fails_is_an_error_and_the_next_test_runs(tank):
    system = tank.system({"fault": {"type": "integer", "low": 0, "high": 2}}, start_values={"valve": 1})
    with Executor(system, tank.folder) as executor:
        *erred, fine = executor.run([({"fault": fault}, 0) for fault in (ABORTS, ERRS, 0)])
    assert [record.outputs for record in erred] == [None, None]
    assert "signal 6" in erred[0].error
    assert "fmi2DoStep" in erred[1].error
    assert fine.outputs["level"] == pytest.approx(10)


@only(KINDS[0], KINDS[3])
def test_an_fmu_that_allows_one_instance_gets_a_process_for_each_test(tank):
    tank.export(once=True)
    system = tank.system(passes_if="instances < 2", outputs=["instances"])
    with Executor(system, tank.folder) as executor:
        assert [each.outputs["instances"] for each in executor.run([({"valve": x}, 0) for x in (0, 1)])] == [1, 1]
    assert read_spec(system).identity({})["revision"] == 3


@only(KINDS[0])
def test_such_an_fmu_starts_afresh_also_when_it_is_called_directly(tank):
    tank.export(once=True)
    fmu = Fmu(tank.folder / "tank.fmu", outputs=["instances"], step=0.5)
    assert [fmu({"valve": 1}, 0)["instances"] for _ in range(2)] == [1, 1]


@only(KINDS[2], KINDS[3])
def test_a_32_bit_signal_at_its_limit_is_not_above_it(tank):
    settings = {"start_values": {"level": 0.3}, "outputs": ["narrow_level"], "passes_if": "narrow_level_max <= 0.3"}
    outputs = tank.run({"valve": 0}, **settings)
    assert {outputs["narrow_level"], outputs["narrow_level_max"], *outputs["narrow_level(t)"]} == {0.3}
    assert [read_spec(each).identity({})["revision"] for each in (tank.system(**settings), tank.system())] == [3, 2]


@only(KINDS[0])
def test_results_from_before_the_adapters_revision_are_not_reused(tank, monkeypatch, caplog):
    identity, job = SimulatorSpec.identity, ({"valve": 1}, 0)
    with monkeypatch.context() as patch:
        patch.setattr(SimulatorSpec, "identity", lambda *a: {k: v for k, v in identity(*a).items() if k != "revision"})
        with Executor(tank.system(), tank.folder) as executor:
            executor.run([job])
    with Executor(tank.system(), tank.folder) as executor:
        assert executor.journalled(*job) is None
    assert "has changed (revision)" in caplog.text


@only(KINDS[0], KINDS[3])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"path": "tnak.fmu"}, "'tnak.fmu' does not exist"),
        ({"path": __file__}, "not a readable FMU"),
        ({"inputs": {"gian": REAL}}, "Did you mean 'gain'"),
        ({"inputs": {"gain": SIGNAL | {"points": 2}}}, "not an input of the FMU"),
        ({"passes_if": "levle > 0"}, "Did you mean 'level'"),
        ({"passes_if": "status_max > 0"}, "unknown output 'status_max'"),
        ({"start_values": {"leak": 1}}, "unknown variable of tank.fmu 'leak'"),
        ({"step": 0}, "step must be"),
        ({"step": 1e-9}, "more than 5,000,000 steps"),
        ({"start_time": 5, "stop_time": 5}, "stop_time must be after"),
        ({"inputs": {"gravity": REAL}}, "'gravity' cannot be set, as it is a constant"),
        ({"start_values": {"gravity": 1.6}}, "'gravity' cannot be set, as it is a constant"),
        ({"start_values": {"area": 2}}, "a calculated parameter"),
        ({"seed_variable": "spike"}, "calculated by the FMU"),
        ({"seed_variable": "bypass"}, "cannot hold a seed"),
        ({"seed_variable": "valve"}, "both set 'valve'"),
        ({"inputs": {"gain": REAL, "boost": REAL}, "variables": {"boost": "gain"}}, "both set 'gain'"),
        ({"inputs": {"pumps": REAL}}, "'pumps': it is real"),
        ({"inputs": {"bypass": SIGNAL | {"points": 2}}}, "`integer: true`"),
        ({"inputs": {"pumps": SIGNAL | {"points": 2, "integer": True, "interpolation": "linear"}}}, "only in steps"),
        ({"inputs": {"pumps": {"type": "category", "values": [1, 1.5]}}}, "whole number .* not 1.5"),
        ({"inputs": {"mode": {"type": "category", "values": ["eco", "bost"]}}}, "Did you mean 'boost'"),
        ({"inputs": {"mode": {"type": "integer", "low": 1, "high": 3}}}, "unknown value of mode"),
        ({"start_values": {"pumps": 2.7}}, "whole number"),
        ({"start_values": {"gain": "high"}}, "takes a number, not 'high'"),
    ],
)
def test_mistakes_are_found_before_any_execution(tank, changes, message):
    with pytest.raises(GenTVError, match=message):
        check_simulator(tank.system(**changes))


@only((3, "ScheduledExecution"))
def test_an_fmu_that_cannot_run_alone_is_refused(tank):
    with pytest.raises(GenTVError, match="neither co-simulation nor model exchange"):
        check_simulator(tank.system())


@only(KINDS[0])
def test_the_missing_extra_is_named(tank, monkeypatch):
    monkeypatch.setitem(sys.modules, "fmpy", None)
    with pytest.raises(GenTVError, match=r"gentv\[fmu\]"):
        check_simulator(tank.system())


def test_a_requirement_over_time_reads_the_outputs_traces(tank):
    outputs = tank.run(passes_if="always[0, 10](level < 5)")
    over_time, single = (
        tank.system(passes_if=text).requirements[0] for text in ("always[0, 10](level < 5)", "level_max < 5")
    )
    assert over_time.judge(outputs) == single.judge(outputs)


@only(KINDS[0])
@pytest.mark.parametrize(
    ("passes_if", "step", "cause"),
    [("always(level < 5)", 1e-5, "fewer `outputs`"), ("always(level_max < 5)", 0.05, "needs a trace")],
)
def test_a_trace_that_would_be_missing_is_refused_beforehand(tank, passes_if, step, cause):
    with pytest.raises(GenTVError, match=cause):
        check_simulator(tank.system(passes_if=passes_if, step=step))


@only(KINDS[0])
def test_times_with_a_unit_are_the_same_simulator(tank):
    with_units, plain = (
        read_spec(tank.system(step=step, stop_time=stop)) for step, stop in (("50 ms", "1 min"), (0.05, 60))
    )
    assert with_units.identity({}) == plain.identity({})
    assert Fmu(**with_units.resolved).timing == Fmu(**plain.resolved).timing
