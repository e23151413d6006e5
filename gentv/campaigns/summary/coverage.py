"""How much of the suite the nights so far have executed, and what became of the known failures."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gentv.campaigns.result import CampaignResult

_LONGEST_ROTATION = 20
"""A budget keeps up if every test gets its turn within so many nights, which is a month of working days."""
_MOST_NAMED = 20


def coverage(result: CampaignResult) -> dict[str, Any] | None:
    """Ages are in nights: 0 for tonight, and 1 for the baseline's own."""
    if not (baseline := result.baseline):
        return None
    ledger, histories = result.ledger, [each.history for each in result.requirements.values()]
    by_requirement = np.where(ledger.pending, [each.last_run for each in histories], baseline.night)
    last_run = np.max([*by_requirement, *(each.last_run for each in baseline.requirements.values())], axis=0)
    # Tests that ran last night too, such as those near the limit, bring the others no closer to their turn.
    before = np.min([each.last_run for each in baseline.requirements.values()], axis=0)
    turns = sum(
        reason == "longest waiting" or 0 <= before[row] < baseline.night - 1 for row, reason in ledger.reasons.items()
    )
    rotation = (1 + math.ceil(ledger.pending.sum() / turns)) if turns else None if ledger.pending.any() else 1
    added = int((baseline.added_tests & ledger.pending).sum())
    is_cut_short = result.stopped in ("maxfail", "interrupt")
    # A red night spends its budget on the change, and is not handed on.
    is_telling = not is_cut_short and not any(each.is_red for each in result.comparisons.values())
    return {
        "never_run": int((last_run < 0).sum()),
        "never_judged": int(((last_run >= 0) & (by_requirement.min(axis=0) < 0)).sum()),
        "added_not_run": added,
        "oldest_result": int(baseline.night - last_run[last_run >= 0].min(initial=baseline.night)),
        "nights_per_rotation": rotation if is_telling else None,
        "keeps_up": (not added and (rotation or math.inf) <= _LONGEST_ROTATION) if is_telling else None,
    }


def known_failures(result: CampaignResult, name: str, name_of: Callable[[int], str]) -> list[dict[str, Any]]:
    """For each reason. A test is pointed out if it passes, and failed before or leaves none of its reason failing."""
    ledger, found = result.ledger, []
    reasons, passed = ledger.known_failures[name], ledger.judged[name] & ~ledger.failed[name]
    failed_before = result.baseline.requirements[name].failing if result.baseline else np.zeros(len(ledger), bool)
    for reason in dict.fromkeys(reasons[ledger.expected_to_fail[name]].tolist()):
        own = reasons == reason
        is_pointed_out = failed_before | ledger.named_in_known_failures | passed[own].all()
        passing = np.flatnonzero(own & passed & is_pointed_out)
        found.append(
            {
                "reason": reason,
                "tests": int(own.sum()),
                "failing": int((own & ~ledger.pending & ~passed).sum()),
                "now_passing": len(passing),
                "examples_passing": [name_of(row) for row in passing[:_MOST_NAMED].tolist()],
            }
        )
    return found
