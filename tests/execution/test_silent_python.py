"""A Python that does not report what it loads must not leave a stale result."""

import shutil
import sys
import time
from pathlib import Path

import pytest

from gentv.execution.watching import loaded_files
from tests.execution.test_watching import COMMAND, FUNCTION, PROGRAM, execute, linux, project, script, watched, write

__all__ = ["project"]
PYTHON = f'"{sys.executable}"'
SHELL = COMMAND | {"argv": ["sh", "run.sh"]}
SIM = script("import gains", "gains.K")
OWN_PATH = {"run.sh": f"PYTHONPATH=parts exec {PYTHON} sim.py", "sim.py": SIM}


def parent(call):
    return script("import json, os, subprocess, sys", f"json.loads(subprocess.check_output({call}))['y']")


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


CASES = {
    "its own PYTHONPATH": (SHELL, OWN_PATH, "parts/gains.py"),
    "a child with no environment": (
        FUNCTION,
        {"sim.py": parent("[sys.executable, '../model/' + 'in' + 'ner.py'], env={}"), "../model/inner.py": SIM},
        "../model/gains.py",
    ),
    "on the command line": slow(
        COMMAND | {"argv": ["sh", "-c", f"PYTHONPATH=../parts exec {PYTHON} sim.py"]},
        {"sim.py": SIM},
        "../parts/gains.py",
    ),
    "env -i": slow(SHELL, {"run.sh": f"env -i {PYTHON} src/sim.py", "src/sim.py": SIM}, "src/gains.py"),
    "a sibling folder": slow(
        SHELL,
        {"run.sh": f'HERE=$(dirname "$0")\nexport PYTHONPATH="$HERE/../my lib"\n{PYTHON} sim.py', "sim.py": SIM},
        "../my lib/gains.py",
    ),
    "a second wrapper": slow(
        SHELL,
        {"run.sh": "cd ../model && sh go.sh", "../model/go.sh": f"{PYTHON} -E sim.py", "../model/sim.py": SIM},
        "../model/gains.py",
    ),
    "a module by -m": slow(SHELL, {"run.sh": f"{PYTHON} -E -m pkg.sim", "pkg/sim.py": SIM}, "gains.py"),
    "after one that reports": slow(
        SHELL,
        {"run.sh": f"{PYTHON} first.py; flag=-E; {PYTHON} $flag sim.py", "first.py": "", "sim.py": SIM},
        "gains.py",
    ),
    "-I with a path of its own": slow(
        COMMAND | {"argv": ["python", "-I", "sim.py"]},
        {"sim.py": "import sys, pathlib\nsys.path.append(str(pathlib.Path.cwd().parent / 'lib'))\n" + SIM},
        "../lib/gains.py",
    ),
    "a child's PYTHONPATH": slow(
        COMMAND,
        {"sim.py": parent("[sys.executable, 'inner.py'], env={'PYTHONPATH': '../l' + 'ib'}"), "inner.py": SIM},
        "../lib/gains.py",
    ),
    "a child's wrapper": slow(
        FUNCTION,
        {
            "sim.py": parent("['sh', 'run.sh']"),
            "run.sh": f"PYTHONPATH=../lib {PYTHON} inner.py",
            "inner.py": SIM,
        },
        "../lib/gains.py",
    ),
    "exec": slow(
        COMMAND,
        {"sim.py": "import os, sys\nos.execve(sys.executable, [sys.executable, 'inner.py'], {})", "inner.py": SIM},
        "gains.py",
    ),
    "a program's template": slow(
        PROGRAM | {"argv": ["sh", "run.sh"], "templates": ["run.sh"]},
        {"run.sh": f"env -i {PYTHON} {{{{home}}}}/sim.py", "sim.py": "import gains\nprint(f'y={gains.K}')"},
        "gains.py",
    ),
}


@pytest.fixture
def without_linux(monkeypatch):
    def refused(_):
        raise OSError

    monkeypatch.setattr(loaded_files, "FolderReads", refused)


@pytest.mark.parametrize(("simulator", "files", "module"), CASES.values(), ids=CASES)
def test_an_edited_module_is_executed_anew(without_linux, simulator, files, module):
    write(files | {module: "K = 1"})
    assert execute(simulator) == (1, False)
    write({"notes.txt": "", "out/summary.md": ""})
    assert execute(simulator) == (1, True)
    write({module: "K = 22"})
    assert execute(simulator) == (22, False)


@pytest.mark.slow
def test_an_execution_that_does_not_report_counts_after_one_that_did():
    start = "import json, os, sys\nif json.loads(input())['inputs']['x'] == 2:\n"
    start += "    os.execv(sys.executable, [sys.executable, '-' + 'E', 'inner.py'])"
    write({"sim.py": script(start, 1), "inner.py": SIM, "gains.py": "K = 2"})
    assert execute(x=1) == (1, False)
    assert watched() == set()
    assert execute(x=2) == (2, False)
    write({"gains.py": "K = 33"})
    assert execute(x=2) == (33, False)


@pytest.mark.slow
def test_the_editable_package_behind_an_isolated_launcher_counts(tmp_path):
    launcher = {
        "../env/bin/sim": f"#!{sys.executable} -I\nimport site\nsite.addsitedir('../env/lib/3/site-packages')\n"
    }
    launcher["../env/bin/sim"] += script("from model import gains", "gains.K")
    write(launcher | {"../env/pyvenv.cfg": "", "../env/lib/3/site-packages/model.pth": str(tmp_path / "checkout")})
    Path("../env/bin/sim").chmod(0o755)
    for gain in (1, 22):
        write({"../checkout/model/gains.py": f"K = {gain}"})
        assert execute(COMMAND | {"argv": ["../env/bin/sim"]}) == (gain, False)


@linux
def test_data_with_a_computed_name_counts_and_its_own_log_does_not():
    start = "import json\nif json.loads(input())['inputs']['x'] == 2:\n    open('log.txt', 'a').write('.')"
    write(OWN_PATH | {"sim.py": script(start, "open('data/%d.txt' % 7).read()"), "data/7.txt": "1", "log.txt": ""})
    assert [execute(SHELL, x) for x in (1, 2, 1)] == [(1, False), (1, False), (1, True)]
    assert watched() == {"sim.py", "data/7.txt"}


@pytest.mark.parametrize(
    ("simulator", "files"),
    [
        (SHELL, {"run.sh": f"PYTHONPATH=parts:$PYTHONPATH exec {PYTHON} inner.py"}),
        slow(FUNCTION, {"sim.py": parent("[sys.executable, 'inner.py']")}),
        slow(COMMAND, {"sim.py": parent("[sys.executable, 'inner.py'], close_fds=False, env=dict(os.environ)")}),
    ],
)
def test_where_every_python_reports_no_more_is_watched(simulator, files):
    write(files | {"inner.py": SIM, "gains.py": "K = 1", "unused.py": ""})
    execute(simulator)
    assert watched() == {"inner.py", "gains.py"}


def test_a_wrapper_without_python_watches_no_module():
    write({"run.sh": "# Plot with python plot.py.\nenv -i echo '{\"y\": 1}'", "plot.py": ""})
    execute(SHELL)
    assert watched() == set()


@pytest.mark.parametrize(("is_edited", "expected"), [(False, (1, True)), (True, (22, False))])
def test_a_journal_that_missed_the_modules_is_reused_only_if_they_are_older(is_edited, expected):
    write(OWN_PATH | {"parts/gains.py": "K = 1"})
    time.sleep(0.05)
    execute(SHELL)
    (folder,) = Path("out/journal/s").glob("sim-*")
    shutil.rmtree(folder / "loaded")
    (folder / "watching.json").unlink()
    if is_edited:
        write({"parts/gains.py": "K = 22"})
    assert execute(SHELL) == expected
    write({"parts/gains.py": "K = 333"})
    assert execute(SHELL) == (333, False)
