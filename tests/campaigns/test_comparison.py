"""What follows from the odds and from the neighbours' chances, which are given here."""

from types import SimpleNamespace

import numpy as np
import pytest

from gentv.campaigns.baseline import Baseline
from gentv.campaigns.conclusion import conclude
from gentv.campaigns.current_validators import Validators
from gentv.campaigns.gate import comparison
from gentv.campaigns.gate.comparison import Comparer
from gentv.campaigns.gate.evidence import Evidence
from gentv.campaigns.gate.watch import Watch
from gentv.campaigns.ledger import Execution, WritableLedger
from gentv.campaigns.settings import Settings
from gentv.data.requirement import Judgement
from tests.campaigns.histories import night
from tests.known_truth import SQUARE, beyond, insisting, sampled

POINTS = SimpleNamespace(points=np.zeros((4, 1)))
NONE = np.zeros(4, bool)
BEFORE = [0.5, 0.6], [-0.5], [0.3], [0.2]
TONIGHT = [-0.4], [0.4], [-0.1], [0.1]


@pytest.fixture
def given(monkeypatch):
    def give(breaking=1, mending=1, scope="tests", moved=(0, 1), neighbours=0.1):
        def weigh(*arguments):
            odds = breaking if arguments[-1] > 0 else mending
            return Evidence(np.log(odds), scope, np.isin(np.arange(4), moved), np.full(4, 0.1), np.ones(4))

        monkeypatch.setattr(comparison, "weigh", weigh)
        monkeypatch.setattr(Comparer, "_neighbours", np.broadcast_to(neighbours, 4))
        monkeypatch.setattr(Comparer, "_neighbours_margins", np.full(4, np.nan))

    return give


def compared(before=BEFORE, tonight=TONIGHT, **more):
    return Comparer(night(*before), NONE, NONE, POINTS, 0.02).compare(night(*tonight), **more)


@pytest.mark.parametrize(
    ("odds", "changes", "is_red", "moved"),
    [
        ({"breaking": 49, "mending": 49}, ["flaky", "flaky", "flaky", ""], False, []),
        ({"breaking": 51, "moved": [0]}, ["new failure", "flaky", "flaky", ""], True, [0]),
        ({"breaking": 51, "moved": []}, ["flaky", "flaky", "flaky", ""], True, []),
        ({"breaking": 51, "moved": [0], "scope": "suite"}, ["new failure", "flaky", "flaky", ""], True, [0, 1, 2, 3]),
        ({"breaking": 51, "mending": 51}, ["new failure", "fixed", "flaky", ""], True, [0, 1]),
        ({"mending": 51, "moved": [1]}, ["flaky", "fixed", "flaky", ""], False, [1]),
        ({"mending": 51, "moved": [1], "scope": "suite"}, ["flaky", "fixed", "flaky", ""], False, [0, 1, 2, 3]),
    ],
)
def test_nothing_has_changed_until_the_odds_reach_the_aim(given, odds, changes, is_red, moved):
    given(**odds)
    found = compared()
    assert (found.changes.tolist(), found.is_red, np.flatnonzero(found.moved).tolist()) == (changes, is_red, moved)
    assert found.odds == pytest.approx(odds.get("breaking", 1))
    assert found.unsettled.tolist() == [changes[0] == "flaky", False, True, False]


def test_no_odds_make_a_night_red_on_which_nothing_failed(given):
    given(breaking=1e6)
    assert not compared(tonight=[[0.1], [0.2], [0.15], [0.05]]).is_red


@pytest.mark.parametrize(
    ("tonight", "neighbours", "changes"),
    [
        ([[1], [-1], [1], [1]], 0.009, ["", "new failure", "", ""]),
        ([[1], [-1], [1], [1]], 0.011, ["", "", "", ""]),
        ([[1], [-1], [-1], [1]], 0.05, ["", "new failure", "new failure", ""]),
        ([[1], [-1], [-1], [1]], 0.1, ["", "", "", ""]),
        ([[-1], [-1], [-1], [1]], [0.9, 0.49, 0.51, 0.5], ["new failure", "new failure", "", ""]),
    ],
)
def test_without_chance_a_skipped_test_is_new_if_it_was_safe_or_others_broke_too(given, tonight, neighbours, changes):
    given(neighbours=neighbours)
    found = compared([[1], "pass", "pass", "pass"], tonight, has_reruns=False)
    assert (found.changes.tolist(), found.is_red, found.odds) == (changes, any(changes), None)
    assert found.moved.all()
    assert found.unsettled.tolist() == [each == [-1] and not new for each, new in zip(tonight, changes, strict=True)]


def watched(names, redefined=()):
    ledger = WritableLedger(SQUARE, dict.fromkeys("xy", np.zeros(4)), names)
    for row, (margin,) in enumerate(TONIGHT):
        ledger.record(row, Execution(dict.fromkeys(names, Judgement("fail" if margin < 0 else "pass", margin))), "")
    baseline = Baseline("old", dict.fromkeys(names, night(*BEFORE)), redefined=redefined)
    return SimpleNamespace(ledger=ledger, baseline=baseline, watch=Watch(ledger, baseline, POINTS))


def histories(watched):
    validators, strategy = (
        Validators(watched.ledger, None, Settings()),
        SimpleNamespace(chooser=None, guards={}, night=watched, must_run=[]),
    )
    result = conclude(watched.ledger, Settings(), validators, "interrupt", strategy)
    return result.requirements["a"].history


@pytest.mark.parametrize(("names", "is_red"), [("a", True), ("ab", False)])
def test_the_requirements_share_the_aim(given, names, is_red):
    given(breaking=99)
    assert watched(names).watch.is_red == is_red


def test_only_a_test_that_has_moved_starts_its_count_anew(given):
    given(breaking=99, moved=[0])
    history = histories(watched("a"))
    assert (history.passes.tolist(), history.fails.tolist()) == ([0, 1, 1, 2], [1, 1, 1, 0])
    assert histories(watched("a", redefined="a")).counts.tolist() == [1] * 4


@pytest.mark.parametrize(
    ("before", "tonight", "has_reruns", "kind"),
    [
        ([0.5, 0.6], [-0.4, -0.4, -0.4, -0.4], True, "flaky"),
        ([0.5, 0.6], [-0.4], False, "flaky"),
        ([0.5] * 4, [-0.4, -0.3], True, "flaky"),
        ([0.5], [-0.4], True, "unmeasured"),
        ([0.5] * 4, [-0.4], True, "deterministic"),
    ],
)
def test_one_changed_verdict_is_proof_only_if_no_night_has_seen_flakiness(given, before, tonight, has_reruns, kind):
    given()
    found = compared([before, *BEFORE[1:]], [tonight, *TONIGHT[1:]], has_reruns=has_reruns)
    assert (found.kind, found.is_red) == (kind, kind == "deterministic")


def test_a_failing_test_that_was_added_is_red_at_any_odds(given):
    given()
    comparer = Comparer(night("", *BEFORE[1:3], [0.5, 0.6]), np.arange(4) == 0, NONE, POINTS, 0.02)
    found = comparer.compare(night([-0.4], "", "", ""))
    assert (found.changes[0], found.is_red, found.odds) == ("new failure", True, 1)


@pytest.mark.parametrize(("audits", "skipped"), [({}, "inconclusive"), ({"r": "convincing"}, "fail")])
def test_a_verdict_is_the_executed_one_and_is_predicted_only_after_an_audit(audits, skipped):
    suite = sampled(beyond(0), 5)
    ledger = WritableLedger(SQUARE, suite.columns, ["r"])
    for row, verdict in enumerate(("pass", "fail", "error")):
        ledger.record(row, Execution({"r": Judgement(verdict)}), "")
    ledger.deferred[4] = True
    validators = Validators(ledger, lambda *given, max_missed: insisting(fails="x >= 0")(*given), Settings())
    validators.relearn()
    result = conclude(ledger, Settings(), validators, None, audits=audits)
    assert result.requirements["r"].verdicts.tolist() == ["pass", "fail", "error", skipped, "inconclusive"]
    assert result.requirements["r"].history.verdicts.tolist() == ["pass", "fail", "", "fail" * bool(audits), ""]
