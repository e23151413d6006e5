import pytest

from benchmarks.system_rates import call, load, random_tests
from gentv.data.requirement import Requirement
from gentv.logic.temporal.syntax import parse_formula


@pytest.mark.parametrize(
    ("name", "single", "temporal"),
    [
        (
            "aircraft",
            "engaged_time <= 0 or altitude_error <= 50",
            "engaged_time <= 0 or eventually(altitude_error <= 50)",
        ),
        ("road", "lane_margin > 0", "always(lane_margin > 0)"),
    ],
)
def test_traces_give_the_verdicts_and_margins_of_the_single_values(name, single, temporal):
    system = load(name)
    simulator = call(system.simulator, traces=True)
    outputs = [simulator(test, seed) for seed, test in enumerate(random_tests(system, 12))]
    expected = list(map(Requirement(name, parse_formula(single)).judge, outputs))
    assert {each.verdict for each in expected} == {"pass", "fail"}
    for requirement in (Requirement(name, parse_formula(temporal)), *system.requirements):
        assert list(map(requirement.judge, outputs)) == expected
