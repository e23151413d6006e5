"""The recipes in docs/ci.md: linted, and their shell run over several nights against a local repository."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import yaml

PAGE = (Path(__file__).parents[2] / "docs/ci.md").read_text(encoding="utf-8")
(SCRIPT,) = re.findall(r"```bash\n(.*?)```", PAGE, re.DOTALL)
GITHUB, GITLAB = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
STEPS = {each.get("name"): each.get("run") for each in yaml.safe_load(GITHUB)["jobs"]["gate"]["steps"]}
JOB = yaml.safe_load(GITLAB)["gate"]
SHELL = {
    "github": (STEPS["Campaign"], STEPS["Summary"]),
    "gitlab": ("\n".join(JOB["script"]), "{ " + "\n".join(JOB["after_script"]) + '; } >>"$GITHUB_STEP_SUMMARY"'),
}
SYSTEM = """brake:
  inputs: {speed: {type: real, low: 0, high: 60}}
  requirements: {stops: {passes_if: gap > 0}}
  simulator: {_target_: brake.run}
"""
# Stands in for the campaign where only the shell around it is tested.
STAND_IN = """#!/bin/bash
mkdir tonight; echo $$ | tee tonight/history.json tonight/summary.json >tonight/summary.md
trap 'sleep 0.1; echo unfinished >tonight/summary.md; exit 143' TERM
if [ -n "${SLOW:-}" ]; then echo started; until [ -e "$SLOW" ]; do sleep 0.05; done; fi
"""
CAPTURED = {"capture_output": True, "text": True}
pytestmark = pytest.mark.skipif(os.name != "posix" or not shutil.which("git"), reason="needs bash and git")


class Team:
    """A repository on a server, a developer's clone of it, and a new checkout for each job."""

    def __init__(self, folder, service, gentv=f'#!/bin/sh\nexec "{sys.executable}" -m gentv "$@"'):
        self.folder, self.server, self.clone = folder, folder / "server.git", folder / "clone"
        self.campaign, self.publish = SHELL[service]
        (folder / "gentv").write_text(gentv)
        (folder / "gentv").chmod(0o755)
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
        self.env |= {"PATH": f"{folder}:{os.environ['PATH']}", "GIT_CONFIG_GLOBAL": os.devnull}
        self.shell("git init -q --bare -b main server.git && git clone -q server.git clone", folder)
        tests = "speed\n" + "".join(f"{speed}\n" for speed in range(5, 60, 5))
        for name, text in {"nightly.sh": SCRIPT, "system.yaml": SYSTEM, "tests.csv": tests}.items():
            (self.clone / name).write_text(text)
        self.release(52)

    def shell(self, line, folder=None):
        command = ["bash", "-ec", line]
        return subprocess.run(command, cwd=folder or self.clone, env=self.env, check=True, **CAPTURED).stdout.strip()

    def release(self, limit):
        (self.clone / "brake.py").write_text(f"def run(inputs, seed): return {{'gap': {limit} - inputs['speed']}}")
        self.shell("git add . && git -c user.name=A -c user.email=a@example.invalid commit -qm A")
        self.shell("git push -q origin HEAD:main")

    def baseline(self):
        return self.shell("git ls-remote origin refs/heads/gentv-baseline")

    def start(self, **variables):
        self.job = Path(tempfile.mkdtemp(dir=self.folder))
        self.shell(f"git clone -q --depth 1 {self.server.as_uri()} .", self.job)
        command = ["bash", "-ec", self.campaign]
        return subprocess.Popen(command, cwd=self.job, env=self.env | variables, stdout=subprocess.PIPE, text=True)

    def finish(self, job):
        """The job's exit code, and the summary that it publishes."""
        job.communicate(timeout=120)
        self.shell(f"GITHUB_STEP_SUMMARY=published; {self.publish}", self.job)
        return job.returncode, (self.job / "published").read_text()

    def night(self, **variables):
        return self.finish(self.start(**variables))


@pytest.mark.slow
def test_the_nights_of_a_team(tmp_path):
    team = Team(tmp_path, "github")
    assert (team.night()[0], team.baseline()) == (2, "")
    assert team.night(FIRST_BASELINE="true")[0] == 0
    first = team.baseline()
    team.release(53)
    assert team.night()[0] == 0
    assert (green := team.baseline()) not in ("", first)

    team.release(42)
    for _ in range(2):
        code, summary = team.night()
        assert (code, team.baseline()) == (1, green)
    second = json.loads((team.job / "tonight/summary.json").read_text())
    # Two passes now fail, and the old failure's margin has fallen from -3 to -13.
    assert (second["failing"]["new"], second["executed_as"]["failed last"]) == (3, 3)
    assert "<failure" in (team.job / "junit.xml").read_text()
    team.shell(summary.splitlines()[-1])
    assert team.night()[0] == 0
    with pytest.raises(subprocess.CalledProcessError):
        team.shell(summary.splitlines()[-1])

    accepted = team.baseline()
    (team.clone / "system.yaml").write_text("a mistake")
    team.release(42)
    assert team.start().wait(120) == 2
    assert team.baseline() == accepted


@pytest.mark.parametrize("service", SHELL)
def test_a_first_baseline_is_made_only_on_request_and_a_lost_one_fails_the_job(tmp_path, service):
    team = Team(tmp_path, service, STAND_IN)
    assert [team.night(FIRST_BASELINE=each)[0] for each in ("", "false", "true", "true", "false")] == [2, 2, 0, 2, 0]
    team.shell("git push -q origin :gentv-baseline")
    code, summary = team.night()
    assert (code, team.baseline()) == (2, "")
    assert "The baseline is gone" in summary


@pytest.fixture
def under_way(tmp_path):
    """A team with a baseline, and a job of it that goes on until the file `go` exists."""
    team = Team(tmp_path, "github", STAND_IN)
    team.night(FIRST_BASELINE="true")
    job = team.start(SLOW=str(tmp_path / "go"))
    assert job.stdout.readline() == "started\n"
    return team, job


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_a_cancelled_night_publishes_its_summary_and_is_no_baseline(under_way, sent):
    team, job = under_way
    if signal.getsignal(sent) is signal.SIG_IGN:
        sent = signal.SIGTERM  # Tests that run in the background hand on an ignored SIGINT.
    before = team.baseline()
    job.send_signal(sent)
    assert team.finish(job) == (143, "unfinished\n")
    assert team.baseline() == before


def test_a_night_does_not_replace_a_baseline_that_it_has_not_seen(under_way):
    team, slower = under_way
    assert team.night()[0] == 0
    faster = team.baseline()
    (team.folder / "go").touch()
    assert (team.finish(slower)[0], team.baseline()) == (2, faster)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("linter", "text"),
    [
        (["shellcheck"], SCRIPT),
        *((["shellcheck", "--shell=bash"], line) for each in SHELL.values() for line in each),
        (["check-jsonschema", "--builtin-schema", "vendor.github-workflows"], GITHUB),
        (["check-jsonschema", "--builtin-schema", "vendor.gitlab-ci"], GITLAB),
    ],
    ids=lambda each: each[-1] if isinstance(each, list) else each.split()[0],
)
def test_the_recipes_pass_their_linters(tmp_path, linter, text):
    program = shutil.which(linter[0], path=f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    if not program:
        pytest.skip(f"{linter[0]} is not installed")
    (tmp_path / "recipe.yml").write_text(text)
    linted = subprocess.run([program, *linter[1:], tmp_path / "recipe.yml"], check=False, **CAPTURED)
    assert linted.returncode == 0, linted.stdout + linted.stderr
