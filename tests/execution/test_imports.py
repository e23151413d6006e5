import os
import time

import pytest

from gentv.data.system import read_system
from gentv.execution.executor import Executor
from gentv.simulators.specification import SimulatorSpec, read_spec

COMMAND = {"_target_": "gentv.simulators.Command", "argv": ["python", "sim.py"]}
PRINTS = "import json, gains\nprint(json.dumps({'y': gains.K}))\n"


def system(folder, files, simulator=COMMAND, **more):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    inputs, requirements = {"x": {"type": "real", "low": 0, "high": 1}}, {"r": {"passes_if": "y > 0"}}
    return read_system("s", {"inputs": inputs, "requirements": requirements, "simulator": simulator, **more}, folder)


def execute(made):
    with Executor(made, made.folder / "journal") as executor:
        (record,) = executor.run([({"x": 0.5}, 0)])
    return record.outputs["y"], record.from_journal


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("import json, numpy, gentv.errors", ""),
        ("import a", "a.py b.py"),
        ("def f():\n    from b import K", "a.py b.py"),
        ("from pkg import inner", "pkg/__init__.py pkg/inner.py pkg/deep/leaf.py pkg/other.py"),
        ("import importlib\nimportlib.import_module('pkg.other')", "pkg/__init__.py pkg/other.py"),
        ("import sys\nsys.path.append(str(HERE / 'lib'))\nimport far", "lib/far.py"),
        ("TOP = Path(__file__).parent\nLIB = TOP / 'lib'\nsys.path.insert(0, str(LIB))\nimport far", "lib/far.py"),
        (
            "LIB = LIB / 'lib'\nsys.path += ['pkg/deep', LIB]\nimport far, leaf",
            "lib/far.py pkg/deep/leaf.py pkg/__init__.py pkg/other.py",
        ),
        ("spec = importlib.util.spec_from_file_location('controller', HERE / 'a.py')", "a.py b.py"),
        ("sys.path.append(os.path.dirname(__file__) + '/lib')\nimport far", "lib/far.py"),
        ("sys.path.append(f'{HERE}/lib')\nimport far", "lib/far.py"),
        ("p = join(HERE, 'lib')\np = abspath(p)\nsys.path.append(p)\nimport far", "lib/far.py"),
        ("for each in ('lib', 'x'):\n    sys.path.insert(0, HERE / each)\nimport far", "lib/far.py"),
        ("from sys import path\nfrom places import LIB\npath.append(LIB)\nimport far", "lib/far.py places.py"),
        ("NAME = 'a'\nimport_module(NAME)", "a.py b.py"),
        ("import_module('.other', 'pkg')", "pkg/__init__.py pkg/other.py"),
        ("__import__('pkg', fromlist=['other'])", "pkg/__init__.py pkg/other.py"),
        ("SourceFileLoader('controller', HERE + '/lib/far.py')", "lib/far.py"),
        ("from starred import *", "starred/__init__.py starred/listed.py"),
        ("print('unused', 'lib')\nimport far", ""),
        ("x = {{x}} $\nimport a", "a.py b.py"),
    ],
)
@pytest.mark.parametrize("simulator", [COMMAND, {"_target_": "sim.run"}])
def test_own_imports_are_followed(tmp_path, code, expected, simulator):
    files = {
        "sim.py": code,
        "a.py": "import b",
        "b.py": "import a",
        "unused.py": "K = 1",
        "lib/far.py": "K = 1",
        "places.py": "LIB = HERE / 'lib'",
        "starred/__init__.py": "__all__ = ['listed']",
        "starred/listed.py": "K = 1",
        "pkg/__init__.py": "K = 1",
        "pkg/inner.py": "from .deep.leaf import K",
        "pkg/deep/leaf.py": "from .. import other",
        "pkg/other.py": "K = 1",
    }
    spec = read_spec(system(tmp_path, files, simulator))
    assert {each.relative_to(tmp_path).as_posix() for each in spec.imports} == set(expected.split())
    assert ("imports" in spec.identity({})) == bool(expected)


def test_an_empty_watch_follows_nothing(tmp_path):
    files = {"sim.py": "import a", "a.py": "K = 1"}
    assert read_spec(system(tmp_path, files, {"_target_": "sim.run"}, execution={"watch": []})).imports == []


def test_an_edit_to_an_imported_module_is_executed_anew(tmp_path, caplog):
    assert execute(system(tmp_path, {"sim.py": PRINTS, "gains.py": "K = 1"})) == (1, False)
    assert execute(system(tmp_path, {"gains.py": "K = -1"})) == (-1, False)
    assert "imported modules" in caplog.text
    assert execute(system(tmp_path, {"gains.py": "K = 1"})) == (1, True)


@pytest.mark.parametrize("change", [None, "edited", "older file moved in"])
def test_a_journal_without_imports_is_adopted_only_if_they_predate_it(tmp_path, monkeypatch, change):
    made = system(tmp_path, {"sim.py": PRINTS, "gains.py": "K = 1"})
    with monkeypatch.context() as patch:
        patch.setattr(SimulatorSpec, "imports", [])
        execute(made)
    if change:
        system(tmp_path, {"gains.py": "K = -1"})
    if change == "older file moved in":
        os.utime(tmp_path / "gains.py", (time.time() - 999,) * 2)
    assert execute(made) == ((-1, False) if change else (1, True))
    (tmp_path / "gains.py").touch()
    assert execute(made) == (-1 if change else 1, True)
