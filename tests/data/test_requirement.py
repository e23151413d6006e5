import pytest

from gentv.data.system import Requirement
from gentv.errors import GenTVError
from gentv.logic.parsing import parse
from gentv.execution.judging import judge

STOPS = Requirement("stops", parse('gap > 0 and (crashed == 0 or state == "parked")'))
OUTPUTS = {"gap": 3.2, "crashed": False, "state": "moving", "unused": None}


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [({}, "pass"), ({"gap": 0}, "fail"), ({"crashed": True}, "fail"), ({"crashed": 1, "state": "parked"}, "pass")],
)
def test_a_verdict_follows_the_outputs(changes, verdict):
    assert judge(STOPS, OUTPUTS | changes) == verdict


@pytest.mark.parametrize("changes", [{"gap": v} for v in (None, float("nan"), float("inf"), "3", [1])] + [{"state": 1}])
def test_an_unusable_output_is_no_verdict(changes):
    with pytest.raises(GenTVError, match=f"output {next(iter(changes))!r}"):
        judge(STOPS, OUTPUTS | changes)


def test_a_missing_output_is_named_beside_those_given():
    with pytest.raises(GenTVError, match=r"'gap'\. Did you mean 'gaps'"):
        judge(STOPS, {"gaps": 1, "crashed": 0, "state": ""})
