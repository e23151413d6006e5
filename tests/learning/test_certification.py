import numpy as np
import pytest

from gentv.learning.certification import certified
from gentv.learning.missed import capped
from gentv.validator.consistency.conflicts import ConflictFinder
from tests.known_truth import beyond, insisting, sampled, stating

SPLIT = insisting(passes="x < 0.5", fails="x > 0.5")


def certify(runs, learn, seed=0, max_missed=None):
    return certified(runs, learn, [0.9], 0.05, max_missed, seed)[0.9]


def missed(validator, runs):
    return (validator.decide(runs.columns)[runs.failed] == "pass").mean()


def test_true_assertions_are_certified_as_they_were_learned_on_the_other_half():
    seen = []
    runs = sampled(beyond(0.5), 400)
    validator, certificate = certify(runs, lambda *given: seen.append(given[0]) or SPLIT(*given))
    assert sorted(map(str, validator.assertions)) == ["x < 0.5 ⇒ pass", "x > 0.5 ⇒ fail"]
    assert [len(each) for each in seen] == [200]
    assert sum(each.decided for each in certificate.verdicts.values()) == certificate.calibration_tests == 200


@pytest.mark.parametrize("reruns", [1, 9])
def test_a_precision_just_short_of_theta_is_certified_no_more_often_than_the_risk(reruns):
    # With nine reruns nearly every majority vote is right, though 10.5% of the executions are not.
    def chance(x, y):
        return np.where(x > 0.5, 0.895, 0.105)

    issued = [bool(certify(sampled(chance, 600, seed, reruns), SPLIT, seed)[0].assertions) for seed in range(120)]
    assert np.mean(issued) <= 0.05


def test_reruns_are_not_counted_as_evidence():
    runs = sampled(beyond(0.5), 30)
    validator, certificate = certify(runs.take(np.tile(np.arange(30), 50)), SPLIT)
    assert not validator.assertions
    assert certificate.calibration_tests == 15


def test_each_verdict_stands_on_its_own():
    validator, certificate = certify(
        sampled(lambda x, y: 0.8 * (x > 0.8), 2000), insisting(passes="x < 0.8", fails="x > 0.8")
    )
    assert [each.verdict for each in validator.assertions] == ["pass"]
    assert certificate.verdicts["fail"].more_tests is None


def test_an_assertion_that_reaches_too_far_is_certified_with_a_margin():
    validator, _ = certify(sampled(beyond(0.5), 1000), insisting(passes="x < 0.58"))
    assert 0.4 < validator.assertions[0].condition.right.value < 0.555


def test_the_runs_asked_for_are_enough():
    validator, certificate = certify(sampled(beyond(0.5), 60), SPLIT)
    more = max(each.more_tests for each in certificate.verdicts.values())
    assert not validator.assertions
    assert more < 600
    assert len(certify(sampled(beyond(0.5), 60 + more, seed=1), SPLIT)[0].assertions) == 2


def test_assertions_from_different_thetas_are_never_in_conflict():
    def learn(runs, thetas, seed):
        edges = {theta: 0.48 if theta == 0.9 else 0.52 for theta in thetas}
        return {key: stating(runs, key, passes=f"x < {edge}", fails=f"x > {edge}") for key, edge in edges.items()}

    validator, _ = certify(sampled(beyond(0.5), 3000), learn)
    assert len(validator.assertions) == 2
    assert not ConflictFinder(validator.space).conflicts(validator.assertions)


def test_the_cap_narrows_a_pass_assertion_that_is_precise_but_misses_most_failures():
    runs, fresh = sampled(beyond(0.97), 5000), sampled(beyond(0.97), 20_000, seed=1)
    learn = insisting(passes="x < 0.99")
    assert missed(certify(runs, learn)[0], fresh) > 0.5
    for validator, _ in (capped(runs, learn, [0.9], 0.05, 0)[0.9], certify(runs, learn, max_missed=0.1)):
        assert missed(validator, fresh) <= 0.05
        assert (validator.decide(fresh.columns) == "pass").mean() > 0.8


def test_the_cap_is_not_fooled_by_a_learner_that_knows_its_training_failures_by_heart():
    def learn(runs, thetas, seed):
        avoiding = " and ".join(f"x != {value!r}" for value in runs.columns["x"][runs.failed].tolist())
        return insisting(passes=avoiding)(runs, thetas, seed)

    validator, _ = capped(sampled(lambda x, y: 0.05, 500), learn, [0.9], 0.1, 0)[0.9]
    assert not validator.assertions
