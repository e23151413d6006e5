"""With a profile that runs its jobs on this machine. `scripts/local-slurm check` uses a real scheduler."""

import pytest

from gentv.config import load_system
from gentv.errors import GenTVError
from gentv.execution.cluster import ClusterExecutor, Shard, find_profile
from gentv.execution.executor import Executor

SYSTEM = """s:
  inputs: {x: {type: real, low: 0, high: 9}}
  requirements: {r: {passes_if: y > 0}}
  simulator: {_target_: sim.run}
"""


SCRIPT = r"""
read request
x=${request#*'"x": '}; x=${x%%[.\}]*}
echo $x >> calls
grep -qx -e $x -e all crashes && { echo "no licence on this node" >&2; exit 1; }
echo '{"y": 1}'
"""


class InTurn(ClusterExecutor):
    """Five shards, one after the other, as on a cluster with a single free core."""

    def _submit(self, jobs, patience):
        left = set()
        for number in range(5):
            with Shard(self._spec.system, self._setup | {"patience": patience}, 1) as shard:
                left.update(shard.execute(jobs[number::5]))
        return left


def crashing(folder, crashes, **execution):
    """Its executor, on the cluster or not."""
    folder.mkdir(exist_ok=True)
    (folder / "sim.sh").write_text(SCRIPT)
    (folder / "crashes").write_text("".join(f"{x}\n" for x in crashes))
    simulator = "{_target_: gentv.simulators.Command, argv: [sh, sim.sh]}"
    text = SYSTEM.replace("{_target_: sim.run}", simulator) + f"  execution: { ({'retries': 0} | execution) }\n"
    (file := folder / "s.yaml").write_text(text)
    if folder.name == "local":
        return Executor(load_system(file), folder / "journal")
    return InTurn(load_system(file), folder / "journal", file, "slurm")


def rounds(executor, *ends):
    with executor:
        spans = map(range, (0, *ends), ends)
        return [bool(each.error) for span in spans for each in executor.run([({"x": x}, 0) for x in span])]


def test_the_simulators_error_reaches_the_user_and_costs_no_test(tmp_path):
    with pytest.raises(GenTVError, match=r"(?s)the first 5 executions.*no licence on this node"):
        rounds(crashing(tmp_path, ["all"]), 60)
    assert len((tmp_path / "calls").read_text().split()) == 25
    assert rounds(crashing(tmp_path, []), 30) == [False] * 30


@pytest.mark.parametrize(
    ("crashes", "ends", "stop"),
    [
        (range(4, 13), (4, 13, 15), None),  # A whole round, one short of a streak.
        (range(0, 20, 5), (20,), None),  # All of one shard, which gives up and is submitted again.
        (range(4, 14), (4, 9, 12, 16), "10 executions in a row"),
        (range(2), (1, 6), "the first 2 executions"),
    ],
)
def test_errors_count_across_shards_and_rounds_as_on_one_machine(tmp_path, caplog, crashes, ends, stop):
    for place in ("local", "cluster"):
        caplog.clear()
        executor = crashing(tmp_path / place, crashes, stop_after=2)
        if stop:
            with pytest.raises(GenTVError, match=stop):
                rounds(executor, *ends)
            assert not any(rounds(crashing(tmp_path / place, []), ends[-1]))
        else:
            assert rounds(executor, *ends) == [x in crashes for x in range(ends[-1])]
            assert f"{len(crashes)} of {ends[-1]} executions erred" in caplog.messages[-1]
            assert "no licence on this node" in caplog.messages[-1]


def test_a_profile_goes_by_its_folder_or_its_name(root):
    assert find_profile("slurm") == find_profile(str(root / "workflow/profiles/slurm"))
    with pytest.raises(GenTVError, match="cluster-generic or slurm"):
        find_profile("sulrm")


@pytest.mark.slow
def test_a_round_gives_the_local_results_and_refuses_another_simulator(tmp_path):
    (tmp_path / "sim.py").write_text("def run(inputs, seed):\n    return {'y': inputs['x'] + seed}\n")
    (tmp_path / "config.yaml").write_text("cores: 1\nset-scatter: {shards: 2}\n")
    (file := tmp_path / "s.yaml").write_text(SYSTEM)
    system, jobs = load_system(file), [({"x": float(x)}, x % 2) for x in range(3)]
    with Executor(system, tmp_path / "local") as executor:
        expected = [each.outputs for each in executor.run(jobs)]
    with ClusterExecutor(system, tmp_path / "out/journal", file, str(tmp_path)) as executor:
        assert [each.outputs for each in executor.run(jobs)] == expected
        assert len(list(executor.journal.folder.glob("*.jsonl"))) == 2
        assert not (tmp_path / "out/cluster").exists()
        (tmp_path / "sim.py").write_text("def run(inputs, seed):\n    return {'y': 1}\n")
        with pytest.raises(GenTVError, match="not those that the campaign began with"):
            executor.run([({"x": 8.0}, 0)])
