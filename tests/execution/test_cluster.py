"""With a profile that runs its jobs on this machine. `scripts/local-slurm check` uses a real scheduler."""

import pytest

from gentv.config import load_system
from gentv.errors import GenTVError
from gentv.execution.cluster import ClusterExecutor, find_profile
from gentv.execution.executor import Executor

SYSTEM = """s:
  inputs: {x: {type: real, low: 0, high: 9}}
  requirements: {r: {passes_if: y > 0}}
  simulator: {_target_: sim.run}
"""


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
