"""GenTV as a user gets it. The dependencies are borrowed from this environment; the package itself is not."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pandas as pd
import pytest
import yaml


def run(*arguments, **options):
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]
    return done.stdout


def committed_copy(root, folder):
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=root).split("\0")[:-1]:
        if (root / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(root / name, folder / name)
    run("git", "init", "-q", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-qm", "Copy", cwd=folder)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_gentv_learns_and_runs_the_workflow(root, tmp_path, origin):
    if not (root / ".git").exists():
        pytest.skip("this is not a git checkout")
    source = committed_copy(root, tmp_path / "source")
    venv.create(home := tmp_path / "venv", symlinks=True)
    # A folder named in a .pth file is searched, but its own .pth files, such as the editable install's, are not run.
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    pip, flags = (home / "bin" / "python", "-m", "pip"), ("-q", "--no-deps", "--no-build-isolation", "--no-index")
    if origin == "wheel":
        run(*pip, "wheel", *flags, "-w", tmp_path, source)
    target = next(tmp_path.glob("*.whl")) if origin == "wheel" else f"git+{source.as_uri()}"
    run(*pip, "install", *flags, "--ignore-installed", target)
    shutil.rmtree(source)

    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["PATH"] = os.pathsep.join([str(home / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]])
    (work := tmp_path / "work").mkdir()
    options = {"cwd": work, "env": environment}
    assert run("python", "-c", "import gentv; print(gentv.__file__)", **options).startswith(str(home))
    run("gentv", "example", **options)
    learning = ("road_runs.csv", "--verdict", "verdict", "--no-estimate", "-o", "v.json")
    assert "⇒ pass" in run("gentv", "learn", *learning, **options)
    run("gentv", "explain", "v.json", "--html", "v.html", **options)
    assert "<svg" in (work / "v.html").read_text()

    run("gentv", "init", "d", **options)
    options["cwd"] = work / "d"
    snakemake = ("python", "-m", "snakemake", "--cores", "8", "rq2")
    if origin == "git":
        assert "summarise_rq2" in run(*snakemake, "--dry-run", **options)
        return
    small = "system=[road] methods=[gp_ochiai,majority] runs=2 budget.train=30 budget.test=10 budget.reruns=2"
    run(*snakemake, "--config", f"overrides={small}", **options)
    assert set(pd.read_csv(work / "d/results/demo/rq2/metrics.csv").method) == {"gp_ochiai", "majority"}
    saved = next(path for path in work.glob("d/results/demo/**/*.json") if '"gentv-validator"' in path.read_text())
    assert "learned by" in run("gentv", "explain", saved, "--html", "saved.html", **options)


def test_the_conda_environment_of_a_new_folder_stands_alone(command):
    command("init", "study")
    *_, pip = yaml.safe_load(Path("study/workflow/envs/gentv.yaml").read_text())["dependencies"]
    pins = dict(line.split("==") for line in pip["pip"])
    assert pins["pandas"] == pd.__version__
    assert "snakemake" in pins
    assert not pins.keys() & {"gentv", "pytest"}
