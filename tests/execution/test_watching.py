import os
import shutil
import sqlite3
import sys
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from gentv.data.system import read_system
from gentv.execution.executor import Executor
from gentv.execution.versions import version_of
from gentv.execution.watching import loaded_files
from gentv.execution.watching.loaded_files import loaded_by
from gentv.results.from_journal import read_journal
from gentv.study.simulated import Simulated

COMMAND = {"_target_": "gentv.simulators.Command", "argv": ["python", "sim.py"]}
FUNCTION = {"_target_": "sim.run"}
PROGRAM = {"_target_": "gentv.simulators.Program", "stdout": "pairs", "env": {"X": "{{x}}"}}
ENDING = "\nif __name__ == '__main__':\n    print('{\"y\": %s}' % run({}, 0)['y'])\n"
linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells which files a program reads")


def script(start, y):
    return f"{start}\ndef run(inputs, seed, **settings):\n    return {{'y': {y}}}{ENDING}"


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def system(simulator, **execution):
    spec = {"inputs": {"x": {"type": "integer", "low": 0, "high": 9}}, "requirements": {"r": {"passes_if": "y > 0"}}}
    return read_system("s", spec | {"simulator": simulator, "execution": execution})


def executor(simulator, **execution):
    return Executor(system(simulator, **execution), "out/journal")


def execute(simulator=COMMAND, x=1, **execution):
    """Its output, and whether that came from the journal."""
    with executor(simulator, **execution) as made:
        (record,) = made.run([({"x": x}, 0)])
    assert record.error is None
    return record.outputs["y"], record.from_journal


def watched():
    return {name for each in Path("out/journal/s").glob("sim-*") for name, state in loaded_by(each) if state}


@pytest.mark.parametrize("simulator", [COMMAND, FUNCTION | {"name": "pid"}])
def test_an_edit_to_a_module_that_is_loaded_by_name_is_executed_anew(simulator, caplog):
    start = "import importlib, json\nNAME = json.load(open('choice.json'))"
    write({"sim.py": script(start, "importlib.import_module(f'ctl.{NAME}').K"), "choice.json": '"pid"'})
    write({"ctl/pid.py": "K = 1", "ctl/lqr.py": "K = 5"})
    assert execute(simulator) == (1, False)
    assert watched() == {"choice.json", "ctl/pid.py"}
    write({"ctl/lqr.py": "K = 6"})
    assert execute(simulator) == (1, True)
    write({"ctl/pid.py": "K = 2"})
    assert [execute(simulator), execute(simulator)] == [(2, False), (2, True)]
    assert "has changed (ctl/pid.py)" in caplog.text
    write({"ctl/pid.py": "K = 1"})
    assert execute(simulator) == (1, True)
    write({"choice.json": '"lqr"'})
    assert execute(simulator) == (6, False)


def test_two_modules_of_one_name_size_and_date_that_change_places_are_executed_anew():
    write({"sim.py": script("import a.params, b.params", "a.params.K"), "a/params.py": "K = 1", "b/params.py": "K = 2"})
    for each in ("a/params.py", "b/params.py"):
        os.utime(each, (1e9, 1e9))
    assert execute() == (1, False)
    for old, new in [("a/params.py", "spare"), ("b/params.py", "a/params.py"), ("spare", "b/params.py")]:
        Path(old).rename(new)
    assert execute() == (2, False)


def test_a_simulator_may_copy_an_outdated_cache_and_read_the_systems_file():
    write({"a/__pycache__/params.old.pyc": "", "a/params.py": "", "s.yaml": "passes_if"})
    write({"sim.py": script("import shutil\nshutil.copytree('a', 'b')\nopen('s.yaml').read()", 1)})
    execute()
    assert watched() == {"a/params.py", "s.yaml"}


@pytest.mark.parametrize("caches", ["", "../caches"])
def test_a_module_that_only_some_tests_load_counts_and_so_does_a_cached_one(monkeypatch, caches):
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", caches and str(Path(caches).resolve()))
    start = "import json\nX = json.loads(input())['inputs']['x']"
    write({"sim.py": script(start, "__import__('rare').K if X == 2 else 1"), "rare.py": "K = 2"})
    assert [execute(x=1), execute(x=2)] == [(1, False), (2, False)]
    assert list(Path(caches).rglob("rare.*.pyc"))
    shutil.rmtree("out")
    execute(x=2)
    before = Path("rare.py").stat()
    write({"rare.py": "K = 3"})
    os.utime("rare.py", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert execute(x=2) == (3, False)


@pytest.mark.parametrize(
    "start",
    [
        "subprocess.run(['cp', 'my model.txt', 'out.txt'])",
        "subprocess.run(['dd', 'if=../my model.txt', 'of=../out.txt'], cwd='sub')",
        "subprocess.run('cat <\"my model.txt\" > out.txt', shell=True)",
        "os.system('cp \"my model.txt\" out.txt')",
    ],
)
def test_a_file_that_a_wrapper_names_to_its_program_counts(start):
    write({"sim.py": script("import os, subprocess", f"({start}, int(open('out.txt').read()))[1]")})
    write({"my model.txt": "1", "out.txt": "0", "sub/notes.txt": ""})
    assert [execute(FUNCTION), execute(FUNCTION)] == [(1, False), (1, True)]
    assert watched() == {"my model.txt"}
    write({"my model.txt": "2"})
    assert execute(FUNCTION) == (2, False)


def test_a_database_that_is_only_read_counts():
    write({"sim.py": script("import sqlite3", "sqlite3.connect('k.db').execute('pragma user_version').fetchone()[0]")})
    for gain in (1, 2):
        with closing(sqlite3.connect("k.db")) as database:
            database.execute(f"pragma user_version = {gain}")
        assert execute() == (gain, False)


def test_an_optional_module_that_is_written_later_counts():
    write({"sim.py": script("try:\n    from local import K\nexcept ImportError:\n    K = 1", "K")})
    assert [execute(), execute()] == [(1, False), (1, True)]
    write({"local.py": "K = 2"})
    assert execute() == (2, False)


def test_another_copy_on_pythons_search_path_counts(monkeypatch, tmp_path):
    write({"sim.py": script("import gains", "gains.K"), "../one/gains.py": "K = 1", "../two/gains.py": "K = 2"})
    for folder, expected in [("one", (1, False)), ("two", (2, False)), ("one", (1, True))]:
        monkeypatch.syspath_prepend(tmp_path / folder)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path / folder))
        assert execute() == expected


def test_a_moved_project_keeps_its_executions_and_watches_its_own_files(monkeypatch, tmp_path):
    write({"sim.py": script("import gains", "gains.K"), "gains.py": "K = 1"})
    execute()
    monkeypatch.chdir(shutil.copytree(".", tmp_path / "copy"))
    assert execute() == (1, True)
    write({"gains.py": "K = 2"})
    assert execute() == (2, False)


def test_what_an_execution_writes_is_not_watched():
    start = "import os, json\nos.system('echo 3 >> made.txt')\nopen('made.txt').read()"
    write({"sim.py": script(start, 1)})
    assert [execute(x=1), execute(x=2), execute(x=1)] == [(1, False), (1, False), (1, True)]
    assert watched() == set()


def test_an_edit_during_a_run_is_told_and_spoils_its_executions(caplog):
    write({"sim.py": script("", "int(open('k.txt').read())"), "k.txt": "1"})
    with executor(FUNCTION) as made:
        made.run([({"x": 1}, 0)])
        write({"k.txt": "2"})
        made.run([({"x": 2}, 0)])
    assert "k.txt changed while tests were being executed" in caplog.text
    read_journal(Path("out/journal"), "y > 0", None)
    assert "loaded different k.txt" in caplog.text
    write({"k.txt": "1"})
    assert [execute(FUNCTION, 2), execute(FUNCTION, 2)] == [(1, False), (1, True)]


def test_a_python_that_a_shell_script_starts_reports_too_and_keeps_its_own_customisation():
    write({"sim.py": script("import builtins", "builtins.K"), "run.sh": f'exec "{sys.executable}" sim.py'})
    write({"lib/sitecustomize.py": "import builtins\nbuiltins.K = 4"})
    assert execute(COMMAND | {"argv": ["sh", "run.sh"], "env": {"PYTHONPATH": "lib"}}) == (4, False)
    assert watched() == {"sim.py", "lib/sitecustomize.py"}


def test_a_python_that_cannot_report_has_all_its_modules_watched():
    write({"sim.py": script("import gains", "gains.K"), "gains.py": "K = 1", "unused.py": "K = 1", "notes.txt": ""})
    execute(COMMAND | {"argv": ["python", "-S", "sim.py"]})
    assert watched() == {"gains.py", "unused.py"}


@pytest.mark.parametrize(("watch", "expected"), [([], set()), (["k.txt"], set()), (["sim.py"], {"gains.py"})])
def test_watch_replaces_all_but_the_imports_of_its_python_files(watch, expected):
    write({"sim.py": script("import gains", "int(open('k.txt').read())"), "gains.py": "K = 1", "k.txt": "1"})
    execute(watch=watch)
    assert watched() == expected


def reading(command):
    return PROGRAM | {"argv": ["sh", "-c", command, "{{home}}"]}


@linux
def test_the_files_that_a_program_reads_through_home_are_watched():
    write({"models/top.txt": "deep/y.txt", "models/deep/y.txt": "y=1", "models/unused.txt": "", "s.yaml": "passes_if"})
    program = reading('cd "$0/models"; cat "$(cat top.txt)"; cat ../s.yaml >&2; echo >> ../log; cat ../log >&2')
    assert [execute(program), execute(program)] == [(1, False), (1, True)]
    assert watched() == {"models/top.txt", "models/deep/y.txt"}
    write({"models/deep/y.txt": "y=2"})
    assert execute(program) == (2, False)


@linux
def test_a_link_counts_by_what_it_leads_to():
    write({"../v1/y.txt": "y=1", "../v2/y.txt": "y=2", "../z.txt": "z=1"})
    Path("current").symlink_to("../v1")
    Path("z.txt").symlink_to("../z.txt")
    Path("circle").symlink_to(".")
    execute(program := reading('cat "$0/current/y.txt"; cat "$0/z.txt" >&2'))
    assert watched() == {"current/y.txt", "z.txt"}
    Path("current").unlink()
    Path("current").symlink_to("../v2")
    assert execute(program) == (2, False)


@pytest.mark.parametrize("is_told", [pytest.param(True, marks=linux), False])
def test_paths_after_home_count_on_any_system(monkeypatch, is_told):
    def refused(_):
        raise OSError

    if not is_told:
        monkeypatch.setattr(loaded_files, "FolderReads", refused)
    write({"maps/1.txt": "y=1\n", "../parts/top.txt": "# part.lib\n", "../parts/part.lib": "", "tests.csv": ""})
    write({"../parts/unused.lib": "", "run.sh": "cat '{{home}}/../parts/top.txt' {{home}}/../parts/part.lib >&2"})
    execute(
        PROGRAM | {"argv": ["sh", "-c", '. ./run.sh; cat "$0"', "{{home}}/maps/{{x}}.txt"], "templates": ["run.sh"]}
    )
    assert watched() == {"maps/1.txt", "../parts/top.txt", "../parts/part.lib"}


def test_two_journals_are_of_one_version_only_if_their_loaded_files_are():
    write({"sim.py": script("import gains", "gains.K")})
    versions = []
    for gain in (1, 2, 1):
        write({"gains.py": f"K = {gain}"})
        execute()
        versions += map(version_of, Path("out/journal/s").iterdir())
        shutil.rmtree("out")
    assert versions[0] == versions[2] != versions[1]


def test_the_workflow_executes_again_after_an_edit_and_not_after_its_first_run():
    def depends_on():
        budget, out = {"train": 1, "reruns": 1}, Path("out")
        study = SimpleNamespace(results_dir=out, out=out, seed=0, generator="adaptive", budget=lambda _: budget)
        study.packaged = None
        return Simulated(study, system(COMMAND)).depends_on("train")

    write({"sim.py": script("import gains", "gains.K")})
    seen = []
    for gain in (1, 2, 3, 1):
        write({"gains.py": f"K = {gain}"})
        seen.append(depends_on())
        execute()
        assert depends_on() == seen[-1]
    assert [seen.index(each) for each in seen] == [0, 1, 2, 0]


def test_a_damaged_list_of_files_is_not_trusted():
    write({"sim.py": script("import gains", "gains.K"), "gains.py": "K = 1"})
    execute()
    next(Path("out").glob("journal/s/*/loaded/*")).write_text("{")
    assert [execute(), execute()] == [(1, False), (1, True)]


SAMPLE = {
    "sim.py": script("import importlib, a.params, b.params", "importlib.import_module('c' + 'tl.p' + 'id').K"),
    "a/params.py": "K = 1",
    "b/params.py": "K = 2",
    "ctl/pid.py": "K = 3",
}


def sample(root, name, monkeypatch):
    """A stored journal, as if it had been written here and now."""
    write(SAMPLE)
    time.sleep(0.02)
    shutil.copytree(root / "tests/samples" / name, "out/journal", copy_function=shutil.copyfile)
    span = {"time": time.time(), "seconds": 0}
    monkeypatch.setattr("gentv.execution.watching.old_journals.entries", lambda _: [span])
    time.sleep(0.02)


@pytest.mark.parametrize("name", ["journal-v2-imports", "journal-v2-loaded"])
@pytest.mark.parametrize("opened_before", [False, True])
@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({"notes.txt": ""}, (3, True)),
        ({"ctl/pid.py": "K = 4"}, (4, False)),
        ({"a/params.py": "K = 2", "b/params.py": "K = 1"}, (3, False)),
    ],
)
def test_a_stored_journal_is_reused_only_while_its_files_are_unchanged(
    root, monkeypatch, name, opened_before, edits, expected
):
    sample(root, name, monkeypatch)
    if opened_before:
        assert execute() == (3, True)
    write(edits)
    assert execute() == expected
