import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gentv.data.declaration import read_space
from gentv.data.runs import Runs
from gentv.logic.algebra.smt import Solution
from gentv.logic.conditions import length
from gentv.logic.parsing import parse
from gentv.validator.assertion import Assertion, Candidate, score
from gentv.validator.consistency import conflicts
from gentv.validator.consistency.conflicts import ConflictFinder, common_input
from gentv.validator.consistency.pruning import consistent_sets, prune
from tests.strategies import SPACE, conditions, holds, points

WHOLE = {"type": "integer", "low": -3, "high": 3}
SMALL_SPACE = read_space({"inputs": SPACE.declaration["inputs"] | {"x": WHOLE, "ego speed": WHOLE}})
ASSERTIONS = st.lists(
    st.builds(Assertion, conditions(), st.sampled_from(["pass", "fail"]), st.sampled_from([0.6, 0.9]), st.just(1)),
    min_size=2,
    max_size=6,
)


def assertion(text, verdict, confidence=1.0):
    return Assertion(parse(text), verdict, confidence, 1)


def of_length(operators, verdict):
    made = assertion("x" + " + x" * (operators - 1) + " > 0", verdict)
    assert length(made.condition) == operators
    return made


@given(ASSERTIONS, st.lists(points(), min_size=5, max_size=5))
def test_after_pruning_no_input_meets_both_verdicts(assertions, tests):
    for theta, kept in consistent_sets(assertions, [0.5, 0.9], ConflictFinder(SPACE), 0).items():
        assert all(each.confidence >= theta for each in kept)
        for test in tests:
            assert len({each.verdict for each in kept if holds(each.condition, test)}) <= 1
        pairs = [(a, b) for a in kept for b in kept if a.verdict < b.verdict]
        assert all(common_input(SPACE, a.condition, b.condition).answer != "sat" for a, b in pairs)


@settings(max_examples=150)
@given(conditions(), conditions(), st.sampled_from([ConflictFinder(SPACE), ConflictFinder(SMALL_SPACE)]))
def test_the_shortcuts_agree_with_z3(first, second, finder):
    answer = common_input(finder.space, first, second).answer
    found = finder.conflicts([Assertion(first, "pass", 1, 1), Assertion(second, "fail", 1, 1)])
    assert answer == "unknown" or found == ([(0, 1)] if answer == "sat" else [])


@given(ASSERTIONS)
def test_a_validator_does_not_depend_on_the_other_thetas(assertions):
    together = consistent_sets(assertions, [0.5, 0.9], ConflictFinder(SPACE), 3)
    assert together[0.9] == consistent_sets(assertions, [0.9], ConflictFinder(SPACE), 3)[0.9]


def test_the_papers_walk_through_algorithm_1():
    # a1 goes as the shortest, a3 as the shortest left, and a4 because it ties with a fail assertion.
    passes = [of_length(operators, "pass") for operators in (1, 3, 2, 3)]
    fails = [of_length(operators, "fail") for operators in (2, 4, 3)]
    edges = [(0, 4), (0, 5), (0, 6), (2, 5), (3, 6)]
    assert prune(passes + fails, edges, 0.5, 0) == [passes[1], *fails]


def test_among_the_shortest_the_most_conflicting_goes_first():
    assertions = [of_length(1, "fail"), of_length(1, "pass"), of_length(1, "pass")]
    assert prune(assertions, [(1, 0), (2, 0)], 0.5, 0) == assertions[1:]


def test_theta_is_applied_before_pruning():
    sure, unsure = assertion("x > 0", "fail"), assertion("x + n > 1", "pass", 0.6)
    assert consistent_sets([sure, unsure], [0.5, 0.9], ConflictFinder(SPACE), 0) == {0.5: [unsure], 0.9: [sure]}


@pytest.mark.parametrize(("constraints", "edges"), [([], [(0, 1)]), (["x <= `ego speed`", "`ego speed` <= n"], [])])
def test_constraints_can_keep_two_conditions_apart(constraints, edges):
    space = read_space({**SPACE.declaration, "constraints": constraints})
    assert ConflictFinder(space).conflicts([assertion("x > 2", "pass"), assertion("n < 1", "fail")]) == edges


def test_an_empty_part_that_divides_is_no_conflict():
    pair = [assertion("n > 2 or (`ego speed` < -1 and x / `ego speed` > 2)", "pass"), assertion("n < 0", "fail")]
    assert ConflictFinder(SPACE).conflicts(pair) == []


def test_an_undecided_pair_counts_as_a_conflict(monkeypatch):
    pair = [assertion("x * x < 1", "pass"), assertion("x * x * x > 2", "fail")]
    assert ConflictFinder(SPACE).conflicts(pair) == []
    monkeypatch.setattr(conflicts, "solve", lambda *_: Solution("unknown"))
    assert ConflictFinder(SPACE).conflicts(pair) == [(0, 1)]


def test_confidence_is_precision_and_a_rerun_is_no_extra_test():
    space = read_space({"inputs": {"x": {"type": "real", "low": 0, "high": 9}}})
    runs = Runs(space, {"x": np.array([1.0, 2, 3, 4])}, np.array([1, 0, 5, 1]), np.array([0, 1, 5, 0]))
    texts = ["x > 1 and x < 4", "x < 4 and 1 < x and x > 0", "x > 8"]
    assert score([Candidate(parse(text), "fail") for text in texts], runs) == [
        Assertion(parse("x > 1 and x < 4"), "fail", 0.75, 2)
    ]
