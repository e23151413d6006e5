import json
from dataclasses import replace

import numpy as np
import pytest

from gentv.errors import GenTVError
from gentv.evaluation.drift import drift
from gentv.learners.catalog import METHODS
from gentv.learning import procedure
from gentv.learning.estimate import estimate, trade_off
from gentv.learning.procedure import learn_validator
from gentv.validator.conflicts import ConflictFinder
from tests.known_truth import beyond, insisting, sampled, stating

MAJORITY = {"method": "majority", "theta": 0.9, "seed": 0}


@pytest.fixture
def learner(monkeypatch):
    def use(learn):
        monkeypatch.setattr(procedure, "fit", lambda method, *given, system: learn(*given))

    return use


def test_always_pass_is_warned_of_without_a_flag():
    (warning,) = learn_validator(sampled(beyond(0.97), 1000), **MAJORITY).warnings
    assert "always pass" in warning
    assert "100% of the failing tests" in warning
    assert "--max-missed" in warning


def test_common_failures_bring_no_warning_and_none_at_all_do():
    assert not learn_validator(sampled(beyond(0.6), 200), **MAJORITY).warnings
    assert "No run failed" in learn_validator(sampled(beyond(1), 200), **MAJORITY).warnings[0]


@pytest.mark.parametrize(("tests", "says"), [(1000, "no pass assertions were found"), (200, "more runs")])
def test_the_cap_refuses_always_pass_and_says_why(tests, says):
    learned = learn_validator(sampled(beyond(0.97), tests), max_missed=0.05, **MAJORITY)
    assert not learned.validator.assertions
    assert says in learned.warnings[0]


def test_a_certificate_is_told_and_stored_as_plain_data():
    learned = learn_validator(sampled(beyond(0.97), 1000), certify=0.05, **MAJORITY)
    assert learned.notes[0].startswith("Certified: with probability 95%")
    assert json.loads(json.dumps(learned.validator.provenance))["certificate"]["verdicts"]["pass"]["certified"]


@pytest.mark.parametrize("tests", [1, 2, 3, 20])
@pytest.mark.parametrize("flags", [{"certify": 0.05}, {"max_missed": 0.05}, {"certify": 0.05, "max_missed": 0.05}])
def test_a_handful_of_tests_gives_no_pass_verdict_and_a_warning(tests, flags):
    learned = learn_validator(sampled(beyond(0.7), tests), **flags, **MAJORITY)
    assert not any(each.verdict == "pass" for each in learned.validator.assertions)
    assert learned.warnings


@pytest.mark.parametrize(
    "flags",
    [
        {"certify": 0.95},
        {"certify": 0},
        {"certify": "a"},
        {"certify": 0.05, "theta": 1},
        {"max_missed": 5},
        {"max_missed": np.nan},
    ],
)
def test_bad_settings_are_refused(flags):
    with pytest.raises(GenTVError, match=r"0\.05|0\.99"):
        learn_validator(sampled(beyond(0.5), 10), **MAJORITY | flags)


@pytest.mark.slow
@pytest.mark.parametrize("method", [each for each in METHODS if each not in ("majority", "ensemble")])
def test_any_method_can_be_certified(method):
    validator = learn_validator(sampled(beyond(0.6), 600), method=method, theta=0.9, seed=0, certify=0.05).validator
    fresh = sampled(beyond(0.6), 5000, seed=1)
    said = validator.decide(fresh.columns)
    assert (said != "inconclusive").mean() > 0.3
    assert all(fresh.having(verdict)[said == verdict].mean() >= 0.9 for verdict in set(said) - {"inconclusive"})
    assert not ConflictFinder(validator.space).conflicts(validator.assertions)


def test_the_estimate_counts_skipped_wrong_and_missed(learner):
    learner(insisting(passes="x < 0.6", fails="x > 0.8"))
    found = estimate(sampled(beyond(0.5), 2000), **MAJORITY)
    assert (found.skipped, found.wrong, found.missed) == pytest.approx((0.8, 0.125, 0.2), abs=0.025)
    assert found.wrong_interval[0] < found.wrong < found.wrong_interval[1]
    assert "2,000 tests" in str(found)


def test_a_learner_gains_nothing_by_recognising_a_rerun(learner):
    learner(lambda runs, *rest: insisting(passes=[f"x == {x!r}" for x in runs.columns["x"].tolist()])(runs, *rest))
    assert estimate(sampled(beyond(1), 10).take(np.tile(np.arange(10), 4)), **MAJORITY).skipped == 0


def test_the_estimate_is_for_the_final_validator_where_folds_have_too_few_tests(learner):
    learner(lambda runs, *rest: insisting(passes=["x < 0.5"] * (len(runs) == 500))(runs, *rest))
    found = estimate(sampled(beyond(0.5), 500), **MAJORITY)
    assert found.skipped == pytest.approx(0.5, abs=0.07)
    assert found.wrong_interval == (0, 1)


def test_the_estimate_covers_certification_too():
    runs = sampled(beyond(1), 40)
    assert estimate(runs, **MAJORITY).skipped == 1
    assert estimate(runs, certify=0.05, **MAJORITY).skipped == 0


def test_a_large_table_takes_one_fit_for_all_thetas():
    curve = trade_off(sampled(beyond(0.8), 20_000), method="majority", thetas=[0.9, 0.7], seed=0)
    assert [(each.theta, each.folds, each.skipped) for each in curve] == [(0.7, 1, 1), (0.9, 1, 0)]


def test_a_single_test_has_no_estimate():
    assert estimate(sampled(beyond(0.5), 1), **MAJORITY) is None


def test_drift_names_the_assertion_that_no_longer_holds():
    validator = stating(sampled(beyond(0.5), 500), passes=["x < 0.2", "x > 0.3 and x < 0.5"], fails="x > 0.9")
    newer = sampled(beyond(0.4), 300, seed=1)
    standings = drift(validator, newer.take(newer.columns["x"] < 0.9))
    assert [each.status for each in standings] == ["holds", "broken", "untested"]
    assert str(standings[1]).startswith("no longer holds: x > 0.3 and x < 0.5 ⇒ pass")


def test_one_failure_rerun_many_times_breaks_nothing():
    validator = stating(sampled(beyond(1), 50), passes="x >= 0")
    failure = sampled(beyond(0), 1).take(np.zeros(50, int))
    assert drift(validator, failure)[0].status == "doubtful"


def test_assertions_exactly_at_theta_are_seldom_called_broken():
    bands = [f"x >= {low / 10} and x < {(low + 1) / 10}" for low in range(10)]
    validator = stating(sampled(beyond(1), 500), passes=bands)
    alarms = [
        any(each.status == "broken" for each in drift(validator, sampled(lambda x, y: 0.1, 1000, seed)))
        for seed in range(200)
    ]
    assert np.mean(alarms) <= 0.06


def test_drift_of_an_assertion_added_by_hand():
    runs = sampled(beyond(0.5), 50)
    validator = stating(runs, passes="x < 0.5")
    validator = replace(validator, assertions=(replace(validator.assertions[0], confidence=np.nan, support=0),))
    (standing,) = drift(validator, runs)
    assert standing.as_dict()["confidence"] is None
    assert "nan" not in str(standing)
