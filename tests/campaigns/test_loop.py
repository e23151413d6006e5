import numpy as np
import pytest
from scipy.stats import hypergeom

from gentv.campaigns import loop, results
from gentv.campaigns.audit import remaining_interval
from gentv.campaigns.ledger import Execution, Ledger
from gentv.campaigns.loop import run_campaign
from gentv.campaigns.uncertainty import uncertainty
from gentv.data.requirement import Judgement
from tests.known_truth import SQUARE, beyond, insisting, sampled


@pytest.fixture(autouse=True)
def any_order(monkeypatch):
    """The order of the undecided tests matters to none of these, and takes most of the time."""
    monkeypatch.setattr(loop, "uncertainty", lambda runs, columns, seed: np.ones(len(columns["x"])))


def campaign(suite, learn, seed=0, erring=lambda row: False):
    executed = []

    def execute(rows):
        executed.extend(rows)
        return [
            Execution({"r": Judgement("error", error="crash")})
            if erring(row)
            else Execution({"r": Judgement("fail" if suite.failed[row] else "pass")}, 2.0)
            for row in rows
        ]

    outcome = run_campaign(Ledger(SQUARE, suite.columns, ["r"], execute), learn, 0.9, seed)
    assert len(executed) == len(set(executed))
    return outcome


def wrong_share(outcome, suite):
    return ((results.verdicts(outcome, "r") == "fail") != suite.failed)[outcome.ledger.pending].mean()


def test_what_is_decided_is_skipped_and_the_rest_executed():
    suite = sampled(beyond(0.5), 1000)
    outcome = campaign(suite, insisting(passes="x < 0.45", fails="x > 0.55"))
    assert (results.verdicts(outcome, "r") == np.where(suite.failed, "fail", "pass")).all()
    assert not outcome.ledger.pending[abs(suite.columns["x"] - 0.5) < 0.05].any()
    summary = results.summary(outcome, {"theta": 0.9})
    assert summary["saved"] > 0.7
    assert (summary["seconds_spent"], summary["seconds_saved"]) == (2 * summary["executed"], 2 * summary["predicted"])
    assert not results.warnings(summary)


def test_a_refuted_assertion_is_withdrawn_for_good_and_its_tests_are_executed():
    suite = sampled(beyond(0.5), 1500)
    outcome = campaign(suite, insisting(passes=["x < 0.5", "x > 0.8"], fails="x > 0.5 and x <= 0.8"))
    assert [str(each.assertion) for each in outcome.withdrawals] == ["x > 0.8 ⇒ pass"]
    assert len(outcome.validators["r"].assertions) == 2
    assert outcome.ledger.pending.mean() > 0.4
    assert wrong_share(outcome, suite) == 0


def test_nothing_is_skipped_on_a_validator_that_is_no_good():
    outcome = campaign(sampled(lambda x, y: 0.3, 600), insisting(passes="x >= 0"))
    assert not outcome.ledger.pending.any()
    assert results.summary(outcome, {})["requirements"]["r"]["audit"] is None


def test_the_interval_holds_although_campaigns_end_on_a_good_audit():
    held = []
    for seed in range(40):
        suite = sampled(lambda x, y: np.where(x > 0.85, 0.3, 0.05), 700, seed)
        outcome = campaign(suite, insisting(passes=["x <= 0.85", "x > 0.85"]), seed)
        if outcome.audits:
            low, high = outcome.audits["r"].interval
            held.append(low <= wrong_share(outcome, suite) <= high)
    assert len(held) >= 15
    assert np.mean(held) >= 0.95


@pytest.mark.parametrize("wrong", [0, 3, 20, 60, 199])
def test_the_interval_for_the_rest_is_exact(wrong):
    covered = 0
    for found in range(min(wrong, 30) + 1):
        low, high = remaining_interval(found, 30, 170, 0.05)
        covered += hypergeom.pmf(found, 200, wrong, 30) * (low <= (wrong - found) / 170 <= high)
    assert covered >= 0.95


def test_an_error_is_no_verdict_and_is_not_learned_from():
    suite = sampled(beyond(0.5), 600)
    outcome = campaign(suite, insisting(passes="x < 0.5", fails="x > 0.5"), erring=lambda row: row % 7 == 0)
    erred = ~outcome.ledger.pending & (np.arange(600) % 7 == 0)
    assert erred.any()
    assert ((results.verdicts(outcome, "r") == "error") == erred).all()
    assert len(outcome.ledger.runs("r")) == len(outcome.ledger.executions) - erred.sum()
    assert outcome.audits["r"].wrong == 0


def test_rare_failures_are_warned_of():
    outcome = campaign(sampled(lambda x, y: 0.01, 1000), insisting(passes="x >= 0"))
    assert "may hide" in results.warnings(results.summary(outcome, {"theta": 0.9}))[0]


@pytest.mark.parametrize("tests", [1, 41, 89])
def test_a_suite_too_small_to_audit_is_executed(tests):
    assert not campaign(sampled(beyond(1), tests), insisting(passes="x >= 0")).ledger.pending.any()


def test_learning_is_repeated_a_logarithmic_number_of_times():
    sizes = []
    campaign(sampled(beyond(0.5), 20_000), lambda runs, *rest: sizes.append(len(runs)) or insisting()(runs, *rest))
    assert len(sizes) < 20
    assert sum(sizes) < 4 * 20_000


def test_uncertainty_is_greatest_at_the_boundary():
    pending = sampled(beyond(0.5), 500, seed=1).columns
    least_sure = np.argsort(-uncertainty(sampled(beyond(0.5), 100), pending, seed=0))[:50]
    assert abs(pending["x"][least_sure] - 0.5).max() < 0.15
