from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.stats import hypergeom

from gentv.campaigns.audit import (
    RISK,
    Audit,
    Counts,
    Stage,
    finding,
    is_over,
    remaining_interval,
    set_aside,
    size_to_halve,
    stages,
    without,
)
from gentv.campaigns.ledger import Execution, WritableLedger
from gentv.campaigns.loop import Loop
from gentv.campaigns.settings import Settings
from gentv.campaigns.spot_check import audit, refuted
from gentv.data.requirement import Judgement
from tests.known_truth import beyond, sampled, stating

USUAL, CERTIFYING = Settings(), Settings(certify=0.05)


def counts(audited=100, wrong=0, missed=0, skipped=1000, skipped_passing=1000, found=500):
    return Counts(audited, wrong, audited, missed, skipped, skipped_passing, found)


@pytest.mark.parametrize("wrong", [0, 3, 20, 60, 199])
def test_the_interval_for_the_rest_is_exact(wrong):
    covered = 0
    for found in range(min(wrong, 30) + 1):
        low, high = remaining_interval(found, 30, 170, 0.05)
        covered += hypergeom.pmf(found, 200, wrong, 30) * (low <= (wrong - found) / 170 <= high)
    assert covered >= 0.95


def test_an_interval_ends_where_the_tails_reach_half_the_risk():
    low, high = (round(each * 170) for each in remaining_interval(6, 30, 170, 0.05))
    assert hypergeom.cdf(6, 200, 6 + high, 30) > 0.025 >= hypergeom.cdf(6, 200, 7 + high, 30)
    assert hypergeom.sf(5, 200, 6 + low, 30) > 0.025 >= hypergeom.sf(5, 200, 5 + low, 30)
    assert (remaining_interval(0, 0, 170, 0.05), remaining_interval(1, 30, 0, 0.05)) == ((0, 1), (0, 0))


@pytest.mark.parametrize(
    ("settings", "found", "convincing"),
    [
        (USUAL, counts(wrong=3), True),
        (USUAL, counts(wrong=4), False),
        (USUAL, counts(wrong=1, missed=1, found=91), True),
        (USUAL, counts(wrong=1, missed=1, found=89), False),
        (USUAL, counts(wrong=1, missed=1, found=41, skipped_passing=950), True),
        (USUAL, counts(audited=0), False),
        (CERTIFYING, counts(found=500), True),
        (CERTIFYING, counts(found=400), False),
        (CERTIFYING, counts(wrong=2, found=5000), True),
        (CERTIFYING, counts(wrong=3, found=5000), False),
    ],
)
def test_an_audit_convinces_only_if_both_the_precision_and_the_missed_failures_do(settings, found, convincing):
    assert finding(found, settings, 0.01).convincing == convincing


def test_the_failures_left_are_among_the_tests_called_passing():
    found = finding(Counts(100, 2, 50, 1, 1000, 400, 60), USUAL, 0.01)
    assert found.interval == remaining_interval(2, 100, 1000, 0.01)
    assert found.left == tuple(round(400 * each) for each in remaining_interval(1, 50, 400, 0.01))
    assert found.most_missed == pytest.approx(found.left[1] / (60 + 600 - 1000 * found.interval[1] + found.left[1]))
    assert found.likely_missed == pytest.approx(10 / 670)


@given(st.integers(60, 20_000), st.sampled_from([USUAL, Settings(certify=0.2), Settings(theta=0.8)]), st.integers(1, 3))
@example(2000, CERTIFYING, 2)
def test_all_attempts_and_stages_together_keep_to_the_risk(pending, settings, requirements):
    plans = [stages(pending, [50] * requirements, settings, attempt) for attempt in range(1, 9)]
    allowed = settings.certify / requirements if settings.certify else RISK
    assert 0.99 * allowed < sum(stage.risk for plan in plans for stage in plan) <= allowed
    assert [stage.size for stage in plans[0]] == sorted(stage.size for stage in plans[0])


def test_the_stages_have_the_sizes_that_the_manual_gives():
    assert [each.size for each in stages(800, [50], USUAL, 1)] == [50, 100, 200, 400]
    assert [stages(20_000, [found], USUAL, 1)[0].size for found in (10, 100, 1000)] == [1200, 800, 400]
    assert [each.size for each in stages(1500, [50], Settings(theta=0.95), 1)] == [100, 200, 400, 800]


@pytest.mark.parametrize("pending", [70, 80, 107, 140, 300, 800])
def test_in_a_small_suite_a_first_sample_without_an_error_convinces(pending):
    stage = stages(pending, [12], USUAL, 1)[0]
    assert finding(counts(50, skipped=pending - 50, skipped_passing=pending - 50), USUAL, stage.risk).convincing


def test_a_certifying_stage_is_large_enough_to_convince():
    stage = stages(2000, [80], CERTIFYING, 1)[0]
    for share, convincing in ((1, True), (0.8, False)):
        size = int(share * stage.size)
        found = counts(size, skipped=2000 - size, skipped_passing=2000 - size, found=80)
        assert finding(found, CERTIFYING, stage.risk).convincing == convincing


def test_predictions_that_are_11_percent_wrong_pass_all_the_audits_less_than_1_time_in_20():
    """Exactly: over every count that each stage of each attempt may find."""
    pending, wrong, passed = 2000, 220, 0.0
    for attempt in range(1, 5):
        paths, size = {0: 1.0}, 0
        for stage in stages(pending, [10**6], USUAL, attempt)[:3]:
            reached = {}
            for (before, chance), more in product(paths.items(), range(14)):
                step = hypergeom.pmf(more, pending - size, wrong - before, stage.size - size)
                reached[before + more] = reached.get(before + more, 0) + chance * step
            paths, size = {}, stage.size
            for seen in range(14):
                if finding(counts(size, seen, skipped=pending - size), USUAL, stage.risk).convincing:
                    passed += reached.get(seen, 0)
                else:
                    paths[seen] = reached.get(seen, 0)
    assert 0 < passed < 0.02


def found(wrong=0, high=0.05, likely_missed=0.0, convincing=True):
    return Audit(100, wrong, 1000, (0, high), 0, (0, 0), 0, likely_missed, convincing)


@pytest.mark.parametrize(
    ("findings", "pending", "over"),
    [
        ([found()], 5000, True),
        ([found(high=0.11)], 1400, True),
        ([found(high=0.11)], 1600, False),
        ([found(), found(wrong=10, convincing=False)], 1000, False),
        ([found(), found(wrong=11, convincing=False)], 1000, True),
        ([found(likely_missed=0.11, convincing=False)], 1000, True),
    ],
)
def test_an_audit_goes_on_while_a_larger_sample_may_help(findings, pending, over):
    assert is_over([replace(each, skipped=pending - 100) for each in findings], Stage(100, 0.01), USUAL) == over


def test_results_that_come_after_the_audit_are_taken_off_its_intervals():
    after = without(Audit(100, 3, 1000, (0.01, 0.1), 1, (2, 30), 0, 0, True), tests=200, wrong=4, missed=3)
    assert (after.skipped, after.left, after.interval) == (800, (0, 27), pytest.approx((6 / 800, 96 / 800)))


def audited(suite, validators, seed=0, erring=lambda row: False):
    """The ledger, the findings and the sample."""

    def execute(rows, _):
        for row in rows:
            verdict = "error" if erring(row) else "fail" if suite.failed[row] else "pass"
            yield row, Execution({"r": Judgement(verdict)})

    def strategy(known):
        found.extend((yield from audit(known, validators, USUAL, 1, np.random.default_rng(seed))))

    found = [WritableLedger(suite.space, suite.columns, ["r"])]
    Loop(found[0], execute).follow(strategy)
    return found


def test_the_sample_is_random_however_the_suite_is_ordered():
    suite = sampled(beyond(0.7), 1000)
    suite, drawn = suite.take(np.argsort(suite.columns["x"])), []
    for seed in range(4):
        validators = {"r": stating(suite, passes="x >= 0")}
        _, findings, sample = audited(suite, validators, seed)
        assert (findings["r"].wrong, findings["r"].convincing) == (suite.failed[sample].sum(), False)
        drawn += sample.tolist()
    assert len(set(drawn)) > 0.85 * len(drawn)
    assert np.histogram(drawn, 4, (0, 1000))[0].min() > len(drawn) / 6


def test_a_wrong_failure_is_no_missed_one_and_an_error_is_not_audited():
    suite = sampled(beyond(0.7), 1000)
    validators = {"r": stating(suite, passes="x < 0.5", fails="x >= 0.5")}
    ledger, findings, sample = audited(suite, validators, erring=lambda row: row < 99)
    x = suite.columns["x"][sample[sample >= 99]]
    assert (findings["r"].audited, findings["r"].wrong) == (len(x), ((x >= 0.5) & (x <= 0.7)).sum())
    assert (findings["r"].missed, findings["r"].skipped) == (0, 1000 - len(sample))
    assert list(map(str, refuted(ledger, "r", validators["r"], sample, 0.9))) == ["x >= 0.5 ⇒ fail"]


def test_a_wrong_pass_is_a_missed_failure_among_the_tests_called_passing():
    suite = sampled(beyond(0.4), 1000)
    validators = {"r": stating(suite, passes="x < 0.6", fails="x >= 0.6")}
    ledger, findings, sample = audited(suite, validators)
    passing, failed = suite.columns["x"] < 0.6, suite.failed
    missed, rest = (passing & failed)[sample].sum(), passing[ledger.pending].sum()
    expected = Counts(
        len(sample), missed, passing[sample].sum(), missed, 1000 - len(sample), rest, failed[sample].sum()
    )
    assert missed > 0
    assert findings["r"] == finding(expected, USUAL, findings["r"].risk)
    assert list(map(str, refuted(ledger, "r", validators["r"], sample, 0.9))) == ["x < 0.6 ⇒ pass"]


def test_the_failures_that_are_predicted_make_a_large_audit_smaller():
    suite = sampled(beyond(0.98), 5000)
    validators = {"r": stating(suite, passes="x <= 0.98", fails="x > 0.98")}
    sample = audited(suite, validators)[2]
    assert len(sample) == round(5000 * 4 / (0.9 * suite.failed.sum()))


def test_the_test_of_precision_has_just_the_risk_of_its_stage():
    chance = hypergeom.cdf(3, 1100, 3 + 101, 100)
    assert [finding(counts(wrong=3), USUAL, by * chance).convincing for by in (0.99, 1.01)] == [False, True]


def test_each_certifying_stage_convinces_with_the_missed_failures_that_it_allows_for():
    for stage, missed in zip(stages(4000, [200], CERTIFYING, 1), (0, 1, 3, 7), strict=True):
        for size, convincing in ((stage.size, True), (int(0.85 * stage.size), False)):
            found = counts(size, missed, missed, 4000 - size, 4000 - size, 200 + missed)
            assert finding(found, CERTIFYING, stage.risk).convincing == convincing
    assert stages(4000, [200], Settings(certify=0.05, max_missed=1), 1)[0].size == 50


@pytest.mark.parametrize("missed", [0, 2])
def test_the_size_that_halves_the_bound_is_the_smallest_that_does(missed):
    def audited(size):
        seen = round(missed * size / 100)
        return finding(counts(size, seen, seen, 3000 - size, 3000 - size), USUAL, 0.01)

    size = size_to_halve(audited(100), 2900)
    assert audited(size).left[1] <= audited(100).left[1] / 2 < audited(size - 1).left[1]


def test_tests_that_are_set_aside_may_have_been_all_of_the_wrong_ones_or_none():
    after = set_aside(Audit(100, 3, 1000, (0.03, 0.1), 1, (25, 60), 0, 0, True), tests=20)
    assert (after.skipped, after.left, after.interval) == (980, (5, 60), pytest.approx((10 / 980, 100 / 980)))


def test_the_audit_that_halves_the_bound_is_drawn_from_the_tests_set_aside_too():
    whole = finding(Counts(50, 0, 50, 0, 221, 221, 9), Settings(), 0.01)
    assert size_to_halve(set_aside(whole, 35), 186) == size_to_halve(whole, 221)
