"""The public ALKS and Euro NCAP suites. esmini is never run: its logs are recorded, and the player a stand-in."""

import csv
import shlex
import sys
import sysconfig
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pytest

from gentv.cli import main
from gentv.config import load_system
from gentv.data.requirement import Requirement
from gentv.execution.executor import Executor
from gentv.formats.logs import read_trace
from gentv.formats.openscenario.template import Template
from gentv.formats.tables import read_table, typed_columns
from gentv.logic.temporal.syntax import parse_formula

CCRS = "ncap/OpenSCENARIO/NCAP/AEB_C2C_2023/Variations/NCAP_AEB_C2C_CCRs_Variation_2023.xosc"
CUT_IN = "alks/alks_scenario_4_4_1_cut_in_no_collision_variation.xosc"


@pytest.fixture
def suites(shared):
    return shared / "openscenario"


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def imported(variation, folder, *flags):
    assert main(["import", str(variation), "-o", str(folder), *flags]) == 0
    return load_system(folder / "system.yaml")


def test_tests_come_in_esminis_order(suites, tmp_path):
    imported(suites / CCRS, tmp_path)
    expected = rows(suites / "ccrs_order.csv")
    assert [{name: row[name] for name in expected[0]} for row in rows(tmp_path / "tests.csv")] == expected


def test_the_imported_requirement_on_esminis_own_logs(suites, tmp_path):
    (requirement,) = imported(suites / CCRS, tmp_path).requirements
    crash, safe = (read_trace(suites / f"traces/{name}.csv") for name in ("ccrs_collision", "cut_in_no_collision"))
    for each in (requirement, Requirement("r", parse_formula("always(Ego_clearance > 0)"))):
        assert (each.judge(crash).verdict, each.judge(crash).time, each.judge(safe).verdict) == ("fail", 4.5, "pass")
    apart = Requirement("r", parse_formula("always(abs(`#2 World_Position_X` - `#1 World_Position_X [m]`) > 0)"))
    assert apart.judge(safe).margin == pytest.approx(43.88, abs=0.005)


@pytest.fixture
def stand_in(root, tmp_path, monkeypatch):
    player = tmp_path / "bin/esmini"
    player.parent.mkdir()
    command = shlex.join([sys.executable, "-S", "-I", str(root / "tests/stand_in_player.py")])
    player.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    player.chmod(0o755)
    monkeypatch.setenv("PATH", str(player.parent), prepend=":")


def executed(system, folder):
    columns = typed_columns(table := read_table(folder / "tests.csv"), system.space)
    with Executor(system, folder / "journal") as executor:
        return columns, executor.run((system.space.as_test(columns, row), 0) for row in range(len(table)))


def test_runs_that_reach_the_time_limit_fail_or_err(suites, stand_in, tmp_path):
    system = imported(suites / CUT_IN, tmp_path, "--sample", "20")
    system = replace(system, simulator={**system.simulator, "time_limit": 15})
    records = executed(system, tmp_path)[1]
    assert {system.requirements[0].judge(each.outputs).verdict for each in records if not each.error} == {"fail"}
    assert {"time_limit of 15 s" in each.error for each in records if each.error} == {True}


def test_the_cut_in_suite_runs_on_the_stand_in(suites, stand_in, tmp_path):
    before = sorted((suites / "alks").rglob("*"))
    system = imported(suites / CUT_IN, tmp_path, "--sample", "20")
    columns, records = executed(system, tmp_path)
    assert {system.requirements[0].judge(each.outputs).verdict for each in records} == {"pass", "fail"}
    speeds = [each.outputs["#1 Current_Speed [m/s]"][0] * 3.6 for each in records]
    assert speeds == pytest.approx(columns["Ego_InitSpeed_Ve0_kph"], abs=1e-4)
    assert sorted((suites / "alks").rglob("*")) == before


@pytest.mark.slow
def test_every_variation_imports_with_its_count_and_gives_valid_scenarios(suites, tmp_path, capsys):
    import xmlschema

    folder = Path(sysconfig.get_path("purelib")) / "schemas"
    schemas = {minor[0]: xmlschema.XMLSchema(folder / f"OpenSCENARIO_1_{minor}.xsd") for minor in ("1", "3_1")}
    checked = {}
    for row in rows(suites / "counts.csv"):
        system = imported(suites / row["file"], tmp_path, "--force")
        assert f"{int(row['valid']):,} of {int(row['combinations']):,} " in capsys.readouterr().out
        columns = typed_columns(table := read_table(tmp_path / "tests.csv"), system.space)
        assert len(table) == int(row["valid"])
        assert system.space.contains(columns).all()
        template = Template(tmp_path / system.simulator["scenario"], system.simulator.get("time_limit"))
        concrete = fromstring(template.concrete(system.space.as_test(columns, -1)))
        paths = [Path(path) for each in concrete.iter() if (path := each.get("filepath") or each.get("path"))]
        assert paths and all(path.is_absolute() and path.exists() for path in paths)
        if template.path not in checked:
            schema = schemas[concrete.find("FileHeader").get("revMinor")]
            checked[template.path] = schema.is_valid(concrete)
            assert checked[template.path] or not schema.is_valid(template.path)
    assert any(checked.values())
