import io
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from gentv.data.system import read_system
from gentv.errors import GenTVError
from gentv.execution.executor import Executor, Job, Unfinished

# Logs its start and end. A file named after its input makes it misbehave, and `down` makes every test do so.
SCRIPT = r"""
read request
x=${request#*'"x": '}; x=${x%%'}'*}; seed=${request##*' '}; seed=${seed%'}'}
echo "start $x $seed $$" >> calls
[ -e down ] && { echo "licence server unreachable" >&2; exit 1; }
[ -e "crash-$x" ] && { echo "solver diverged" >&2; exit 1; }
[ -e "once-$x" ] && { rm "once-$x"; echo garbage; exit; }
[ -e "hang-$x" ] && exec sleep 600
[ -e slow ] && sleep 0.1
echo end >> calls
echo "{\"gap\": $x, \"seed\": $seed}"
"""
RUNNER = """
import json, signal, sys
from gentv.data.system import read_system
from gentv.execution.executor import Executor
# A shell starts background jobs with SIGINT ignored, and children inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
with Executor(read_system("brake", json.loads(sys.argv[1])), "journal", workers=2) as executor:
    executor.run([({"x": x}, 0) for x in range(*map(int, sys.argv[2:]))])
"""


def spec(passes_if="gap > 0", simulator=None, **execution):
    return {
        "inputs": {"x": {"type": "integer", "low": 0, "high": 99}},
        "requirements": {"stops": {"passes_if": passes_if}},
        "simulator": simulator or {"_target_": "gentv.simulators.Command", "argv": ["sh", "sim.sh"]},
        "execution": execution,
    }


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sim.sh").write_text(SCRIPT)
    Path("calls").touch()


def run(xs, reruns=1, workers=1, journal="journal", **changes):
    with Executor(read_system("brake", spec(**changes)), journal, workers=workers) as executor:
        return executor.run([({"x": x}, rerun) for rerun in range(reruns) for x in xs])


def start(first, last, **changes):
    return subprocess.Popen([sys.executable, "-c", RUNNER, json.dumps(spec(**changes)), str(first), str(last)])


def calls(field=1):
    return [int(line.split()[field]) for line in Path("calls").read_text().splitlines() if line != "end"]


def most_at_once():
    running = most = 0
    for line in Path("calls").read_text().splitlines():
        running += -1 if line == "end" else 1
        most = max(most, running)
    return most


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(pid):
    try:
        return "State:\tZ" not in Path(f"/proc/{pid}/status").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return False


def test_only_new_executions_run():
    first = run(range(3))
    more = run(range(4), reruns=2, passes_if="gap > 2")
    assert calls() == [0, 1, 2, 3, 0, 1, 2, 3]
    assert [record.from_journal for record in first + more] == [False] * 3 + [True] * 3 + [False] * 5
    assert [record.outputs for record in more[:3]] == [record.outputs for record in first]
    assert len(set(calls(field=2))) == 8


def test_outputs_do_not_depend_on_workers_or_order():
    serial, parallel = run(range(12)), run(range(11, -1, -1), workers=4, journal="other")
    assert [record.outputs for record in serial] == [record.outputs for record in reversed(parallel)]


def test_a_job_given_twice_runs_once_unless_its_series_differs():
    with Executor(read_system("brake", spec()), "journal") as executor:
        a, same, other = executor.run([({"x": 1}, 0), ({"x": 1.0}, 0), Job({"x": 1}, 0, "test")])
    assert calls() == [1, 1]
    assert a.outputs == same.outputs != other.outputs


@pytest.mark.parametrize(
    ("job", "root_seed"), [(Job({"x": 1}), 7), (Job({"x": 1}, rerun=1), 0), (Job({"x": 1}, series="test"), 0)]
)
def test_another_root_seed_rerun_or_series_is_another_execution(job, root_seed):
    (first,) = run([1])
    with Executor(read_system("brake", spec()), "journal", seed=root_seed) as executor:
        assert executor.journalled(*job) is None
        (other,) = executor.run([job])
    assert not other.from_journal
    assert calls(field=2) == [first.seed, other.seed]
    assert first.seed != other.seed == job.seed(root_seed)


def test_keys_and_seeds_are_those_of_released_journals():
    job = Job({"x": 1, "road": "wet"}, 2, "test")
    assert (job.key(3), job.seed(3)) == ("70ad8c726b82c5f4f4130d0b5b9f51d4", 768583914)


def test_an_error_is_retried_with_its_seed_and_then_stands(caplog):
    caplog.set_level("INFO", "gentv")
    Path("crash-1").touch()
    Path("once-2").touch()
    assert [record.error for record in run(range(3))] == [None, "it exited with code 1", None]
    assert calls() == [0, 1, 1, 1, 2, 2]
    assert len(set(calls(field=2))) == 3
    (warning,) = caplog.messages
    assert "1 of 3 executions erred" in warning
    assert warning.count("solver diverged") == 1
    assert "solver diverged" in next(Path("journal").glob("brake/*/*.jsonl")).read_text()
    Path("crash-1").unlink()
    assert run(range(3))[1].outputs is None
    assert run(range(3), retries=3)[1].outputs["gap"] == 1
    assert calls()[6:] == [1]


def test_errors_are_a_count_with_an_example_of_the_commonest_cause(caplog):
    for name in ("once-0", "crash-2", "crash-3"):
        Path(name).touch()
    run(range(5), retries=0)
    (warning,) = caplog.messages
    assert '3 of 5 executions erred and give no verdict, 2 of them for one cause. For example, on {"x": 2}' in warning


def test_a_record_has_the_time_of_all_its_attempts():
    Path("crash-1").touch()
    began = time.monotonic()
    records = run([0, 1])
    assert 0 < sum(each.seconds for each in records) < time.monotonic() - began
    attempts = [json.loads(each) for each in next(Path("journal").rglob("*.jsonl")).read_text().splitlines()]
    assert records[1].seconds == pytest.approx(sum(each["seconds"] for each in attempts[1:]))


def test_a_longer_timeout_gives_only_the_hung_tests_another_try():
    Path("hang-1").touch()
    Path("crash-2").touch()
    assert "within 1 s" in run(range(3), timeout=1, retries=0)[1].error
    Path("hang-1").unlink()
    assert run(range(3), timeout=1, retries=0)[1].outputs is None
    assert run(range(3), timeout=30, retries=0)[1].error is None
    assert calls() == [0, 1, 2, 1]


@pytest.mark.parametrize("worked", [0, 3])
def test_a_broken_simulator_stops_the_run_and_costs_no_test(worked):
    run(range(worked))
    Path("down").touch()
    with pytest.raises(GenTVError, match=r"(?s)first 5 executions.*code 1.*licence server unreachable"):
        run(range(40), retries=0)
    assert len(calls()) == worked + 5
    Path("down").unlink()
    assert [record.outputs["gap"] for record in run(range(40), retries=0)] == list(range(40))


def test_an_outage_later_on_stops_the_run_but_earlier_errors_stand():
    crashes = [Path(f"crash-{x}") for x in (1, *range(3, 40))]
    for each in crashes:
        each.touch()
    with pytest.raises(GenTVError, match="25 executions in a row"):
        run(range(40), retries=0)
    for each in crashes:
        each.unlink()
    assert [x for x, record in enumerate(run(range(40), retries=0)) if record.error] == [1]


def test_quick_crashes_that_overtake_a_slow_success_do_not_stop_the_run():
    Path("slow").touch()
    for x in range(1, 12):
        Path(f"crash-{x}").touch()
    assert sum(record.error is None for record in run(range(12), workers=2, retries=0)) == 1
    assert sum(record.error is None for record in run(range(12), retries=1)) == 1


def test_a_misspelt_output_stops_the_run_and_its_executions_serve_once_it_is_mended():
    with pytest.raises(GenTVError, match="Did you mean 'gap'"):
        run(range(9), passes_if="gapp > 0", retries=0)
    assert all(record.outputs for record in run(range(9), retries=0))
    assert calls() == list(range(9))


def test_a_requirement_on_an_output_that_was_never_given_executes_nothing():
    run([1])
    (record,) = run([1], passes_if="speed > 0")
    assert "unknown output 'speed'" in record.error
    assert record.outputs is None
    assert calls() == [1]


def test_a_stored_error_is_told_by_todays_requirement():
    run([1])
    run([2], passes_if="speed > 0", retries=0)
    assert "'height'" in run([2], passes_if="height > 0", retries=0)[0].error


def test_an_edited_script_runs_anew_unless_its_executions_are_reused(caplog):
    run([1, 2])
    (earlier,) = (each.name for each in Path("journal/brake").iterdir())
    Path("sim.sh").write_text(SCRIPT + "# a comment")
    assert not run([1])[0].from_journal
    assert f"add {earlier} to `reuse" in caplog.text
    assert run([2], reuse=[earlier])[0].from_journal
    with pytest.raises(GenTVError, match=earlier):
        run([2], reuse=["sim-0"])


@pytest.mark.parametrize(("ending", "watch"), [(signal.SIGKILL, None), (signal.SIGINT, None), (signal.SIGINT, [])])
def test_a_kill_ends_the_simulators_and_repeats_only_what_was_in_flight(ending, watch):
    for x in (5, 6):
        Path(f"hang-{x}").touch()
    runner = start(0, 10, retries=0, watch=watch)
    wait_until(lambda: len(calls()) == 7)
    runner.send_signal(ending)
    runner.wait(60)
    wait_until(lambda: not any(map(is_running, calls(field=3))))
    for x in (5, 6):
        Path(f"hang-{x}").unlink()
    assert all(record.outputs for record in run(range(10), retries=0, watch=watch))
    assert calls()[7:] == [5, 6, 7, 8, 9]


def test_a_worker_stuck_in_c_does_not_outlive_a_killed_parent():
    Path("stuck.py").write_text(
        "import ctypes, os\ndef run(inputs, seed):\n"
        "    with open('calls', 'a') as log: log.write(f'start {os.getpid()}\\n')\n    ctypes.PyDLL(None).sleep(600)"
    )
    runner = start(0, 1, simulator={"_target_": "stuck.run"})
    wait_until(calls)
    assert is_running(calls()[0])
    runner.kill()
    runner.wait(60)
    wait_until(lambda: not is_running(calls()[0]))


def test_a_scheduler_that_ends_the_simulator_first_leaves_no_error():
    Path("hang-1").touch()
    run([0])
    runner = start(1, 2, retries=0)
    wait_until(lambda: len(calls()) == 2)
    os.kill(calls(field=3)[1], signal.SIGTERM)
    time.sleep(0.1)
    runner.terminate()
    runner.wait(60)
    Path("hang-1").unlink()
    assert run([1], retries=0)[0].error is None


def test_processes_that_share_a_journal_share_the_work():
    Path("slow").touch()
    assert [runner.wait(60) for runner in [start(0, 30), start(0, 30)]] == [0, 0]
    assert sorted(calls()) == list(range(30))


def test_the_cap_holds_across_processes():
    Path("slow").touch()
    assert [runner.wait(60) for runner in [start(0, 20, max_parallel=2), start(20, 40, max_parallel=2)]] == [0, 0]
    assert (len(calls()), most_at_once()) == (40, 2)


def test_a_linear_signal_arrives_interpolated_and_a_constant_one_as_its_points():
    pedal = {"type": "signal", "low": 0, "high": 1, "points": 2}
    inputs = {"duration": 1, "inputs": {"held": pedal, "ramp": pedal | {"interpolation": "linear"}}}
    echo = spec("seed >= 0", {"_target_": "gentv.simulators.Command", "argv": ["tee", "request"]}, substeps=4)
    with Executor(read_system("echo", echo | inputs), "journal") as executor:
        executor.run([({"held": [0, 1], "ramp": [0, 1]}, 0)])
    assert json.loads(Path("request").read_text())["inputs"] == {"held": [0, 1], "ramp": [0, 0.25, 0.5, 0.75, 1]}


def test_an_artifact_is_made_once_and_its_content_is_part_of_the_key():
    Path("learned_driver.py").write_text(
        "import pathlib, secrets\n"
        "def train(output, seed, size): output.write_text(secrets.token_hex(size))\n"
        "def drive(inputs, seed, weights): return {'gap': len(pathlib.Path(weights).read_text())}\n"
    )

    def drive(size):
        artifacts = {"weights": {"_target_": "learned_driver.train", "suffix": ".txt", "size": size}}
        system = read_system("dnn", spec(simulator={"_target_": "learned_driver.drive"}) | {"artifacts": artifacts})
        with Executor(system, "journal") as executor:
            (record,) = executor.run([({"x": 1}, 0)])
        return record.outputs["gap"], record.from_journal

    assert [drive(8), drive(8), drive(9)] == [(16, False), (16, True), (18, False)]


def test_recorded_tables_answer_by_rerun():
    Path("runs.csv").write_text("x,gap\n1,5\n2,6\n1,-5\n")
    records = run(
        [1, 2], reruns=2, workers=2, simulator={"_target_": "gentv.simulators.Recorded", "tables": "runs.csv"}
    )
    assert [record.outputs for record in records] == [{"gap": 5}, {"gap": 6}, {"gap": -5}, None]


def test_recorded_verdicts_are_read_in_any_case_and_an_error_is_none():
    Path("runs.csv").write_text("X,Label\n1,PASS\n2,fail\n3,Error\n")
    replay = {"_target_": "gentv.simulators.Recorded", "tables": "runs.csv"}
    records = run([1, 2, 3], simulator=replay, passes_if='label == "pass"')
    (requirement,) = read_system("brake", spec('label == "pass"')).requirements
    assert [record.outputs and requirement.judge(record.outputs).verdict for record in records] == [
        "pass",
        "fail",
        None,
    ]


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_counts_the_journal_and_the_errors(terminal):
    run([0])
    Path("crash-2").touch()
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    with Executor(read_system("brake", spec()), "journal", progress=stream) as executor:
        executor.run([({"x": x}, 0) for x in range(3)])
    assert all(part in stream.getvalue() for part in ("brake", "1/3", "3/3", "<00:00", "1 erred"))
    assert ("\r" in stream.getvalue()) == terminal


def test_an_error_in_one_requirement_leaves_the_other_standing_and_infinity_survives_the_journal(caplog):
    Path("runs.csv").write_text("x,gap,settles\n1,5,\n2,5,inf\n")
    declared = spec(simulator={"_target_": "gentv.simulators.Recorded", "tables": "runs.csv"})
    declared["requirements"]["settles"] = {"passes_if": "settles < 5"}
    system = read_system("brake", declared)
    for from_journal in (False, True):
        with Executor(system, "journal") as executor:
            records = executor.run([({"x": 1}, 0), ({"x": 2}, 0)])
        verdicts = [[each.judge(record.outputs).verdict for each in system.requirements] for record in records]
        assert verdicts == [["pass", "error"], ["pass", "fail"]]
        assert records[0].from_journal == from_journal
    assert "no verdict on settles" in caplog.text


def test_no_retry_starts_once_the_time_is_up(monkeypatch):
    Path("crash-1").touch()
    with Executor(read_system("brake", spec(retries=5)), "journal", seconds=60) as executor:
        executor.run([({"x": 2}, 0)])
        clock = SimpleNamespace(monotonic=lambda: 1e12 if len(calls()) > 1 else 0.0)
        monkeypatch.setattr("gentv.execution.executor.time", clock)
        with pytest.raises(Unfinished):
            executor.run([({"x": 1}, 0)])
    assert Path("calls").read_text().count("start") == 2


def test_jobs_that_were_started_run_in_the_background_and_only_once():
    with Executor(read_system("brake", spec()), "journal", workers=2) as executor:
        executor.start([({"x": x}, 0) for x in (1, 2, 3)])
        executor.run([({"x": 3}, 0), ({"x": 4}, 0)])
        assert sorted(calls()) == [1, 2, 3, 4]
        assert [each.from_journal for each in executor.run([({"x": 1}, 0), ({"x": 3}, 0)])] == [False, True]
    assert len(calls()) == 4
