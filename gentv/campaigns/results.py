"""What a campaign leaves behind: a verdict for every test, and a summary."""

from collections import Counter
from statistics import fmean
from typing import Any

import numpy as np

from gentv.campaigns.audit import RISK
from gentv.campaigns.loop import Outcome
from gentv.logic.evaluation import evaluate

FORMAT, VERSION = "gentv-campaign", 1
_SOURCES = ("executed", "predicted")
_WHY_EXECUTED = {
    "first": "drawn at random to start from",
    "outside": "outside the input space",
    "unsure": "no assertion decided it",
    "check": "spot check",
    "audit": "audit",
    "few left": "too few tests left to audit",
    "journal": "already in the journal",
}


def verdicts(outcome: Outcome, requirement: str) -> np.ndarray:
    """For each test "pass" or "fail", or "error" where its execution gave neither."""
    ledger = outcome.ledger
    executed = np.where(ledger.judged[requirement], np.where(ledger.failed[requirement], "fail", "pass"), "error")
    return np.where(ledger.pending, outcome.validators[requirement].decide(ledger.columns), executed)


def added_columns(outcome: Outcome) -> dict[str, np.ndarray]:
    """`verdict` (one per requirement where there are several), `source` and `reason`."""
    ledger, several = outcome.ledger, len(outcome.validators) > 1
    reasons = np.full(len(ledger.pending), "", object)
    for name, validator in outcome.validators.items():
        deciding = np.full(len(reasons), "", object)
        for assertion in reversed(validator.assertions):
            deciding[evaluate(assertion.condition, ledger.columns)] = str(assertion)
        reasons += np.where(reasons == "", "", "; ").astype(object) + (f"{name}: " if several else "") + deciding
    for row, execution in ledger.executions.items():
        reasons[row] = f"error: {execution.error}" if execution.error else _WHY_EXECUTED[ledger.reasons[row]]
    columns = {f"verdict_{name}" if several else "verdict": verdicts(outcome, name) for name in outcome.validators}
    return columns | {"source": np.where(ledger.pending, "predicted", "executed"), "reason": reasons}


def summary(outcome: Outcome, settings: dict[str, Any]) -> dict[str, Any]:
    ledger = outcome.ledger
    predicted = int(ledger.pending.sum())
    # The audits are random samples of the skipped tests, which may be quicker or slower than the hard ones.
    audited = [each.seconds for row, each in ledger.executions.items() if ledger.reasons[row] == "audit"]
    return {
        "format": FORMAT,
        "version": VERSION,
        **settings,
        "tests": len(ledger.pending),
        "executed": len(ledger.executions),
        "predicted": predicted,
        "errors": sum(bool(each.error) for each in ledger.executions.values()),
        "saved": predicted / len(ledger.pending),
        "seconds_spent": round(sum(each.seconds for each in ledger.executions.values()), 3),
        "seconds_saved": round(predicted * fmean(audited or [0]), 3),
        "executed_as": dict(Counter(ledger.reasons.values())),
        "requirements": {name: _of_requirement(outcome, name) for name in outcome.validators},
    }


def _of_requirement(outcome: Outcome, name: str) -> dict[str, Any]:
    said, pending, found = verdicts(outcome, name), outcome.ledger.pending, outcome.audits.get(name)
    counts = {
        source: {verdict: int((said[rows] == verdict).sum()) for verdict in ("pass", "fail")}
        for source, rows in zip(_SOURCES, (~pending, pending), strict=True)
    }
    audit = found and {
        "tests": found.audited,
        "wrong": found.wrong,
        "error": found.wrong / found.audited,
        "interval": list(found.interval),
    }
    withdrawn = [str(each.assertion) for each in outcome.withdrawals if each.requirement == name]
    return counts | {"audit": audit, "withdrawn": withdrawn}


def in_words(content: dict[str, Any]) -> list[str]:
    spent, saved = _duration(content["seconds_spent"]), _duration(content["seconds_saved"])
    lines = [
        f"{content['tests']:,} tests: {content['executed']:,} executed, {content['predicted']:,} predicted "
        f"({content['saved']:.0%} of executions saved).",
        f"Simulator time: {spent} spent, about {saved} saved.",
    ]
    for name, each in content["requirements"].items():
        counts = (f"{source} {each[source]['pass']:,} pass and {each[source]['fail']:,} fail" for source in _SOURCES)
        lines.append(f"{name}: {'; '.join(counts)}.")
        if audit := each["audit"]:
            low, high = audit["interval"]
            lines.append(
                f"  Audited error: {audit['wrong']:,} of {audit['tests']:,} ({audit['error']:.1%}). With "
                f"{1 - RISK:.0%} confidence, {low:.1%} to {high:.1%} of the predicted verdicts are wrong."
            )
        lines += [f"  Withdrawn: {assertion}" for assertion in each["withdrawn"]]
    return lines


def warnings(content: dict[str, Any]) -> list[str]:
    found = []
    if content["errors"]:
        found.append(f"{content['errors']:,} tests erred and have no verdict; the column `reason` says why.")
    for name, each in content["requirements"].items():
        failures = each["executed"]["fail"] + each["predicted"]["fail"]
        if each["predicted"]["pass"] and failures <= (1 - content["theta"]) * content["tests"]:
            hidden = min(each["audit"]["interval"][1] * content["predicted"], each["predicted"]["pass"])
            found.append(
                f"Failures of {name} are rare: {failures:,} are known, and up to {hidden:,.0f} more may hide among "
                "the tests predicted to pass. To look harder, run again with a higher --theta."
            )
    return found


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
