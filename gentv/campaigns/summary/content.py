"""The content of summary.json, from which every account of a campaign is written."""

from collections import Counter
from itertools import groupby
from statistics import fmean
from typing import Any

import numpy as np

from gentv.campaigns.audit import RISK
from gentv.campaigns.changes import CHANGES, changes
from gentv.campaigns.loop import Outcome
from gentv.campaigns.settings import Settings
from gentv.campaigns.summary.verdicts import change_column, output_columns, verdicts

FORMAT, VERSION = "gentv-campaign", 2


def summary(outcome: Outcome, system: str, settings: Settings, generated: bool = False) -> dict[str, Any]:
    """Every key of version 1 stays. `generated` says that the campaign made its own tests."""
    ledger, predicted = outcome.ledger, int(outcome.predicted.sum())
    reruns = [each for made in ledger.reruns.values() for each in made]
    results = [*ledger.executions.values(), *reruns]
    # The audits are random samples of the skipped tests, which may be quicker or slower than the hard ones.
    audited = [each.seconds for row, each in ledger.executions.items() if ledger.reasons[row] == "audit"]
    journalled = sum(each.from_journal for each in results)
    return {
        "format": FORMAT,
        "version": VERSION,
        "system": system,
        "theta": settings.theta,
        "method": settings.method,
        "seed": settings.seed,
        "mode": settings.mode,
        "generated": generated,
        "max_missed": settings.cap,
        "certify": settings.certify,
        "budget": settings.budget,
        "time": settings.seconds,
        "stopped": outcome.stopped,
        "tests": len(ledger),
        "executed": len(ledger.executions),
        "predicted": predicted,
        "pending": int(ledger.pending.sum()) - predicted,
        "reruns": len(reruns),
        "results": {"new": len(results) - journalled, "from_journal": journalled},
        "errors": sum(bool(each.error) for each in ledger.executions.values()),
        "saved": predicted / len(ledger),
        "seconds_spent": round(sum(each.seconds for each in results), 3),
        "seconds_saved": round(predicted * fmean(audited or [0]), 3),
        "executed_as": dict(Counter(ledger.reasons.values())),
        "outputs": output_columns(outcome),
        "baseline": outcome.baseline and {"folder": outcome.baseline.folder, **_counted(change_column(outcome))},
        "requirements": {name: _of_requirement(outcome, name, settings) for name in outcome.validators},
        "order": {
            "tests": list(ledger.executions),
            "seconds": [round(each.seconds, 3) for each in ledger.executions.values()],
            "reasons": [[reason, len(list(run))] for reason, run in groupby(ledger.reasons.values())],
        },
    }


def _of_requirement(outcome: Outcome, name: str, settings: Settings) -> dict[str, Any]:
    ledger, said, found = outcome.ledger, verdicts(outcome, name), outcome.audits.get(name)
    counts = {
        source: {verdict: int((said[rows] == verdict).sum()) for verdict in ("pass", "fail")}
        for source, rows in (("executed", ~ledger.pending), ("predicted", outcome.predicted))
    }
    audit = found and {
        "tests": found.audited,
        "wrong": found.wrong,
        "error": found.wrong / found.audited,
        "interval": list(found.interval),
        "missed": found.missed,
        "failures_left": list(found.left),
        "most_missed": found.most_missed,
        "confidence": 1 - (settings.certify or RISK),
    }
    order = np.array(list(ledger.executions), np.intp)
    content = counts | {
        "audit": audit,
        "withdrawn": [str(each) for each in outcome.validators.withdrawn[name]],
        "failures_at": _positions(ledger.failed[name][order]),
    }
    if outcome.baseline is None:
        return content | {"changes": None}
    change, earlier = changes(ledger, outcome.baseline, name), outcome.baseline.requirements[name]
    new = change == "new failure"
    rerun = [row for row, made in ledger.reruns.items() if any(e.judgements[name].verdict != "error" for e in made)]
    return content | {
        "changes": _counted(change)
        | {
            "new_not_rerun": int(new.sum() - new[rerun].sum()),
            "new_not_executed_before": int((new & ~earlier.executed).sum()),
            "old_failures_not_executed": int((ledger.pending & (earlier.verdicts == "fail")).sum()),
            "new_failures_at": _positions(new[order]),
            "assertions": [
                {"condition": str(each.condition), "confidence": each.confidence, "support": each.support}
                for each in outcome.new_failures.get(name, ())
            ],
        }
    }


def _counted(change: np.ndarray) -> dict[str, Any]:
    return {each: int((change == each).sum()) for each in CHANGES}


def _positions(flags: np.ndarray) -> list[int]:
    """How many tests had been executed when each was found."""
    return (np.flatnonzero(flags) + 1).tolist()
