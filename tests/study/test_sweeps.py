import pytest

from gentv.config import load_study, load_variants
from gentv.errors import GenTVError
from gentv.study.layout import Layout


def variants(root, overrides):
    return load_variants({"overrides": f"system=[road] methods=[gp_naish,dt] {overrides}"}, root / "conf")


def test_variants_share_each_job_that_does_not_differ(root):
    swept = variants(root, "learner.gp.population=50,200 budget.train=range(20, 50, 20)")
    assert [tuple(each.swept.values()) for each in swept] == [(50, 20), (50, 40), (200, 20), (200, 40)]
    layout = Layout(swept)
    assert len(layout.datasets(["test"])) == 1
    assert len(layout.datasets(["train"])) == 2
    gp, dt = map(set, zip(*(layout.candidates(each, "road", 0) for each in swept), strict=True))
    assert (len(gp), len(dt)) == (4, 2)


def test_a_group_can_be_swept(root):
    assert [each.generator for each in variants(root, "generator=adaptive_random,boundary")] == [
        "adaptive_random",
        "boundary",
    ]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("seed=range(1000000000)", "at most 64 combinations"),
        ("seed=range(9) runs=range(1,9)", "at most 64 combinations"),
        ("seed=interval(0,1)", "List its values"),
        ("seed=range(0)", "has no values"),
        ("study=demo,live", "cannot be swept"),
        ("runs=1,0", "runs must be at least 1"),
    ],
)
def test_a_bad_sweep_is_refused(root, overrides, message):
    with pytest.raises(GenTVError, match=message):
        variants(root, overrides)


def test_an_older_workflow_does_not_take_a_sweep_for_its_first_variant(root):
    with pytest.raises(GenTVError, match="cannot run a sweep"):
        load_study({"overrides": "runs=1,2 system=[road]"}, root / "conf")
