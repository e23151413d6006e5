import numpy as np
import pytest

from gentv.campaigns import spot_check
from gentv.campaigns.audit import stages
from gentv.campaigns.choosing.chooser import Chooser
from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.ledger import Execution, WritableLedger
from gentv.campaigns.run import run_suite
from gentv.campaigns.settings import Settings
from gentv.campaigns.summary import words
from gentv.data.declaration import read_space
from gentv.data.requirement import Judgement
from gentv.data.runs import Runs
from gentv.data.selections import Selection
from gentv.logic.parsing import parse
from tests.campaigns.replay import campaign, summary_of, told
from tests.known_truth import beyond, insisting, sampled


@pytest.fixture
def believing(monkeypatch):
    """Puts chances of failing in the forecast's place, right or wrong, which also saves most of the time."""

    def believe(suite, chance_of_failing):
        chances = np.broadcast_to(chance_of_failing(**suite.columns), len(suite)).astype(float)
        monkeypatch.setattr(Forecaster, "chances", lambda self, known, failed, margins, asked: chances[asked])
        return suite

    return believe


def wrong_share(result, suite):
    return ((result.requirements["r"].verdicts == "fail") != suite.failed)[result.predicted].mean()


def missed(result, suite):
    return int((result.requirements["r"].verdicts == "pass")[suite.failed].sum())


def test_what_is_decided_is_skipped_and_the_rest_executed():
    suite = sampled(beyond(0.5), 1000)
    result = campaign(suite, insisting(passes="x < 0.45", fails="x > 0.55"))
    assert (result.requirements["r"].verdicts == np.where(suite.failed, "fail", "pass")).all()
    assert not result.ledger.pending[abs(suite.columns["x"] - 0.5) < 0.05].any()
    summary = summary_of(result)
    assert summary["saved"] > 0.7
    assert (summary["seconds_spent"], summary["seconds_saved"]) == (2 * result.ledger.spent, 2 * summary["predicted"])
    assert not words.warnings(summary)


def test_rare_failures_are_executed_although_an_assertion_calls_them_passing():
    suite = sampled(lambda x, y: (x > 0.8) & (y > 0.8), 1000)
    result = campaign(suite, insisting(passes="x >= 0"))
    assert missed(result, suite) == 0
    summary = summary_of(result)
    assert summary["saved"] > 0.45
    order = np.array(summary["order"]["tests"])
    assert set(order[np.array(summary["requirements"]["r"]["failures_at"]) - 1]) == set(np.flatnonzero(suite.failed))
    assert f"Failures found: {suite.failed.sum()}. The forecast expects 0 to " in told(summary)


def test_a_refuted_assertion_is_withdrawn_for_good_and_its_tests_are_executed(believing):
    suite = believing(sampled(beyond(0.5), 1500), lambda x, y: (x > 0.5) & (x <= 0.8))
    result = campaign(suite, insisting(passes=["x < 0.5", "x > 0.8"], fails="x > 0.5 and x <= 0.8"))
    assert list(map(str, result.requirements["r"].withdrawn)) == ["x > 0.8 ⇒ pass"]
    assert len(result.requirements["r"].validator.assertions) == 2
    assert result.predicted.mean() > 0.4
    assert wrong_share(result, suite) == 0


def test_nothing_is_skipped_on_a_validator_that_is_no_good_and_the_summary_says_why(believing):
    result = campaign(believing(sampled(lambda x, y: 0.3, 600), lambda x, y: 0), insisting(passes="x >= 0"))
    summary = summary_of(result)
    assert not result.ledger.pending.any()
    assert summary["requirements"]["r"]["audit"] is None
    assert "did not show clearly enough" in told(summary)


def test_the_intervals_hold_although_campaigns_end_on_a_good_audit(believing):
    held = []
    for seed in range(30):
        suite = believing(sampled(lambda x, y: np.where(x > 0.6, 0.98, 0.03), 700, seed), beyond(0.6))
        result = campaign(suite, insisting(passes="x <= 0.6", fails="x > 0.6"), seed=seed)
        if audit := result.requirements["r"].audit:
            held.append(audit.interval[0] <= wrong_share(result, suite) <= audit.interval[1])
            held.append(audit.left[0] <= missed(result, suite) <= audit.left[1])
    assert len(held) >= 40
    assert np.mean(held) >= 0.95


def test_certifying_keeps_the_cap_where_the_forecast_is_blind_to_a_sixth_of_the_failures(believing):
    broken = {None: 0, 0.05: 0}
    for seed in range(12):
        suite = believing(sampled(lambda x, y: np.where(x > 0.95, 1, 0.012), 1000, seed), beyond(0.95))
        for risk in broken:
            result = campaign(suite, insisting(passes="x <= 0.95"), seed=seed, certify=risk)
            broken[risk] += missed(result, suite) > 0.1 * suite.failed.sum()
    assert broken[0.05] == 0 < broken[None]


def test_certifying_still_saves_where_the_forecast_is_right(believing):
    suite = believing(sampled(beyond(0.95), 2000), beyond(0.95))
    summary = summary_of(campaign(suite, insisting(passes="x <= 0.95"), certify=0.05))
    assert summary["saved"] > 0.45
    assert summary["requirements"]["r"]["audit"]["most_missed"] <= 0.1
    assert "Certified at a risk of 0.05: at most 10% of the failures" in told(summary)


def test_an_error_is_no_verdict_and_is_not_learned_from():
    suite = sampled(beyond(0.5), 600)
    result = campaign(suite, insisting(passes="x < 0.5", fails="x > 0.5"), erring=lambda row: row % 7 == 0)
    erred = ~result.ledger.pending & (np.arange(600) % 7 == 0)
    assert erred.any()
    assert ((result.requirements["r"].verdicts == "error") == erred).all()
    assert len(result.ledger.runs("r")) == len(result.ledger.executions) - erred.sum()
    assert result.requirements["r"].audit.wrong == 0


def test_with_a_few_failures_no_pass_is_predicted_unless_the_cap_is_lifted(believing):
    suite = believing(sampled(beyond(0.99), 400), beyond(0.99))
    summary = summary_of(campaign(suite, insisting(passes="x >= 0")))
    assert (summary["predicted"], summary["executed_as"].get("audit")) == (0, None)
    assert f"only {suite.failed.sum()} tests fail r" in told(summary)
    assert campaign(suite, insisting(passes="x >= 0"), max_missed=1).predicted.mean() > 0.7


def test_a_requirement_that_never_fails_is_trusted_after_half_of_the_suite_with_a_warning():
    summary = summary_of(campaign(sampled(beyond(1), 1000), insisting(passes="x >= 0")))
    assert 0.35 < summary["saved"] < 0.5
    assert "r never failed" in words.warnings(summary)[0]


@pytest.mark.parametrize("tests", [1, 21, 69])
def test_a_suite_too_small_to_audit_is_executed(tests):
    assert not campaign(sampled(beyond(0.5), tests), insisting(passes="x >= 0")).ledger.pending.any()


def test_learning_is_repeated_a_logarithmic_number_of_times(believing):
    sizes, suite = [], believing(sampled(beyond(0.5), 20_000), beyond(0.5))
    campaign(suite, lambda runs, *rest: sizes.append(len(runs)) or insisting()(runs, *rest))
    assert len(sizes) < 2 * np.log2(20_000 / 20)


@pytest.mark.parametrize("margins", [False, True])
def test_a_search_finds_rare_failures_within_its_budget_and_leaves_the_rest_pending(margins):
    suite = sampled(lambda x, y: x + y > 1.72, 1000)
    margin = 1.72 - suite.columns["x"] - suite.columns["y"] if margins else None
    result = campaign(suite, insisting(passes="x >= 0"), margin=margin, mode="find-failures", budget=150)
    assert (result.stopped, len(result.ledger.executions)) == ("budget", 150)
    assert not result.ledger.pending[suite.failed].any()
    assert set(result.requirements["r"].verdicts[result.ledger.pending]) == {"inconclusive"}


def test_a_search_without_a_budget_executes_every_failure_and_predicts_only_passes():
    suite = sampled(beyond(0.7), 600)
    result = campaign(suite, insisting(passes="x < 0.7", fails="x > 0.7"), mode="find-failures")
    assert set(result.requirements["r"].verdicts[result.predicted]) == {"pass"}
    assert missed(result, suite) == 0


def test_tests_that_err_go_last_and_are_never_predicted():
    suite = sampled(beyond(0.8), 600)
    erring = suite.columns["y"] < 0.15
    learn, margin = insisting(passes="x < 0.8"), 0.8 - suite.columns["x"]
    result = campaign(suite, learn, erring=erring.__getitem__, margin=margin)
    assert erring[list(result.ledger.executions)[:150]].mean() < 0.15
    assert result.predicted.mean() > 0.3
    assert (result.requirements["r"].verdicts[erring] == "error").mean() > 0.95
    stopped = campaign(suite, learn, erring=erring.__getitem__, margin=margin, budget=result.ledger.spent - 40)
    assert (stopped.predicted == result.predicted).all()
    assert "put last as likely to err, and not reached" in words.warnings(summary_of(stopped))[0]


def test_a_large_suite_gives_the_learner_a_few_easy_tests_and_spends_the_rest_on_the_audit(believing):
    suite = believing(sampled(beyond(0.997), 20_000), beyond(0.997))
    summary = summary_of(
        campaign(suite, lambda runs, *rest: insisting(passes=f"x < {int(len(runs) > 200)}")(runs, *rest))
    )
    assert summary["executed_as"]["undecided"] < 400
    assert 1000 < summary["executed_as"]["audit"] <= 1200
    found = summary["requirements"]["r"]
    assert found["forecast"]["failures_left"][1] < found["audit"]["failures_left"][1] / 3
    assert found["failure_rate"]["likely"] == pytest.approx(suite.failed.mean(), rel=0.02)


@pytest.mark.parametrize("blind_beyond", [1, 0.8])
def test_the_advised_audit_halves_the_bound_with_the_executions_announced(believing, blind_beyond):
    """A forecast that is blind to some failures makes the first audit fall short, and a second one follow."""
    suite = believing(sampled(beyond(0.5), 1500), lambda x, y: (x > 0.5) & (x <= blind_beyond))
    learn = insisting(passes=["x < 0.5", f"x > {blind_beyond}"], fails=f"x > 0.5 and x <= {blind_beyond}")
    before = summary_of(campaign(suite, learn))
    first = before["requirements"]["r"]["audit"]
    after = summary_of(campaign(suite, learn, audit=first["to_halve"]))
    assert after["executed"] - before["executed"] == first["to_halve"] - first["tests"]
    assert after["requirements"]["r"]["audit"]["failures_left"][1] <= first["failures_left"][1] / 2


@pytest.mark.parametrize("budget", [19, 20])
def test_a_forecast_takes_twenty_verdicts(budget):
    found = summary_of(campaign(sampled(beyond(0.5), 200), insisting(), budget=budget))["requirements"]["r"]
    assert bool(found["forecast"]) == bool(found["failure_rate"]) == (budget == 20)


def test_the_start_of_a_suite_in_its_own_order_gives_no_forecast():
    found = summary_of(campaign(sampled(beyond(0.5), 200), insisting(), mode="all", budget=30))["requirements"]["r"]
    assert (found["forecast"], found["failure_rate"]) == (None, None)


def test_the_fringe_of_the_errors_is_not_predicted(believing):
    suite = believing(sampled(beyond(0.95), 1500, 2), lambda x, y: np.clip(6 * (x - 0.85), 0.0005, 0.99))
    erring = np.maximum(suite.columns["x"], suite.columns["y"]) < 0.316
    result = campaign(suite, insisting(passes="x <= 0.95"), erring.__getitem__, seed=2)
    assert result.predicted.mean() > 0.4
    assert not result.predicted[erring].any()


@pytest.mark.parametrize("certify", [None, 0.05])
def test_errors_that_only_the_audit_meets_are_not_predicted_to_pass(believing, monkeypatch, certify):
    suite = sampled(beyond(0.3), 1500)
    x, erring = suite.columns["x"], suite.columns["x"] < 0.07

    believing(suite, beyond(0.3))
    monkeypatch.setattr(
        Chooser, "spread", lambda self, count, _: self._ledger.waiting()[x[self._ledger.waiting()] > 0.1][:count]
    )
    result = campaign(suite, insisting(passes="x <= 0.3", fails="x > 0.3"), erring.__getitem__, certify=certify)
    assert {result.ledger.reasons.get(row) for row in np.flatnonzero(erring)} == {"audit", "erring"}
    assert result.requirements["r"].audit.skipped == result.predicted.sum() > 700
    assert not certify or result.requirements["r"].audit.interval[1] <= 0.1


def test_a_region_that_errs_is_not_predicted_though_the_campaign_met_it_only_once(believing):
    suite = believing(sampled(beyond(0.3), 1500), beyond(0.3))
    learn, y = insisting(passes="x <= 0.3", fails="x > 0.3"), suite.columns["y"]
    executed = ~campaign(suite, learn).ledger.pending
    erring = y < np.sort(y[executed])[1]
    assert erring.sum() > 10
    result = campaign(suite, learn, erring.__getitem__)
    assert result.predicted.mean() > 0.7
    assert not result.predicted[erring].any()


def test_a_thin_slab_that_errs_is_found_among_eight_inputs_beside_another_region(believing):
    space = read_space({"inputs": {name: {"type": "real", "low": 0, "high": 1} for name in "xyabcdef"}})
    columns = space.draw(2000, np.random.default_rng(1))
    suite = believing(Runs.of(space, columns, columns["x"] > 0.3), lambda x, **others: x > 0.3)
    slab, another = abs(columns["y"] - 0.5) < 0.008, columns["a"] > 0.85
    result = campaign(suite, insisting(passes="x <= 0.3", fails="x > 0.3"), (slab | another).__getitem__)
    assert result.predicted.mean() > 0.3
    assert not result.predicted[slab].any()


def test_crashes_at_random_cost_few_executions(believing):
    suite = believing(sampled(beyond(0.3), 1500), beyond(0.3))
    result = campaign(suite, insisting(passes="x <= 0.3", fails="x > 0.3"), lambda row: row % 7 == 0)
    assert 0 < summary_of(result)["executed_as"]["like an error"] <= 40
    assert result.requirements["r"].audit.skipped == result.predicted.sum() > 1200


def test_each_audit_of_a_campaign_gets_half_the_risk_of_the_one_before(believing, monkeypatch):
    attempts, suite = [], believing(sampled(beyond(0.5), 1500), lambda x, y: (x > 0.5) & (x <= 0.8))
    monkeypatch.setattr(spot_check, "stages", lambda *given: attempts.append(given[-1]) or stages(*given))
    result = campaign(suite, insisting(passes=["x < 0.5", "x > 0.8"], fails="x > 0.5 and x <= 0.8"))
    assert attempts == [1, 2]
    assert result.requirements["r"].audit.risk == pytest.approx(0.05 / 4 * 0.35)


def test_with_a_large_batch_a_round_is_chosen_while_the_one_before_is_running(believing):
    suite, events = believing(sampled(beyond(0.9), 2000), lambda x, y: np.clip(5 * (x - 0.8), 0.001, 0.99)), []

    def execute(rows, rerun):
        events.append(len(rows))

        def results():
            events.append(-len(rows))
            yield from ((row, Execution({"r": Judgement("fail" if suite.failed[row] else "pass")})) for row in rows)

        return results()

    def run(**asked):
        events.clear()
        ledger, learn = WritableLedger(suite.space, suite.columns, ["r"]), insisting(passes="x <= 0.9")
        return run_suite(ledger, execute, lambda *given, max_missed: learn(*given), Settings(**asked))

    result = run(workers=32)
    running = np.cumsum(events)
    assert running[:20].min() >= 32
    assert (missed(result, suite), running[-1], result.predicted.mean() > 0.6) == (0, 0, True)
    assert list(run(workers=3, batch_size=32).ledger.executions) == list(result.ledger.executions)
    assert list(run(workers=32, batch_size=10).ledger.executions) == list(run().ledger.executions)


def test_overlapping_rounds_keep_to_the_budget():
    result = campaign(sampled(beyond(0.5), 500), insisting(), workers=32, budget=70)
    assert (len(result.ledger.executions), result.stopped) == (70, "budget")


def test_a_known_failure_is_never_predicted(believing):
    known = [Selection("", where=parse("y < 0.05"), reason="BUG-1")]
    suite = believing(sampled(beyond(0.5), 600), beyond(0.5))
    result = campaign(suite, insisting(passes="x <= 0.5", fails="x > 0.5"), known=known)
    assert not result.predicted[suite.columns["y"] < 0.05].any()
    assert result.predicted.any()


def test_a_result_cannot_be_changed():
    result = campaign(sampled(beyond(0.5), 30), insisting())
    for each in (result.predicted, result.ledger.failed["r"], result.requirements["r"].verdicts):
        with pytest.raises(ValueError, match="read-only"):
            each[0] = 0
    with pytest.raises(TypeError):
        result.ledger.executions[0] = None


@pytest.mark.parametrize("kind", ["category", "text"])
def test_no_pass_is_predicted_for_a_value_that_no_executed_test_has(believing, kind):
    maps = np.array([f"map_{n % 120}" for n in range(399)] + ["alps"], object)
    declared = {"type": kind} | ({"values": sorted(set(maps))} if kind == "category" else {})
    space = read_space({"inputs": {"x": {"type": "real", "low": 0, "high": 1}, "map": declared}})
    x, fails = np.linspace(0, 1, 400), np.zeros(400, np.int64)
    suite = believing(Runs(space, {"x": x, "map": maps}, 1 - fails, fails, 2 + x), lambda **_: 1e-9)
    result = campaign(suite, insisting(passes="x >= 0"))
    assert result.predicted.any()
    assert set(maps[~result.ledger.pending]) == set(maps)
