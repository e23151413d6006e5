import json
from dataclasses import replace

import numpy as np
import pytest

from gentv.data.declaration import infer_space
from gentv.data.runs import Runs
from gentv.data.system import read_system
from gentv.errors import GenTVError
from gentv.evaluation.drift import drift
from gentv.evaluation.scorecard import scorecard
from gentv.learners.catalog import METHODS
from gentv.learning import procedure
from gentv.learning.cross_validation import cross_validate
from gentv.learning.expectation import estimate, ranking_curve
from gentv.learning.procedure import Procedure
from gentv.validator.consistency.conflicts import ConflictFinder
from tests.known_truth import SQUARE, beyond, insisting, sampled, stating

MAJORITY = {"method": "majority", "theta": 0.9, "seed": 0}
SYSTEM = read_system("square", {**SQUARE.declaration, "requirements": {"r": {"passes_if": "y > 0"}}})


def learn_validator(runs, theta, **settings):
    return Procedure(ranked=False, **settings).learn_each(runs, [theta])[theta]


def estimated(runs, theta, system=SYSTEM, **settings):
    learned, folds = cross_validate(Procedure(ranked=False, system=system, **settings), runs, [theta])
    return estimate(learned[theta].validator, runs, folds)


@pytest.fixture
def learner(monkeypatch):
    def use(learn):
        monkeypatch.setattr(procedure, "fit", lambda method, *given, **_: learn(*given))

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
    found = estimated(sampled(beyond(0.5), 2000), **MAJORITY)
    assert (found.skipped, found.wrong, found.missed) == pytest.approx((0.8, 0.125, 0.2), abs=0.025)
    assert found.wrong_interval[0] < found.wrong < found.wrong_interval[1]
    assert "2,000 tests" in str(found)


def test_a_learner_gains_nothing_by_recognising_a_rerun(learner):
    learner(lambda runs, *rest: insisting(passes=[f"x == {x!r}" for x in runs.columns["x"].tolist()])(runs, *rest))
    assert estimated(sampled(beyond(1), 30).take(np.tile(np.arange(30), 4)), **MAJORITY).skipped == 0


def test_folds_that_learned_nothing_give_no_figure_for_a_validator_that_did(learner):
    learner(lambda runs, *rest: insisting(passes=["x < 0.5"] * (len(runs) == 500))(runs, *rest))
    found = estimated(sampled(beyond(0.5), 500), **MAJORITY)
    assert (found.wrong, found.missed, found.wrong_interval, found.missed_interval) == (None, None, (0, 1), (0, 1))
    assert "%" not in str(found)


def test_the_estimate_is_never_rosier_than_what_was_held_out(learner):
    # All the tests happen to give a flawless validator, and the folds a careless one.
    learner(lambda runs, *rest: insisting(passes="x < 0.5" if len(runs) == 500 else "x < 0.6")(runs, *rest))
    runs = sampled(beyond(0.5), 500)
    found, careless = estimated(runs, **MAJORITY), scorecard(stating(runs, passes="x < 0.6"), runs)
    assert (found.wrong, found.missed) == pytest.approx((careless.wrong, careless.missed))
    assert found.skipped < careless.skipped


def test_a_handful_of_tests_gives_intervals_and_no_point_figure(learner):
    learner(insisting(passes="x < 0.5"))
    found = estimated(sampled(beyond(0.5), 20), **MAJORITY)
    assert (found.skipped, found.wrong, found.missed) == (None, None, None)
    assert str(found).count("between") == 3


def test_the_estimate_counts_the_tests_that_fall_outside_an_inferred_space():
    rng = np.random.default_rng(0)
    train, new = ({f"x{n}": rng.lognormal(size=rows) for n in range(30)} for rows in (150, 5000))
    runs = Runs.of(infer_space(train), train, np.zeros(150))
    actual = runs.space.contains(new).mean()
    assert actual < 0.9
    assert estimated(runs, system=None, **MAJORITY).skipped == pytest.approx(actual - 0.03, abs=0.08)


def test_the_curve_says_what_share_of_the_failures_the_riskiest_tests_hold():
    runs = sampled(beyond(0.8), 200)
    curve = ranking_curve(cross_validate(Procedure("majority"), runs.take(np.arange(60)), [0.9])[1])
    caught = dict(curve["points"])
    assert caught[0.1] < caught[0.5] == caught[1] == 1
    assert "riskiest 25%" in curve["summary"]


def test_folds_that_learned_nothing_do_not_vouch_for_a_cap(learner):
    learner(lambda runs, *rest: insisting(passes=["x < 0.4"] * (len(runs) == 500))(runs, *rest))
    assert not learn_validator(sampled(beyond(0.5), 500), max_missed=0.05, **MAJORITY).validator.assertions


def test_uneven_repeats_are_warned_of_with_the_precision_by_runs():
    runs = sampled(beyond(1), 600)
    runs.passes[0], runs.fails[0] = 0, 200
    learned = learn_validator(runs, certify=0.05, **MAJORITY)
    assert "each counted once" in learned.notes[0]
    assert any("200 of the 799 runs" in each and '"pass" is right for only 75%' in each for each in learned.warnings)
    even = learn_validator(sampled(beyond(1), 600, reruns=3), certify=0.05, **MAJORITY)
    assert not any("unevenly" in each for each in even.warnings)


def test_tests_that_a_campaign_chose_are_never_certified_on():
    with pytest.raises(GenTVError, match="no random sample"):
        learn_validator(replace(sampled(beyond(0.5), 500), selected=True), certify=0.05, **MAJORITY)


def test_evaluate_notices_missed_failures_that_precision_hides():
    validator = stating(sampled(beyond(0.96), 2000), passes="x < 0.955")
    same, drifted = (scorecard(validator, sampled(beyond(edge), 2000, seed=1)) for edge in (0.96, 0.93))
    assert [each.status for each in drifted.standings] == ["holds"]
    assert (same.broken, drifted.broken) == (False, True)
    assert str(drifted).startswith("Of the failing tests")
    assert "More failures are missed than the 10% expected" in str(drifted)
    assert "refute no assertion" not in str(drifted)


def test_the_estimate_covers_certification_too():
    runs = sampled(beyond(1), 40)
    assert estimated(runs, **MAJORITY).skipped == 1
    assert estimated(runs, certify=0.05, **MAJORITY).skipped == 0


def test_a_large_table_takes_one_fit_for_all_thetas():
    runs = sampled(beyond(0.8), 20_000)
    learned, folds = cross_validate(Procedure("majority", ranked=False), runs, [0.7, 0.9])
    assert len(folds) == 1
    assert [estimate(each.validator, runs, folds).skipped for each in learned.values()] == [1, 0]


def test_a_single_test_has_no_folds():
    assert cross_validate(Procedure("majority"), sampled(beyond(0.5), 1), [0.9])[1] == []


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


def test_a_few_heavily_rerun_misses_are_warned_of(learner):
    learner(insisting(passes="x < 0.8"))
    runs = sampled(beyond(0.8), 500)
    row = runs.columns["x"].argmin()
    runs.passes[row], runs.fails[row] = 0, 34
    (warning,) = learn_validator(runs, 0.9, method="auto").warnings
    assert f"{34 / runs.fails.sum():.0%} of the failures are called passing" in warning


def test_a_certificate_that_lacks_failures_says_so(learner):
    learner(insisting())
    warnings = learn_validator(sampled(beyond(0.97), 300), 0.9, method="auto", certify=0.05).warnings
    assert any('"pass" could not be certified' in each and "at least 18 of them" in each for each in warnings)
