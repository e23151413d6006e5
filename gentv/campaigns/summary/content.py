"""The content of summary.json, from which every account of a campaign is written."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from statistics import fmean
from typing import Any

import numpy as np

from gentv.campaigns.audit import RISK, size_to_halve
from gentv.campaigns.gate.comparison import FALSE_ALARMS, neighbours_chances
from gentv.campaigns.gate.flakiness import either_way, kind_of, noise_of
from gentv.campaigns.gate.reruns import has_reruns
from gentv.campaigns.history import CHANGES, History
from gentv.campaigns.outcome import Outcome
from gentv.campaigns.settings import Settings
from gentv.campaigns.summary.failures import Failures
from gentv.campaigns.summary.remainder import failure_rate, failures_left
from gentv.campaigns.summary.verdicts import change_column, output_columns
from gentv.data.space import InputSpace
from gentv.data.units import units_of
from gentv.english.notation import bounds_text
from gentv.validator.assertion import Assertion

FORMAT, VERSION = "gentv-campaign", 3


def summary(
    outcome: Outcome, system: str, settings: Settings, failures: Failures, rows: np.ndarray, generated: bool = False
) -> dict[str, Any]:
    """Every key of the earlier versions stays.

    `rows` counts each test's rows in the suite, and `generated` says that the campaign made its own tests.
    """
    ledger, predicted = outcome.ledger, int(outcome.predicted.sum())
    reruns = [each for made in ledger.reruns.values() for each in made]
    results = [*ledger.executions.values(), *reruns]
    # The audits are random samples of the skipped tests, which may be quicker or slower than the hard ones.
    audited = [each.seconds for row, each in ledger.executions.items() if ledger.reasons[row] == "audit"]
    journalled = sum(each.from_journal for each in results)
    red = _reasons_for_red(outcome, settings)
    return {
        "format": FORMAT,
        "version": VERSION,
        "system": system,
        "status": "red" if red else "green",
        "red_for": red,
        "fail_on": list(settings.fail_on),
        "look_at": failures.first_to_look_at(),
        "theta": settings.theta,
        "method": settings.method,
        "seed": settings.seed,
        "mode": settings.mode,
        "has_distributions": bool(ledger.space.distributions),
        "generated": generated,
        "max_missed": settings.cap,
        "certify": settings.certify,
        "budget": settings.budget,
        "time": settings.seconds,
        "maxfail": settings.maxfail,
        "stopped": outcome.stopped,
        "tests": len(ledger),
        "rows": int(rows.sum()),
        "executed": len(ledger.executions),
        "predicted": predicted,
        "pending": int(ledger.pending.sum()) - predicted,
        "failing": _failing(outcome, rows),
        "reruns": len(reruns),
        "results": {"new": len(results) - journalled, "from_journal": journalled},
        "errors": sum(bool(each.error) for each in ledger.executions.values()),
        "errors_at": _described(outcome.errors, ledger.space),
        "likely_to_err": int((ledger.pending & ledger.deferred).sum()),
        "saved": predicted / len(ledger),
        "seconds_spent": round(sum(each.seconds for each in results), 3),
        "seconds_saved": round(predicted * fmean(audited or [0]), 3),
        "executed_as": dict(Counter(ledger.reasons.values())),
        "outputs": output_columns(outcome),
        "baseline": outcome.baseline and {"folder": outcome.baseline.folder, **_counted(change_column(outcome))},
        "requirements": {name: _of_requirement(outcome, name, settings, failures, rows) for name in outcome.validators},
        "order": {
            "tests": list(ledger.executions),
            "seconds": [round(each.seconds, 3) for each in ledger.executions.values()],
            "reasons": [[reason, len(list(run))] for reason, run in groupby(ledger.reasons.values())],
        },
    }


def _failing(outcome: Outcome, rows: np.ndarray) -> dict[str, Any]:
    """The tests that fail any requirement. There is a rate only once no test of a suite is left without a result."""
    ledger = outcome.ledger
    fails = np.any([outcome.verdicts(name) == "fail" for name in outcome.validators], axis=0)
    has_rate = outcome.chooser and not (ledger.pending & ~outcome.predicted).any() and not ledger.erred.all()
    return {
        "executed": int(ledger.failing.sum()),
        "predicted": int((fails & outcome.predicted).sum()),
        "new": int((ledger.failing & outcome.watch.new_failures()).sum()) if outcome.watch else 0,
        "rate": float(np.average(fails, weights=rows * ~ledger.erred)) if has_rate else None,
    }


def _reasons_for_red(outcome: Outcome, settings: Settings) -> list[str]:
    """Of the words of `--fail-on`. Without that flag, new failures count if there is a baseline, and otherwise any."""
    holds = {
        "fail": any((outcome.verdicts(name) == "fail").any() for name in outcome.validators),
        "new": any(each.is_red for each in outcome.comparisons.values()),
        "error": any(each.error for each in outcome.ledger.executions.values()),
    }
    return [
        word for word in holds if holds[word] and word in (settings.fail_on or ["new" if outcome.baseline else "fail"])
    ]


def _of_requirement(
    outcome: Outcome, name: str, settings: Settings, failures: Failures, rows: np.ndarray
) -> dict[str, Any]:
    ledger, said, found = outcome.ledger, outcome.verdicts(name), outcome.audits.get(name)
    counts = {
        source: {verdict: int((said[which] == verdict).sum()) for verdict in ("pass", "fail")}
        for source, which in (("executed", ~ledger.pending), ("predicted", outcome.predicted))
    }
    audit = found and {
        "tests": found.audited,
        "wrong": found.wrong,
        "error": found.wrong / found.audited,
        "interval": list(found.interval),
        "missed": found.missed,
        "failures_left": list(found.left),
        "most_missed": found.most_missed,
        "to_halve": size_to_halve(found, counts["predicted"]["pass"]),
        "confidence": 1 - (settings.certify or RISK),
    }
    order = np.array(list(ledger.executions), np.intp)
    content = counts | {
        "audit": audit,
        "withdrawn": [str(each) for each in outcome.validators.withdrawn[name]],
        "failures_at": _positions(ledger.failed[name][order]),
        "forecast": failures_left(outcome, name),
        "failure_rate": failure_rate(outcome, name, rows),
        "groups": failures.groups(name),
        "closest": failures.closest(name),
        "flakiness": _flakiness(outcome, name),
    }
    if outcome.baseline is None:
        return content | {"changes": None}
    comparison, earlier = outcome.comparisons[name], outcome.baseline.requirements[name]
    new = comparison.changes == "new failure"
    rerun = [row for row, made in ledger.reruns.items() if any(e.judgements[name].verdict != "error" for e in made)]
    return content | {
        "changes": _counted(comparison.changes)
        | {
            "red": comparison.is_red,
            "odds": comparison.odds and float(f"{comparison.odds:.2g}"),
            "moved": comparison.scope if comparison.is_red else None,
            "false_alarm_rate": FALSE_ALARMS,
            "unsettled": int(outcome.doubts[name].sum()),
            "new_added": int((new & outcome.baseline.added(name)).sum()),
            "new_not_rerun": int(new.sum() - new[rerun].sum()),
            "new_not_executed_before": int((new & ~earlier.executed).sum()),
            "old_failures_not_executed": int((ledger.pending & earlier.failing).sum()),
            "new_failures_at": _positions(new[order]),
            "assertions": _described(outcome.new_failures.get(name, ()), ledger.space),
        }
    }


def _flakiness(outcome: Outcome, name: str) -> dict[str, Any]:
    """By the reruns of all nights so far."""
    history, tonight = outcome.history(name), History.of(outcome.ledger, name)
    kind, noise = kind_of(history), noise_of(history).size
    wavering = 0
    if kind == "flaky" and outcome.chooser:
        wavering = either_way(history, neighbours_chances(outcome.chooser.forecaster, history))
    return {
        "kind": kind,
        "has_reruns": has_reruns(outcome.ledger),
        "reruns": int(history.reruns.sum()),
        "both_verdicts": int(history.mixed.sum()),
        "both_verdicts_tonight": int(tonight.mixed.sum()),
        "noise": float(f"{noise:.2g}") if np.isfinite(noise) else None,
        "either_way": wavering,
        "tests": int(history.executed.sum()),
    }


def _described(assertions: Sequence[Assertion], space: InputSpace) -> list[dict[str, Any]]:
    return [
        {
            "condition": str(each.condition),
            "shown": bounds_text(each.condition, units_of(space)),
            "confidence": each.confidence,
            "support": each.support,
        }
        for each in assertions
    ]


def _counted(change: np.ndarray) -> dict[str, Any]:
    return {each: int((change == each).sum()) for each in CHANGES}


def _positions(flags: np.ndarray) -> list[int]:
    """How many tests had been executed when each was found."""
    return (np.flatnonzero(flags) + 1).tolist()
