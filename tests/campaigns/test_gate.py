from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import ndtr

from gentv.campaigns.baseline import Baseline
from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.choosing.regressions import RegressionSearch
from gentv.campaigns.gate.margins import evened, jumped, quietening
from gentv.campaigns.gate.watch import Watch
from gentv.campaigns.summary.verdicts import reasons
from gentv.data.runs import Runs
from tests.campaigns.replay import campaign, executed_once, summary_of, told
from tests.known_truth import SQUARE, insisting

X, Y = np.random.default_rng(0).random((2, 300))
MEANS = 0.8 - X
SUITE = Runs.of(SQUARE, {"x": X, "y": Y}, MEANS < 0)
NOISE = 0.04
SAFEST, CLOSEST = X.argmin(), np.where(MEANS > 0, MEANS, 9).argmin()


@pytest.fixture(autouse=True)
def quick_forecasts(monkeypatch):
    """They know the old version, somewhat blurred. Learning them would take most of the time."""
    chances = ndtr(-MEANS / (1.5 * NOISE))
    monkeypatch.setattr(Forecaster, "chances", lambda self, known, failed, margins, asked: chances[asked])
    monkeypatch.setattr(RegressionSearch, "_chances", lambda self, rows: chances[rows])


def night(means=MEANS, noise=NOISE, seed=0, after=None, shown=float, **asked):
    rng = np.random.default_rng(seed)
    asked = {"mode": "all"} | asked
    if after is not None:
        asked["baseline"] = (
            after if isinstance(after, Baseline) else Baseline("old", {"r": after.requirements["r"].history})
        )
    return campaign(
        SUITE, insisting(passes="x < 0.7"), simulate=lambda row, _: shown(means[row] + noise * rng.normal()), **asked
    )


def named(result, change="new failure"):
    return np.flatnonzero(result.comparisons["r"].changes == change).tolist()


def broken(rows, means=MEANS, margin=-0.5):
    return np.where(np.isin(np.arange(300), rows), margin, means)


@pytest.mark.parametrize(("shown", "reruns"), [(float, 4), (np.sign, 12)])
def test_a_few_reruns_show_a_deterministic_simulator(shown, reruns):
    summary = summary_of(night(noise=0, shown=shown))
    assert (summary["reruns"], summary["requirements"]["r"]["flakiness"]["kind"]) == (reruns, "deterministic")
    assert f"Flakiness: none. All {reruns} reruns" in told(summary)


@pytest.mark.parametrize("shown", [float, np.sign])
def test_reruns_tell_about_how_many_tests_could_go_either_way(shown):
    summary = summary_of(night(shown=shown))
    found, truth = summary["requirements"]["r"]["flakiness"], (abs(MEANS) < 1.64 * NOISE).sum()
    assert (summary["reruns"], found["kind"]) == (6, "flaky")
    assert 0.5 * truth < found["either_way"] < 1.6 * truth
    assert found["noise"] == (pytest.approx(NOISE, rel=0.5) if shown is float else None)


def test_glitches_that_were_rerun_for_looking_odd_do_not_pass_for_the_noise():
    rng = np.random.default_rng(0)

    def simulate(row, rerun):
        return -X[row] - 0.5 if not rerun and row % 20 == 0 else MEANS[row] + 0.01 * rng.normal()

    found = summary_of(campaign(SUITE, insisting(), simulate=simulate, mode="all"))["requirements"]["r"]["flakiness"]
    assert found["both_verdicts"] > 1
    assert found["noise"] < 0.1


def test_a_budget_that_covers_every_test_is_not_reported_as_spent_for_want_of_reruns():
    result = night(budget=301)
    assert (result.stopped, result.ledger.spent) == (None, 301)


@pytest.mark.parametrize("shown", [float, np.sign])
@pytest.mark.parametrize("row", [SAFEST, CLOSEST])
def test_on_a_deterministic_simulator_one_new_failure_is_red_and_nothing_may_be_flaky(shown, row):
    result = night(broken([row]), 0, after=night(noise=0, shown=shown), shown=shown)
    assert (named(result), result.comparisons["r"].is_red) == ([row], True)
    assert "be flaky" not in (text := told(summary_of(result)))
    assert text.startswith("Red: 1 new failure in 300 tests. All were executed.\nThe simulator is deterministic")
    assert len(result.ledger.reruns[row]) == (1 if shown is float else 8)


def test_a_failure_that_the_baseline_skipped_is_new_only_if_its_neighbours_passed():
    old = night(noise=0).requirements["r"].history
    close = np.flatnonzero((MEANS > 0) & (MEANS < 0.03))[0]
    old.passes[[SAFEST, close]], old.means[[SAFEST, close]], old.reruns[0] = 0, np.nan, 9
    baseline = Baseline("old", {"r": old.take(slice(None))})
    assert named(night(broken([SAFEST]), 0, after=baseline)) == [SAFEST]
    result = night(broken([close]), 0, after=baseline)
    assert (named(result), named(result, "flaky"), result.comparisons["r"].is_red) == ([], [], False)
    assert "1 failure may be older: the baseline never executed it" in told(summary_of(result))


@pytest.mark.parametrize("shown", [float, np.sign])
def test_nights_without_a_change_are_green_and_the_history_grows(shown):
    result, flaky = night(shown=shown), 0
    for seed in range(1, 6):
        result = night(seed=seed, after=result, shown=shown, mode="skip", budget=80)
        assert (result.comparisons["r"].is_red, named(result), named(result, "fixed")) == (False, [], [])
        assert result.ledger.spent == 80
        flaky += len(named(result, "flaky"))
    assert flaky > 10
    assert result.requirements["r"].history.counts[abs(MEANS) < NOISE].mean() > 3


def test_flaky_tests_near_the_limit_do_not_keep_a_quiet_night_from_searching_the_rest():
    executed = ~night(seed=1, after=night(), mode="skip", budget=60).ledger.pending
    assert (MEANS[executed] > 3 * NOISE).mean() > 0.45


def test_a_lucky_pass_in_a_released_baseline_is_flaky_and_the_summary_says_what_would_settle_it():
    old = MEANS + NOISE * np.random.default_rng(5).normal(size=300)
    old[lucky := np.argmin(abs(MEANS + 2.2 * NOISE))] = 0.01
    result = night(after=executed_once(old))
    assert (result.comparisons["r"].is_red, result.comparisons["r"].changes[lucky]) == (False, "flaky")
    text = told(summary_of(result))
    assert text.startswith("Green: no new failure was found in 300 tests.")
    assert "gentv run with --times 20 on the old version" in text
    assert "at most 1 in 50 nights" in text


@pytest.mark.parametrize(("margin", "is_in_doubt"), [(-0.01, False), (-0.03, True)])
def test_a_failure_that_repeats_the_baselines_is_not_said_to_be_perhaps_new(margin, is_in_doubt):
    old, rng = night().requirements["r"].history, np.random.default_rng(1)
    old.verdicts[CLOSEST], old.margins[CLOSEST], old.passes[CLOSEST], old.fails[CLOSEST] = "fail", -0.01, 1, 1
    result = campaign(
        SUITE,
        insisting(),
        simulate=lambda row, _: margin if row == CLOSEST else MEANS[row] + NOISE * rng.normal(),
        baseline=Baseline("old", {"r": old.take(slice(None))}),
        mode="all",
    )
    assert result.comparisons["r"].unsettled[CLOSEST]
    assert ("to settle whether it is new" in reasons(result)[CLOSEST]) == is_in_doubt
    assert "Flakiness, counting the earlier nights too" in told(summary_of(result))


@pytest.mark.parametrize("shown", [float, np.sign])
def test_a_retuning_is_red_and_only_tests_that_fail_far_more_often_are_named(shown):
    result = night(MEANS - 0.2, seed=1, after=night(shown=shown), shown=shown)
    found, new = result.comparisons["r"], named(result)
    assert found.is_red
    assert (found.changes[(MEANS > 2 * NOISE) & (MEANS < 0.2 - 2 * NOISE)] == "new failure").mean() > 0.75
    assert MEANS[new].min() > -0.5 * NOISE
    # The history follows, so the same failures are not new again.
    assert not night(MEANS - 0.2, seed=2, after=result, shown=shown).comparisons["r"].is_red


def test_under_loud_noise_the_margins_show_a_retuning():
    assert night(MEANS - 0.3, 0.3, seed=1, after=night(noise=0.3), mode="skip", budget=80).comparisons["r"].is_red


def test_noise_that_grows_towards_the_limit_is_evened_out():
    rng = np.random.default_rng(0)
    usual = 50 - rng.uniform(5, 80, 400)
    first, second = 50 - (50 - usual) * rng.lognormal(0, 0.2, (2, 400))
    rate = quietening(executed_once(first).requirements["r"], usual)
    differences = evened(first, rate) - evened(second, rate)
    assert (first - second)[usual < 0].std() > 3 * (first - second)[usual > 25].std()
    assert differences[usual < 0].std() < 2 * differences[usual > 25].std()
    assert (np.sign(evened(first, rate)) == np.sign(first)).all()
    assert quietening(executed_once(usual + rng.normal(0, 5, 400)).requirements["r"], usual) == 0


def test_a_broken_corner_is_found_as_a_region():
    corner = np.flatnonzero((X < 0.3) & (Y > 0.8))
    result = night(broken(corner), seed=1, after=night(shown=np.sign), shown=np.sign)
    assert (result.comparisons["r"].is_red, result.comparisons["r"].scope) == (True, "region")
    assert set(corner) == set(named(result))


def test_one_test_that_breaks_on_a_flaky_simulator_is_rerun_until_it_is_red():
    result = night(broken([SAFEST]), seed=1, after=night())
    assert named(result) == [SAFEST]
    assert "1 margin has fallen far beyond the noise" in told(summary_of(result))


def test_a_test_that_was_skipped_on_monday_and_flaky_on_tuesday_is_new_when_it_breaks_on_wednesday():
    monday = night().requirements["r"].history
    monday.passes[CLOSEST], monday.fails[CLOSEST], monday.verdicts[CLOSEST] = 0, 0, "pass"
    monday.means[CLOSEST], results, rng = np.nan, iter([-0.02, 0.03, 0.02, 0.01] * 5), np.random.default_rng(1)
    tuesday = campaign(
        SUITE,
        insisting(),
        simulate=lambda row, _: next(results) if row == CLOSEST else MEANS[row] + NOISE * rng.normal(),
        baseline=Baseline("old", {"r": monday.take(slice(None))}),
        mode="all",
    )
    assert (tuesday.comparisons["r"].changes[CLOSEST], tuesday.comparisons["r"].is_red) == ("flaky", False)
    assert named(night(broken([CLOSEST]), seed=2, after=tuesday)) == [CLOSEST]


def test_mended_tests_are_fixed_and_leave_the_night_green():
    result = night(np.where(MEANS < -0.1, 0.5, MEANS), seed=1, after=night())
    assert not result.comparisons["r"].is_red
    assert set(named(result, "fixed")) >= set(np.flatnonzero(MEANS < -0.13))
    assert not result.requirements["r"].history.failing[MEANS < -0.13].any()


def test_a_failing_test_that_is_new_to_the_suite_is_a_new_failure():
    worst, old = X.argmax(), night().requirements["r"].history
    old.fails[worst], old.verdicts[worst] = 0, ""
    result = night(seed=1, after=Baseline("old", {"r": old.take(slice(None))}, np.arange(300) != worst))
    assert named(result) == [worst]
    assert "1 test that fails is not in the baseline" in told(summary_of(result))


def test_a_changed_verdict_is_never_predicted(monkeypatch):
    old = np.where(X < 0.1, -1.0, MEANS)
    monkeypatch.setattr("gentv.campaigns.gate.night._SEARCHED_FOR_CHANGES", 0.01)
    result = night(noise=0, after=executed_once(old), mode="skip")
    assert result.predicted.sum() > 20
    assert named(result, "fixed") == np.flatnonzero(X < 0.1).tolist()


def test_a_test_that_erred_on_an_earlier_night_is_never_predicted():
    def erring_night(row, before, **asked):
        baseline = before and Baseline("old", {"r": before.requirements["r"].history})
        return campaign(SUITE, insisting(passes="x < 0.8"), row.__eq__, MEANS, baseline, **asked)

    row = int(np.flatnonzero(erring_night(-1, erring_night(-1, None, mode="all")).predicted)[0])
    tuesday = erring_night(row, erring_night(row, None, mode="all"), budget=5)
    assert tuesday.ledger.pending[row]
    wednesday = erring_night(row, tuesday)
    assert (wednesday.requirements["r"].verdicts[row], wednesday.predicted.any()) == ("error", True)
    assert not erring_night(-1, wednesday).requirements["r"].history.erred.any()


def test_tests_that_err_get_their_turn_and_no_part_of_the_search_for_changes():
    erring = Y < 0.3
    result = campaign(SUITE, insisting(), erring.__getitem__, MEANS, executed_once(MEANS), budget=120)
    later = list(result.ledger.reasons.items())[40:]
    searched, due = ([row for row, why in later if why == each] for each in ("baseline", "longest waiting"))
    assert erring[searched].mean() < 0.1 < erring[due].mean()


def test_a_search_for_changes_gives_no_forecast_as_it_passes_over_the_old_failures():
    found = summary_of(night(noise=0, after=executed_once(MEANS), budget=30))["requirements"]["r"]
    assert (found["forecast"], found["failure_rate"]) == (None, None)
    assert found["changes"]["old_failures_not_executed"] > 50


@pytest.mark.parametrize("noise", [0, NOISE])
@pytest.mark.parametrize("mode", ["all", "skip"])
def test_with_a_baseline_maxfail_counts_only_new_failures_that_were_rerun(noise, mode):
    monday = night(noise=noise)
    assert night(noise=noise, seed=1, after=monday, mode=mode, maxfail=1).stopped is None
    result = night(MEANS - 0.3, noise, seed=1, after=monday, mode=mode, maxfail=2)
    assert (result.stopped, result.comparisons["r"].is_red) == ("maxfail", True)
    assert len(set(named(result)) & set(result.ledger.reruns)) >= 2
    assert result.ledger.pending.sum() > 200


@pytest.mark.parametrize(("crashes", "kind"), [(2, "flaky"), (999, "unmeasured")])
def test_a_rerun_that_crashes_is_not_taken_for_a_simulator_without_reruns(crashes, kind):
    rng, reruns = np.random.default_rng(1), []

    def simulate(row, rerun):
        reruns.extend([row] * bool(rerun))
        return None if rerun and len(reruns) <= crashes else MEANS[row] + NOISE * rng.normal()

    old = executed_once(MEANS + NOISE * rng.normal(size=300))
    found = campaign(SUITE, insisting(), simulate=simulate, baseline=old, mode="all").comparisons["r"]
    assert (found.kind, found.is_red) == (kind, kind == "unmeasured")
    assert kind == "flaky" or len(reruns) == 3


def test_a_change_that_makes_safe_tests_flaky_is_red_although_each_passes_when_rerun():
    erratic = set(np.flatnonzero(MEANS > 0.2)[::4].tolist())
    result = campaign(
        SUITE,
        insisting(),
        simulate=lambda row, rerun: -1 if row in erratic and not rerun else np.sign(MEANS[row]),
        baseline=Baseline("old", {"r": night(noise=0, shown=np.sign).requirements["r"].history}),
        mode="all",
    )
    assert set(named(result)) == erratic
    assert "is now flaky" in told(summary_of(result))


def test_a_green_answer_owns_up_to_a_failure_in_a_rerun():
    result = campaign(SUITE, insisting(), simulate=lambda row, rerun: 1 + X[row] - 3 * rerun, mode="all")
    assert "6 tests passed at first and failed when rerun." in told(summary_of(result))


@pytest.mark.parametrize("tuesday", [(-0.02, 0.03, 0.01), (-0.02, -0.01, -0.03)])
def test_a_margin_that_jumps_far_past_the_noise_counts_whatever_the_tests_past(tuesday):
    old = night().requirements["r"].history.take(np.arange(300))
    old.passes[CLOSEST], old.fails[CLOSEST] = sum(each > 0 for each in tuesday), sum(each < 0 for each in tuesday)
    old.means[CLOSEST] = np.mean(tuesday)
    result = night(broken([CLOSEST], margin=-5.5), seed=2, after=Baseline("old", {"r": old}), mode="skip", budget=80)
    assert (named(result), result.comparisons["r"].is_red) == ([CLOSEST], True)


def test_where_failing_is_a_cliff_a_lucky_pass_that_now_fails_has_not_jumped():
    def cliff(margin):
        return margin if margin > 0 else -9 + margin

    lucky = np.argmin(abs(MEANS + 2.5 * NOISE))
    old = night(shown=cliff).requirements["r"].history.take(np.arange(300))
    old.passes[lucky], old.fails[lucky], old.means[lucky], old.spreads[:] = 2, 0, 0.01, old.spreads.clip(max=NOISE)
    tonight = replace(old, passes=0 * old.passes, fails=4 * (np.arange(300) == lucky), means=np.full(300, -9.0))
    assert not jumped(old, tonight, old.means, 1).any()
    assert jumped(replace(old, means=np.where(old.means < 0, old.means + 9, old.means)), tonight, old.means, 1)[lucky]


@pytest.mark.parametrize("shown", [float, np.sign])
def test_one_test_that_always_failed_and_is_mended_is_fixed(shown):
    old = night(broken([SAFEST]), shown=shown).requirements["r"].history.take(np.arange(300))
    old.fails[SAFEST] = 6
    assert named(night(seed=1, after=Baseline("old", {"r": old}), shown=shown), "fixed") == [SAFEST]


def test_a_race_on_top_of_the_old_noise_is_red():
    rng = np.random.default_rng(3)
    result = night(seed=1, after=night(), shown=lambda margin: -0.9 if rng.random() < 0.1 else margin)
    assert result.comparisons["r"].is_red
    assert "times better than flakiness does" in told(summary_of(result))


def test_a_night_is_red_as_soon_as_one_requirement_is():
    watch = Watch.__new__(Watch)
    watch.comparisons = lambda: {"a": SimpleNamespace(is_red=True), "b": SimpleNamespace(is_red=False)}
    assert watch.is_red


def test_an_added_test_that_mostly_fails_is_new_although_a_rerun_passes():
    old, rng = night().requirements["r"].history.without(np.arange(300) == SAFEST), np.random.default_rng(1)
    result = campaign(
        SUITE,
        insisting(),
        simulate=lambda row, rerun: (0.3 if rerun == 1 else -0.3) if row == SAFEST else rng.normal(MEANS[row], NOISE),
        baseline=Baseline("old", {"r": old}, np.arange(300) != SAFEST),
        budget=40,
    )
    assert named(result) == [SAFEST]


def test_coarse_margins_that_agreed_by_chance_do_not_make_the_first_flaky_test_a_regression():
    def in_steps(margin):
        return np.floor(10 * margin) / 10 + 0.05

    result = campaign(
        SUITE,
        insisting(),
        simulate=lambda row, rerun: -0.05 if row == CLOSEST and not rerun else in_steps(MEANS[row]),
        baseline=Baseline("old", {"r": night(noise=0, shown=in_steps).requirements["r"].history}),
        mode="all",
    )
    assert (result.comparisons["r"].is_red, named(result, "flaky")) == (False, [CLOSEST])
