import numpy as np

from gentv.campaigns.choosing.exploration import boundary_tests
from gentv.config import load_study
from gentv.data.adaptive_random import adaptive_tests
from gentv.data.requirement import Judgement
from gentv.files import read_json
from gentv.seeds import derive_seed
from gentv.study.execution import execute, execute_shard
from gentv.study.simulated import simulated_systems

SYSTEM = """s:
  inputs: {x: {type: real, low: 0, high: 1}, z: {type: real, low: 0, high: 1}}
  requirements: {r: {passes_if: y > 0.3}}
  simulator: {_target_: sim.run}
"""


def judged(batch):
    return [{"r": Judgement("pass" if x > 0.3 else "fail", x - 0.3)} for x in batch["x"]]


def test_the_boundary_generator_is_a_choice_and_the_papers_the_default(root, tmp_path):
    (tmp_path / "system").mkdir()
    (tmp_path / "system/s.yaml").write_text(SYSTEM)
    (tmp_path / "sim.py").write_text("def run(inputs, seed):\n    return {'y': inputs['x']}\n")

    def made(name, choice=""):
        overrides = f"system=[s] budget.train=35 budget.reruns=1 results_dir={tmp_path / name} {choice}"
        study = load_study({"conf_dir": tmp_path, "overrides": overrides}, root / "conf")
        simulated = simulated_systems(study)["s"]
        execute_shard(simulated.setup(1), [], "1-of-2", tmp_path / "shard")
        execute(simulated.setup(1), [], tmp_path / "train.json")
        assert sum(len(each.read_bytes().splitlines()) for each in (tmp_path / name).rglob("*.jsonl")) == 35
        x = np.array([each["inputs"]["x"] for each in read_json(tmp_path / "train.json")["tests"]])
        return x, simulated, study.systems["s"].space

    (spread, default, space), (near, boundary, _) = made("a"), made("b", "generator=boundary")
    assert (spread == adaptive_tests(space, 35, derive_seed(0, "s"))["x"]).all()
    assert (near == boundary_tests(space, judged, 35, derive_seed(0, "s"))["x"]).all()
    assert np.median(abs(near[20:] - 0.3)) < np.median(abs(spread[20:] - 0.3))
    assert boundary.depends_on("test") == default.depends_on("test")
    assert boundary.depends_on("train") != default.depends_on("train")
