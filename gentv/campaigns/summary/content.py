"""The content of summary.json, from which every account of a campaign is written."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby
from statistics import fmean
from typing import Any

import numpy as np

from gentv.campaigns.audit import RISK, size_to_halve
from gentv.campaigns.gate.comparison import FALSE_ALARMS
from gentv.campaigns.history import CHANGES
from gentv.campaigns.result import CampaignResult
from gentv.campaigns.summary.breakdown import untested
from gentv.campaigns.summary.coverage import coverage, known_failures
from gentv.campaigns.summary.failures import Failures
from gentv.campaigns.summary.remainder import failure_rate, failures_left
from gentv.campaigns.summary.verdicts import change_column, output_columns
from gentv.data.flattening import flat_space
from gentv.data.space import InputSpace
from gentv.data.units import units_of
from gentv.english.notation import bounds_text
from gentv.logic.conditions import aggregates_in
from gentv.validator.assertion import Assertion

FORMAT, VERSION = "gentv-campaign", 4


def summary(
    result: CampaignResult,
    system: str,
    failures: Failures,
    rows: np.ndarray,
    undeclared: Mapping[str, int] | None = None,
    by: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Build summary.json. Keys are only ever added. `rows` counts each test's rows in the suite."""
    ledger, settings, predicted = result.ledger, result.settings, int(result.predicted.sum())
    reruns = [each for made in ledger.reruns.values() for each in made]
    results = [*ledger.executions.values(), *reruns]
    # The audits are random samples of the skipped tests, which may be quicker or slower than the hard ones.
    audited = [each.seconds for row, each in ledger.executions.items() if ledger.reasons[row] == "audit"]
    journalled = sum(each.from_journal for each in results)
    red = _reasons_for_red(result)
    return {
        "format": FORMAT,
        "version": VERSION,
        "system": system,
        "status": "red" if red else "unfinished" if result.is_unfinished else "green",
        "red_for": red,
        "fail_on": list(settings.fail_on),
        "look_at": (look_at := failures.first_to_look_at()),
        "shrink": failures.shrink_command(look_at[0]) if look_at else None,
        "theta": settings.theta,
        "method": settings.method,
        "seed": settings.seed,
        "mode": settings.mode,
        "has_distributions": bool(ledger.space.distributions),
        "generated": result.generated,
        "max_missed": settings.cap,
        "certify": settings.certify,
        "budget": settings.budget,
        "time": settings.seconds,
        "maxfail": settings.maxfail,
        "batch_size": settings.batch,
        "stopped": result.stopped,
        "must_run_left": result.must_run_left,
        "tests": len(ledger),
        "rows": int(rows.sum()),
        "undeclared": undeclared or {},
        "by": by,
        "untested": [] if result.generated else untested(ledger),
        "executed": len(ledger.executions),
        "predicted": predicted,
        "pending": int(ledger.pending.sum()) - predicted,
        "failing": _failing(result, rows),
        "reruns": len(reruns),
        "results": {"new": len(results) - journalled, "from_journal": journalled},
        "errors": sum(bool(each.error) for each in ledger.executions.values()),
        "unexpected_errors": int(_unexpected(result, "error").sum()),
        "errors_at": described(result.errors_where, ledger.space),
        "likely_to_err": int((ledger.pending & ledger.deferred).sum()),
        "saved": predicted / len(ledger),
        "seconds_spent": round(sum(each.seconds for each in results), 3),
        "seconds_saved": round(predicted * fmean(audited or [0]), 3),
        "executed_as": dict(Counter(ledger.reasons.values())),
        "outputs": output_columns(result),
        "baseline": _of_baseline(result),
        "coverage": coverage(result),
        "requirements": {name: _of_requirement(result, name, failures, rows) for name in result.requirements},
        "order": {
            "tests": list(ledger.executions),
            "seconds": [round(each.seconds, 3) for each in ledger.executions.values()],
            "reasons": [[reason, len(list(run))] for reason, run in groupby(ledger.reasons.values())],
        },
    }


def _failing(result: CampaignResult, rows: np.ndarray) -> dict[str, Any]:
    """The tests that fail any requirement. There is a rate only once no test of a suite is left without a result."""
    ledger = result.ledger
    fails = np.any([result.requirements[name].verdicts == "fail" for name in result.requirements], axis=0)
    counted = np.any(list(ledger.applies.values()), axis=0) & ~ledger.erred
    has_rate = not result.generated and not (ledger.pending & ~result.predicted).any() and counted.any()
    return {
        "executed": int(ledger.failing.sum()),
        "predicted": int((fails & result.predicted).sum()),
        "new": int((ledger.failing & (change_column(result) == "new failure")).sum()) if result.baseline else 0,
        "known": int((ledger.failing & ~ledger.failing_unexpectedly).sum()),
        "rate": float(np.average(fails, weights=rows * counted)) if has_rate else None,
    }


def _unexpected(result: CampaignResult, verdict: str) -> np.ndarray:
    """The tests that have this verdict on some requirement, where it is no known failure."""
    excused = result.ledger.expected_to_fail
    return np.any([(each.verdicts == verdict) & ~excused[name] for name, each in result.requirements.items()], axis=0)


def _reasons_for_red(result: CampaignResult) -> list[str]:
    """Of the words of `--fail-on`. Without that flag, new failures count if there is a baseline, and otherwise any."""
    holds = {
        "fail": _unexpected(result, "fail").any(),
        "new": any(each.is_red for each in result.comparisons.values()),
        "error": _unexpected(result, "error").any(),
    }
    asked = result.settings.fail_on or ["new" if result.baseline else "fail"]
    return [word for word in holds if holds[word] and word in asked]


def _of_baseline(result: CampaignResult) -> dict[str, Any] | None:
    if not (baseline := result.baseline):
        return None
    then, now = baseline.stored.snapshot, result.snapshot
    # Under a budget, a test may have been broken nights before its turn came.
    last_runs = [
        baseline.requirements[n].last_run[each.changes == "new failure"] for n, each in result.comparisons.items()
    ]
    since = min((night for each in last_runs for night in each.tolist() if night >= 0), default=result.night)
    new_errors = [(each.changes == "new failure") & ~result.ledger.judged[n] for n, each in result.comparisons.items()]
    return {
        "folder": baseline.folder,
        **_counted(change_column(result)),
        "new_errors": int(np.any(new_errors, axis=0).sum()),
        "changed": now.changed_since(then) if then and now else None,
        "changed_earlier": [name for name, night in now.changed_on.items() if since < night < result.night]
        if now
        else [],
    }


def _of_requirement(result: CampaignResult, name: str, failures: Failures, rows: np.ndarray) -> dict[str, Any]:
    ledger, settings, own = result.ledger, result.settings, result.requirements[name]
    said, found, where = own.verdicts, own.audit, described(own.where, ledger.space)
    counts = {
        source: {verdict: int((said[which] == verdict).sum()) for verdict in ("pass", "fail")}
        for source, which in (("executed", ~ledger.pending), ("predicted", result.predicted))
    }
    audit = found and {
        "tests": found.audited,
        "wrong": found.wrong,
        "error": found.wrong / max(found.audited, 1),
        "interval": list(found.interval),
        "missed": found.missed,
        "failures_left": list(found.left),
        "most_missed": found.most_missed,
        "to_halve": size_to_halve(found, counts["predicted"]["pass"]),
        "confidence": 1 - (settings.certify or RISK),
    }
    order = np.array(list(ledger.executions), np.intp)
    content = counts | {
        "not_applicable": int((said == "n/a").sum()),
        "passes_rest_on": own.basis,
        "audit": audit,
        "withdrawn": [str(each) for each in own.withdrawn],
        "failures_at": _positions(ledger.failed[name][order]),
        "forecast": failures_left(result, name),
        "failure_rate": failure_rate(result, name, rows),
        "groups": failures.groups(name),
        "closest": failures.closest(name),
        "flakiness": own.flakiness._asdict(),
        "failures_where": [] if result.baseline else where,
        "unexpected_failures": ledger.found(name),
        "known_failures": known_failures(result, name, failures.name_of),
    }
    if result.baseline is None:
        return content | {"changes": None}
    comparison, earlier = result.comparisons[name], result.baseline.requirements[name]
    new = comparison.changes == "new failure"
    rerun = [
        row for row, made in ledger.reruns.items() if any(e.judgements[name].verdict in ("pass", "fail") for e in made)
    ]
    return content | {
        "changes": _counted(comparison.changes)
        | {
            "red": comparison.is_red,
            "odds": comparison.odds and float(f"{comparison.odds:.2g}"),
            "moved": comparison.scope if comparison.is_red else None,
            "false_alarm_rate": FALSE_ALARMS,
            "unsettled": int(own.doubts.sum()),
            "new_added": int((new & result.baseline.added(name)).sum()),
            "new_not_rerun": int(new.sum() - new[rerun].sum()),
            "new_not_executed_before": int((new & ~earlier.executed).sum()),
            "old_failures_not_executed": int((ledger.pending & earlier.failing).sum()),
            "new_failures_at": _positions((new & ledger.failed[name])[order]),
            "assertions": where,
            "new_errors": int((new & ~ledger.judged[name]).sum()),
            "jumped": int(comparison.jumped.sum()),
            "turned_flaky": comparison.has_turned_flaky,
        }
    }


def described(assertions: Sequence[Assertion], space: InputSpace) -> list[dict[str, Any]]:
    return [
        {
            "condition": str(each.condition),
            "shown": bounds_text(each.condition, units_of(flat_space(space, aggregates_in([each.condition])))),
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
