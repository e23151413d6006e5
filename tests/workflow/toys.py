"""Two tiny systems for whole runs: `tables` is recorded, and `slope` is simulated."""

import random
import shutil
import subprocess

import pytest

TABLES = """
tables:
  description: braking on <b>ice</b> & snow
  inputs:
    speed: {type: real, low: 0, high: 100}
    weather: {type: category, values: [sun, fog]}
  requirements:
    stops: {passes_if: gap > 0}
  recorded: {train: "train{n}.csv", reruns: 2, test: test.csv}
"""
SLOPE = """
slope:
  inputs:
    x: {type: real, low: 0, high: 1}
  requirements:
    holds: {passes_if: grip > 0}
  simulator: {_target_: slope.simulate}
"""
SIMULATOR = "def simulate(inputs, seed):\n    return {'grip': 0.6 - inputs['x']}\n"
STUMP = "stump:\n  _target_: stumps.learn\n  share: 0.5\n"
LEARNER = """
def learn(inputs, failed, seed, share=0.5):
    name = inputs.columns[0]
    limit = round(inputs[name].quantile(share), 2)
    return [(f"{name} > {limit}", "fail"), (f"{name} <= {limit}", "pass")]
"""
QUICK = (
    "runs=2 thetas=[0.6,0.9] budget.train=30 budget.test=10 budget.reruns=2 learner.gp.generations=3 "
    "learner.dt.trials=2 learner.dr.trials=1 learner.dr.folds=2 learner.auto.thetas=[0.9]"
)


def table(inputs_seed, noise_seed):
    inputs, noise = random.Random(inputs_seed), random.Random(noise_seed)
    tests = [(round(inputs.uniform(0, 100), 1), inputs.choice(["sun", "fog"])) for _ in range(30)]
    rows = [f"{speed},{sky},{60 - speed - 25 * (sky == 'fog') + noise.gauss(0, 10):.2f}" for speed, sky in tests]
    return "\n".join(["speed,weather,gap", *rows]) + "\n"


def write_tables(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, seeds in {"train0": (0, 0), "train1": (0, 1), "test": (1, 2)}.items():
        (folder / f"{name}.csv").write_text(table(*seeds))


def install(workflow):
    workflow.write("conf/system/tables.yaml", TABLES)
    workflow.write("conf/system/slope.yaml", SLOPE)
    workflow.write("conf/system/slope.py", SIMULATOR)
    write_tables(workflow.folder / "data")


def compile_latex(path, folder):
    """Fails on an error, and on anything that runs off the page."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", f"-output-directory={folder}", path.name]
    done = subprocess.run(command, cwd=path.parent, stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout, done.stdout
