import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest


@dataclass
class Outcome:
    code: int
    stdout: str
    stderr: str
    log: str
    """Snakemake's own, which a dry run does not write."""

    @property
    def text(self):
        return self.stdout + self.stderr

    @property
    def jobs(self):
        """(rule, wildcards) for each job that ran, or that a dry run would run."""
        blocks = re.findall(r"^\s*(?:local)?rule (\w+):\n((?:[ \t]+.*\n)+)", self.log or self.text, re.MULTILINE)
        return [(rule, dict(re.findall(r"(\w+)=([^,\n]+)", _wildcards(body)))) for rule, body in blocks]

    @property
    def rules(self):
        return {rule for rule, _ in self.jobs}


def _wildcards(body):
    return "".join(re.findall(r"wildcards: (.*)", body))


class Workflow:
    """A scratch copy of the workflow and the package, so that a test may edit either. With no `root`, it is empty."""

    def __init__(self, root, folder):
        self.folder = Path(folder)
        self.results = self.folder / "results"
        if root:
            for name in ("gentv", "conf", "workflow", "scripts", "profiles"):
                shutil.copytree(root / name, self.folder / name)
            shutil.copy(root / "Snakefile", self.folder)
        paths = {"PYTHONPATH": str(self.folder), "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
        self.environment = os.environ | paths

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def command(self, *arguments, overrides="", cores=2, conf_dir=None):
        config = ([f"overrides={overrides}"] if overrides else []) + ([f"conf_dir={conf_dir}"] if conf_dir else [])
        options = [*(["--cores", str(cores)] if cores else []), *(["--config", *config] if config else [])]
        return [sys.executable, "-m", "snakemake", *arguments, *options]

    def run(self, *arguments, check=True, **options):
        """For example run("rq2", "--dry-run", overrides="runs=2")."""
        earlier = set(self.folder.glob(".snakemake/log/*.log"))
        done = subprocess.run(
            self.command(*arguments, **options), cwd=self.folder, env=self.environment, capture_output=True, text=True
        )
        logs = sorted(set(self.folder.glob(".snakemake/log/*.log")) - earlier)
        outcome = Outcome(done.returncode, done.stdout, done.stderr, "".join(path.read_text() for path in logs))
        assert not check or outcome.code == 0, outcome.text[-6000:]
        return outcome


@pytest.fixture
def workflow(root, tmp_path):
    return Workflow(root, tmp_path / "workflow_copy")


@pytest.fixture(scope="module")
def module_workflow(root, tmp_path_factory):
    """One copy for all the tests of a file."""
    return Workflow(root, tmp_path_factory.mktemp("workflow") / "copy")
