import numpy as np
import pytest

from gentv.campaigns.choosing.skipping import Guard
from gentv.campaigns.ledger import Execution, WritableLedger
from gentv.campaigns.settings import Settings
from gentv.data.requirement import Judgement
from tests.known_truth import SQUARE

NO_RECORD = np.empty(0), np.empty(0)


def guard(failures, executed=100, **asked):
    """For a suite of 200 tests."""
    ledger = WritableLedger(SQUARE, dict.fromkeys("xy", np.zeros(200)), ["r"])
    for row in range(executed):
        ledger.record(row, Execution({"r": Judgement("fail" if row < failures else "pass")}), "")
    return Guard(ledger, "r", Settings(**asked))


def passing(guard, chances, record=NO_RECORD):
    return (guard.skippable(np.array(chances), record) == "pass").tolist()


def test_the_safest_tests_are_skipped_until_four_fifths_of_the_cap_are_expected_among_them():
    chances, found = [0.2, 0.25, 0.1, 0.22, 0.05], guard(10)
    assert passing(found, chances) == [True, False, True, True, True]
    assert all(passing(found, [*chances, 0.9])[:5])
    found.tighten()
    assert passing(found, chances) == [True, False, True, False, True]
    found.tighten()
    assert passing(found, chances) == [False, False, True, False, True]


def test_a_forecast_that_expected_too_few_failures_skips_less():
    record = np.full(10, 0.1), np.arange(10) < 3
    assert sum(passing(guard(10), [0.03] * 40)) == 26
    assert sum(passing(guard(10), [0.03] * 40, record)) == 13


@pytest.mark.parametrize(
    ("failures", "executed", "asked", "skips"),
    [
        (9, 100, {}, True),
        (8, 100, {}, False),
        (0, 100, {}, True),
        (0, 99, {}, False),
        (0, 141, {"max_missed": 0.05}, False),
        (0, 142, {"max_missed": 0.05}, True),
        (1, 20, {"max_missed": 1}, True),
    ],
)
def test_a_pass_is_predicted_after_enough_failures_or_enough_tests_without_any(failures, executed, asked, skips):
    assert passing(guard(failures, executed, **asked), [0.001]) == [skips]


@pytest.mark.parametrize(
    ("failures", "asked", "expected"),
    [
        (50, {}, ["pass", "inconclusive", "inconclusive", "fail"]),
        (50, {"theta": 0.8}, ["pass", "pass", "fail", "fail"]),
        (50, {"mode": "find-failures"}, ["pass", *["inconclusive"] * 3]),
        (19, {}, ["pass", "inconclusive", "inconclusive", "fail"]),
        (18, {}, ["pass", *["inconclusive"] * 3]),
    ],
)
def test_only_sure_verdicts_are_skipped_and_failures_only_where_they_are_common(failures, asked, expected):
    assert guard(failures, **asked).skippable(np.array([0.29, 0.31, 0.69, 0.71]), NO_RECORD).tolist() == expected


@pytest.mark.parametrize(("failures", "order"), [(10, [3, 2, 1, 0]), (100, [2, 1, 3, 0])])
def test_rare_failures_go_first_and_otherwise_the_least_sure_tests(failures, order):
    urgency = guard(failures).urgency(np.array([0.25, 0.35, 0.55, 0.8]), np.array(["pass", *["inconclusive"] * 3]))
    assert np.argsort(-urgency).tolist() == order


def test_an_unsure_test_is_not_skipped_although_nothing_has_failed():
    assert passing(guard(0), [0.29, 0.31]) == [True, False]
    assert passing(guard(0, theta=0.5), [0.49, 0.51]) == [True, False]


@pytest.mark.parametrize(
    ("own", "others", "has_margins", "chance", "basis"),
    [
        (0, 0, True, 1e-5, "margins"),
        (0, 0, True, 0.005, None),
        (0, 0, False, 1e-5, None),
        (2, 0, True, 1e-5, None),
        (2, 20, True, 0.005, "margins"),
        (2, 20, True, 0.02, None),
        (0, 20, False, 0.02, "audit"),
    ],
)
def test_what_the_passes_of_a_quiet_requirement_may_rest_on(own, others, has_margins, chance, basis):
    ledger = WritableLedger(SQUARE, dict.fromkeys("xy", np.zeros(200)), ["r", "other"])
    for row in range(60):
        quiet = Judgement("fail" if row < own else "pass", row + 0.5 - own if has_margins else np.nan)
        ledger.record(row, Execution({"r": quiet, "other": Judgement("fail" if row < others else "pass")}), "")
    found = Guard(ledger, "r", Settings())
    assert (found.basis if all(passing(found, [chance] * 140)) else None) == basis
