"""How many failures are left and how often the suite fails: by the forecast, and by what assumes nothing."""

import math
from typing import Any

import numpy as np

from gentv.campaigns.result import CampaignResult
from gentv.campaigns.summary.forecast_range import CONFIDENCE, Range, failures_among
from gentv.validator.bounds import share_interval


def failures_left(result: CampaignResult, name: str) -> dict[str, Any] | None:
    """The forecast's range among the tests predicted to pass, or among all the waiting ones if there was no audit."""
    if not result.requirements[name].forecasts:
        return None
    left = _among_passing(result, name)
    return {"failures_left": [left.low, left.high], "likely": left.likely, "confidence": CONFIDENCE}


def failure_rate(result: CampaignResult, name: str, rows: np.ndarray) -> dict[str, Any] | None:
    """`rows` says how many rows of the suite each test has. Tests that erred, or are likely to, are left out.

    A suite that was drawn from distributions repeats its likely tests, so only its rows estimate a probability.
    """
    ledger, waiting = result.ledger, result.ledger.waiting(name)
    found, total = int(rows[ledger.failed[name]].sum()), int(rows[ledger.judged[name]].sum() + rows[waiting].sum())
    forecasts = result.requirements[name].forecasts
    outside = ledger.pending & ~ledger.inside & ledger.applies[name]
    if result.generated or not total or (len(waiting) and not forecasts) or outside.any():
        return None
    bound, unseen = (0, 0), Range(0, 0, 0)
    if forecasts:
        (fewest, most), ascending = _bound(result, name), np.sort(rows[waiting])
        bound = int(ascending[:fewest].sum()), int(ascending[::-1][:most].sum())
        rows_each = np.average(rows[waiting], weights=forecasts.left + 1e-15)
        failing = _forecast(result, name, result.requirements[name].verdicts[waiting] == "fail")
        ends = (round(rows_each * sum(each)) for each in zip(_among_passing(result, name), failing, strict=True))
        unseen = _within(Range(*ends), bound)
    (low, likely, high), risk = (found + each for each in unseen), 1 - CONFIDENCE
    return {
        "likely": likely / total,
        "forecast": [low / total, high / total],
        "bound": [(found + each) / total for each in bound],
        "if_sampled": [share_interval(low, total, risk)[0], share_interval(high, total, risk)[1]],
    }


def _among_passing(result: CampaignResult, name: str) -> Range:
    passing = result.requirements[name].verdicts[result.ledger.waiting(name)] != "fail"
    if not (audit := result.requirements[name].audit):
        return _forecast(result, name, passing)
    sampled = max(round(audit.audited * passing.mean()), audit.missed)
    return _within(_forecast(result, name, passing, sampled, audit.missed), audit.left)


def _forecast(result: CampaignResult, name: str, which: np.ndarray, *sample: int) -> Range:
    """`which` marks some of the waiting tests."""
    forecasts = result.requirements[name].forecasts
    assert forecasts
    passed = int((result.ledger.judged[name] & ~result.ledger.failed[name]).sum())
    return failures_among(forecasts._replace(left=forecasts.left[which]), passed, *sample)


def _bound(result: CampaignResult, name: str) -> tuple[int, int]:
    """The fewest and the most failures among all the waiting tests, those predicted to fail included."""
    if not (audit := result.requirements[name].audit):
        return 0, len(result.ledger.waiting(name))
    failing = int((result.requirements[name].verdicts[result.predicted] == "fail").sum())
    wrong = math.ceil(audit.interval[1] * audit.skipped)
    return audit.left[0] + max(failing - wrong, 0), audit.left[1] + failing


def _within(estimate: Range, bound: tuple[int, int]) -> Range:
    return Range(*(min(max(each, bound[0]), bound[1]) for each in estimate))
