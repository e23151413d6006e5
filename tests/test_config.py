import dataclasses

import pytest

from gentv.config import load_study, load_system
from gentv.errors import GenTVError
from gentv.learners.running import settings_of
from tests.workflow import toys


@pytest.fixture
def study(root):
    return lambda overrides="", **options: load_study({"overrides": overrides, **options}, root / "conf")


def test_the_paper_has_its_own_router(study):
    assert study("study=paper system=[router]").systems["router"].recorded
    assert study("system=router").systems["router"].simulator
    assert len(study("study=paper").cases) == 8


def test_the_workflows_learner_settings_are_the_librarys_defaults(study):
    default = study()
    for method in ("gp_naish", "dt", "dr", "auto"):
        configured, built_in = (
            dataclasses.asdict(settings_of(method, given)) for given in (default.settings(method), {})
        )
        assert configured == {
            key: list(value) if isinstance(value, tuple) else value for key, value in built_in.items()
        }


def test_a_users_file_comes_before_a_built_in_one(study, tmp_path):
    folder = tmp_path / "my conf"
    (folder / "system").mkdir(parents=True)
    (folder / "system/road.yaml").write_text(toys.SLOPE.replace("slope:", "road:"))
    systems = study("system=[road, aircraft] results_dir='my results'", conf_dir=str(folder)).systems
    assert systems["road"].space.names == ("x",)
    assert systems["road"].folder == folder / "system"


def test_recorded_tables_are_cut_only_on_request(study):
    whole, cut = study("study=paper system=[dave2]"), study("study=paper system=[dave2] budget.reruns=3")
    assert (whole.budget(whole.systems["dave2"])["test"], cut.budget(cut.systems["dave2"])["reruns"]) == (None, 3)


@pytest.mark.parametrize(
    ("overrides", "named"),
    [
        ("rusn=3", "'rusn'"),
        ("+rusn=3", "Did you mean 'runs'"),
        ("learner.gp.populaton=3", "populaton"),
        ("+learner.gp.populaton=3", "Did you mean 'population'"),
        ("system=[rooter]", "Did you mean 'router'"),
        ("study=papr", "Did you mean 'paper'"),
        ("methods=[dt,forest]", "'forest'"),
        ("methods=[]", "methods is empty"),
        ("thetas=[0.5,1.2]", "between 0 and 1, not 1.2"),
        ("runs=0", "runs must be at least 1"),
        ("budget.train=many", "budget.train"),
        ("runs", "overrides"),
        ("~runs", "needs the key 'runs'"),
        ("~budget.test", "needs the key 'test'"),
        ("study=paper system.dave2.recorded.reruns=ten", "recorded.reruns"),
    ],
)
def test_a_bad_override_is_named(study, overrides, named):
    with pytest.raises(GenTVError, match=named):
        study(overrides)


@pytest.mark.parametrize(("given", "folder"), [("'my results", "my results"), ("résultats", "résultats")])
def test_a_path_as_snakemake_hands_it_over(study, given, folder):
    assert study(f"runs=2 results_dir={given}").results_dir.name == folder


def test_a_whole_number_may_be_written_with_a_point():
    assert repr(settings_of("dt", {"folds": 3.0}).folds) == "3"


def test_a_setting_outside_overrides_is_refused(study):
    with pytest.raises(GenTVError, match="one string"):
        study(runs=5)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_system_file_reads_alike_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "s.yaml").write_text(toys.SLOPE.replace("x:", "Größe:"), encoding=encoding, newline="\r\n")
    assert load_system(tmp_path / "s.yaml").space.names == ("Größe",)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (toys.SLOPE.replace("x:", "Größe:").encode("cp1252"), "line 4: the text is not UTF-8"),
        (toys.SLOPE.replace("  inputs", "\tinputs").encode(), "line 3"),
        (toys.SLOPE.replace("slope:\n", "").encode(), "must start with the system's name"),
        (b"", "0 systems"),
        (b"- a list", "mapping"),
    ],
)
def test_a_broken_system_file_is_refused_with_its_cause(tmp_path, content, cause):
    (tmp_path / "s.yaml").write_bytes(content)
    with pytest.raises(GenTVError, match=cause):
        load_system(tmp_path / "s.yaml")
