import shutil

import pytest

from gentv.config import load_variants
from gentv.errors import GenTVError
from gentv.study.package.unpacked import Unpacked


@pytest.fixture
def load(root, tmp_path):
    """The manifest of a sweep, with its lists of files shortened."""
    shutil.copy(root / "tests/samples/replication-1.json", tmp_path / "replication.json")
    (tmp_path / "conf").mkdir()
    return lambda overrides: load_variants({"overrides": overrides}, tmp_path / "conf")


def test_a_manifest_of_version_1_opens_and_takes_overrides(load):
    variants = load("runs=2,3")
    assert [tuple(each.swept.values()) for each in variants] == [(0.4, 2), (0.4, 3), (0.7, 2), (0.7, 3)]
    assert [each.runs for each in variants] == [2, 3, 2, 3]
    assert {each.results_dir.name for each in variants} == {"remade"}


def test_the_simulator_behind_its_journal_cannot_be_changed(load):
    with pytest.raises(GenTVError, match="runs from its journal"):
        load("system.slope.simulator.edge=0.5")


def test_a_packaged_config_does_not_depend_on_the_machine_that_verifies_it(load, monkeypatch):
    study = load("")[0]
    monkeypatch.setenv("REVIEWER_TOKEN", "majority")
    assert study.portable_config["methods"] == ["majority"]


def test_a_reviewers_labels_outlast_a_change_to_the_packaged_sheets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", "")
    (sheets := tmp_path / "results/demo/rq4/sheets").mkdir(parents=True)
    Unpacked(tmp_path, {"study": "demo"}).prepare()
    (tmp_path / "remade/demo/rq4/sheets/mine.csv").write_text("aligned")
    (sheets / "other.csv").write_text("unrelated")
    Unpacked(tmp_path, {"study": "demo"}).prepare()
    assert [each.name for each in (tmp_path / "remade/demo/rq4/sheets").iterdir()] == ["other.csv"]
    assert (tmp_path / "remade-1/demo/rq4/sheets/mine.csv").read_text() == "aligned"
