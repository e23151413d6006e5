import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from gentv.data.declaration import infer_space
from gentv.data.runs import Runs
from gentv.learners.catalog import METHODS
from gentv.learners.features import round_between
from gentv.learners.learner import Hints
from gentv.learners.running import prepare, scored_run
from gentv.learning.fitting import fit, validators
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import variables
from gentv.logic.parsing import parse
from gentv.validator.assertion import Assertion
from gentv.validator.consistency.conflicts import ConflictFinder

QUICK = {"dt": {"trials": 8, "folds": 3}, "dr": {"trials": 1, "folds": 2}}


def sample(fails_if, rows=150, seed=0):
    rng = np.random.default_rng(seed)
    columns = {name: rng.uniform(0, 100, rows) for name in "abc"}
    columns["weather"] = rng.choice(["fog", "rain", "sun"], rows).astype(object)
    return Runs.of(infer_space(columns), columns, evaluate(parse(fails_if), columns))


def learned(method, runs, theta=0.9, sums=(), seed=0):
    run = prepare(method, runs, QUICK.get(method, {}), Hints(sums), seed)
    return validators([scored_run(run, runs, seed)], [theta], ConflictFinder(runs.space), seed)[theta]


def accuracy(validator, runs):
    return (validator.decide(runs.columns) == np.where(runs.failed, "fail", "pass")).mean()


@pytest.mark.parametrize("method", ["dt", "dr"])
def test_both_verdicts_of_a_clean_concept_are_learned(method):
    concept = 'a > 40 and weather != "sun"'
    validator = learned(method, sample(concept))
    assert {each.verdict for each in validator.assertions} == {"pass", "fail"}
    assert accuracy(validator, sample(concept, seed=1)) > 0.9


@pytest.mark.parametrize("method", ["dt", "dr"])
def test_sums_come_back_as_conditions_over_the_inputs(method):
    validator = learned(method, sample("a + c > 100"), sums=("a", "b", "c"))
    assert set(variables(validator.assertions[0].condition)) == {"a", "c"}
    assert accuracy(validator, sample("a + c > 100", seed=1)) > 0.9


@pytest.mark.parametrize("method", [*METHODS["ensemble"].members, "majority"])
@pytest.mark.parametrize("rows", [1, 30])
def test_one_verdict_only_is_no_error(method, rows):
    runs = sample("a < 0", rows)
    assert accuracy(learned(method, runs), runs) == 1


def test_the_majority_baseline_is_held_to_theta_like_any_method():
    runs = sample("a > 70")
    by_theta = fit("majority", runs, [0.5, 0.9], 0)
    assert set(by_theta[0.5].decide(runs.columns)) == {"pass"}
    assert by_theta[0.9].assertions == ()


def test_an_ensemble_prunes_the_union_of_its_members():
    wide, narrow, apart = (
        Assertion(parse(text), verdict, 1, 5)
        for text, verdict in (("a > 50", "fail"), ("a > 60 and b > 90", "pass"), ("a < 10", "pass"))
    )
    parts = [{1.0: [wide, apart]}, {1.0: [narrow, apart]}]
    assert validators(parts, [0.9], ConflictFinder(sample("a > 50").space), 0)[0.9].assertions == (apart, narrow)


def test_a_theta_takes_the_candidates_designed_for_the_next_one_up():
    low, high = (Assertion(parse(text), "fail", 1, 5) for text in ("a > 50", "a > 70"))
    built = validators([{0.7: [low], 0.9: [high]}], [0.5, 0.7, 0.8, 1.0], ConflictFinder(sample("a > 50").space), 0)
    assert [each.assertions for each in built.values()] == [(low,), (low,), (high,), (high,)]


@given(st.floats(-1e300, 1e300), st.floats(-1e300, 1e300))
def test_a_threshold_separates_its_neighbours(below, above):
    assume(below < above)
    assert below <= round_between(below, above) < above


def test_a_threshold_is_round():
    assert round_between(89.1234, 91.3) == 90
    assert round_between(1.7e9, 1.7e9 + 30) == 1.7e9 + 20
    assert round_between(1e-8, 5e-8) == 3e-8
    assert round_between(1.0, math.nextafter(1, 2)) == 1
