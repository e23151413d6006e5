"""Which folder of the journal answers for a simulator. Nothing is executed here."""

import os
import time
from dataclasses import replace
from pathlib import Path

import pytest

from gentv.data.system import read_system
from gentv.execution.executor import Executor
from gentv.execution.journal import Journal
from gentv.execution.versions import name_of, open_journal, version_of
from gentv.execution.watching.loaded_files import add_loaded
from gentv.files import file_hash, write_json
from gentv.simulators.setup.spec import read_spec

COMMAND = {"_target_": "gentv.simulators.Command", "argv": ["python", "sim.py"]}
PROGRAM = {"_target_": "gentv.simulators.Program", "argv": ["cat", "{{x}}"], "stdout": "pairs"}
RAMP = {"type": "signal", "low": 0, "high": 1, "points": 2, "interpolation": "linear"}
TRAINED = {"weights": {"_target_": "training.train"}}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("parts/inner").mkdir(parents=True)
    for name, text in {"sim.py": "# log.txt table.txt", "gains.py": "K = 1", "parts/inner/a.txt": "1"}.items():
        Path(name).write_text(text)


def system(simulator=COMMAND, **sections):
    spec = {"inputs": {"x": {"type": "integer", "low": 0, "high": 9}}, "requirements": {"r": {"passes_if": "y > 0"}}}
    return read_system("s", spec | {"simulator": simulator} | sections)


def identity(*arguments, **sections):
    return read_spec(system(*arguments, **sections)).identity({})


def opened():
    return open_journal(Path("journal").absolute(), read_spec(system()), {})


def released(began=None, **notes):
    """A folder that lists no loaded files, with an execution that has just ended."""
    time.sleep(0.02)
    folder = Path("journal/s", name_of(identity() | notes)).absolute()
    write_json(folder / "simulator.json", {"version": 2, **identity(), **notes})
    journal = Journal(folder)
    ended = time.time()
    journal.add(folder.name, {"outputs": {"y": 1}, "time": ended, "seconds": ended - (began or ended)})
    journal.close()
    time.sleep(0.02)
    return folder


def imports():
    return [["gains.py", file_hash("gains.py")]]


@pytest.mark.parametrize(
    ("simulator", "sections", "name"),
    [
        (COMMAND, {}, "sim-3f29621dfb5a"),
        (PROGRAM, {}, "sim-229ef4ae2d34"),
        ({"_target_": "sim.run", "grip": 2.0}, {}, "sim-ca4310d2dbfd"),
        (COMMAND, {"execution": {"watch": ["parts"], "revision": 2}}, "sim-61551ce5fb31"),
        (COMMAND, {"duration": 1, "inputs": {"x": RAMP}, "execution": {"substeps": 3}}, "sim-31b74f50e9ba"),
    ],
)
def test_a_simulator_has_the_name_that_it_has_in_released_journals(simulator, sections, name):
    assert name_of(identity(simulator, **sections)) == name


@pytest.mark.parametrize(
    ("name", "counts"), [("inner/a.txt", True), ("new.txt", True), (".git/HEAD", False), ("__pycache__/a.pyc", False)]
)
def test_a_watched_folder_counts_with_all_but_its_hidden_files(name, counts):
    before = identity(execution={"watch": ["parts"]})
    Path("parts", name).parent.mkdir(exist_ok=True)
    Path("parts", name).write_text("2")
    assert (identity(execution={"watch": ["parts"]}) != before) == counts


def test_a_scenarios_executions_carry_a_revision():
    spec = read_spec(system(PROGRAM))
    assert replace(spec, resolved={**spec.resolved, "scenario": "a.xosc"}).identity({})["scenario_revision"]


def test_an_artifact_is_the_one_given_or_else_that_of_the_root_seed():
    Path("training.py").write_text("def train(output, seed): output.write_text(str(seed))")
    choices = [{"seed": 0}, {"seed": 1}, {"artifacts": {"weights": "gains.py"}}, {"artifacts": {"other": "gains.py"}}]
    folders = [Executor(system(artifacts=TRAINED), "journal", **each).journal.folder for each in choices]
    assert [folders.index(each) for each in folders] == [0, 1, 2, 0]


def test_the_oldest_folder_that_still_holds_is_chosen():
    folders = []
    for gain in range(5):
        Path("gains.py").write_text(f"K = {gain}")
        folders.append(opened().folder)
        add_loaded(folders[-1], {"gains.py": file_hash("gains.py")})
    Path("gains.py").unlink()
    folders.append(opened().folder)  # It has loaded nothing yet, so it holds whatever the files are.
    assert len(set(folders)) == 6
    for gain in range(5):
        Path("gains.py").write_text(f"K = {gain}")
        assert opened().folder == folders[gain]


def test_a_released_folder_comes_before_a_new_one_and_brings_the_one_that_it_adopted():
    oldest = released()
    later = released(imports=imports(), adopted=oldest.name)
    Path("gains.py").write_text("K = 2")
    assert opened().folder not in (oldest, later)
    Path("gains.py").write_text("K = 1")
    assert opened().folders == [later, oldest]


def test_a_folder_that_has_loaded_nothing_is_of_the_version_of_a_released_one():
    new = open_journal(Path("other").absolute(), read_spec(system()), {}).folder
    assert version_of(new) == version_of(released()) == new.name


@pytest.mark.parametrize(
    ("during", "after", "is_reused"),
    [("log.txt", None, True), ("gains.py", None, False), (None, "table.txt", False), (None, "notes.txt", True)],
)
def test_a_released_folder_forgives_only_the_data_that_its_executions_wrote(during, after, is_reused):
    time.sleep(0.1)
    began = time.time()
    time.sleep(0.02)
    Path(during or "notes.txt").write_text("2")
    folder = released(began)
    Path(after or "notes.txt").write_text("2")
    assert (opened().folder == folder) == is_reused


@pytest.mark.parametrize("is_copy", [False, True])
def test_an_older_file_moved_into_place_is_noticed_unless_the_whole_project_was_copied(is_copy):
    folder = released()
    for each in ["gains.py", *[folder / "simulator.json"] * is_copy]:
        os.utime(each, (1e9, 1e9))
    assert (opened().folder == folder) == is_copy
