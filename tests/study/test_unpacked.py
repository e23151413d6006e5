import shutil

import pytest

from gentv.config import load_variants
from gentv.errors import GenTVError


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
