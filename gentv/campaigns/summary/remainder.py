"""How many failures are left and how often the suite fails: by the forecast, and by what assumes nothing."""

import math
from typing import Any

from gentv.campaigns.outcome import Outcome
from gentv.campaigns.summary.forecast_range import CONFIDENCE, Forecasts, Range, failures_among
from gentv.validator.bounds import share_interval


def remainder(outcome: Outcome, name: str) -> dict[str, Any]:
    """The keys `forecast` and `failure_rate`. Tests that erred, or are likely to, count for neither."""
    ledger, audit, forecasts = outcome.ledger, outcome.audits.get(name), None
    if outcome.chooser and name in outcome.chances:
        forecasts = Forecasts(outcome.chances[name], *outcome.chooser.record(name))
    waiting, found = ledger.waiting(), int(ledger.failed[name].sum())
    total, called_failing = int(ledger.judged[name].sum()) + len(waiting), outcome.verdicts(name)[waiting] == "fail"
    if outcome.chooser is None or not total or (len(waiting) and not forecasts):
        return {"forecast": None, "failure_rate": None}
    bound, left, unseen = (0, len(waiting)), None, Range(0, 0, 0)
    if audit:
        wrong = math.ceil(audit.interval[1] * audit.skipped)
        bound = audit.left[0] + max(int(called_failing.sum()) - wrong, 0), audit.left[1] + int(called_failing.sum())
    if forecasts:
        left = failures_among(forecasts._replace(left=forecasts.left[~called_failing]), found)
        left, unseen = _within(left, audit.left if audit else bound), _within(failures_among(forecasts, found), bound)
    low, likely, high = (found + each for each in unseen)
    risk = 1 - CONFIDENCE
    return {
        "forecast": left and {"failures_left": [left.low, left.high], "likely": left.likely, "confidence": CONFIDENCE},
        "failure_rate": {
            "likely": likely / total,
            "forecast": [low / total, high / total],
            "bound": [(found + each) / total for each in bound],
            "if_sampled": [share_interval(low, total, risk)[0], share_interval(high, total, risk)[1]],
        },
    }


def _within(estimate: Range, bound: tuple[int, int]) -> Range:
    return Range(*(min(max(each, bound[0]), bound[1]) for each in estimate))
