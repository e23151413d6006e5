"""How many failures are left and how often the suite fails: by the forecast, and by what assumes nothing."""

import math
from typing import Any

import numpy as np

from gentv.campaigns.outcome import Outcome
from gentv.campaigns.summary.forecast_range import CONFIDENCE, Forecasts, Range, failures_among
from gentv.validator.bounds import share_interval

_FEWEST_VERDICTS = 20
"""With fewer, a forecast would only repeat what it assumed beforehand."""


def failures_left(outcome: Outcome, name: str) -> dict[str, Any] | None:
    """The forecast's range among the tests predicted to pass, or among all the waiting ones if there was no audit."""
    if not _has_forecast(outcome, name):
        return None
    left = _among_passing(outcome, name)
    return {"failures_left": [left.low, left.high], "likely": left.likely, "confidence": CONFIDENCE}


def failure_rate(outcome: Outcome, name: str, rows: np.ndarray) -> dict[str, Any] | None:
    """`rows` says how many rows of the suite each test has. Tests that erred, or are likely to, are left out.

    A suite that was drawn from distributions repeats its likely tests, so only its rows estimate a probability.
    """
    ledger, waiting = outcome.ledger, outcome.ledger.waiting()
    found, total = int(rows[ledger.failed[name]].sum()), int(rows[ledger.judged[name]].sum() + rows[waiting].sum())
    has_forecast = _has_forecast(outcome, name) or not len(waiting)
    if outcome.chooser is None or not total or not has_forecast or (ledger.pending & ~ledger.inside).any():
        return None
    bound, unseen = (0, 0), Range(0, 0, 0)
    if len(waiting):
        (fewest, most), ascending = _bound(outcome, name), np.sort(rows[waiting])
        bound = int(ascending[:fewest].sum()), int(ascending[::-1][:most].sum())
        rows_each = np.average(rows[waiting], weights=outcome.chances[name] + 1e-15)
        failing = _forecast(outcome, name, outcome.verdicts(name)[waiting] == "fail")
        ends = (round(rows_each * sum(each)) for each in zip(_among_passing(outcome, name), failing, strict=True))
        unseen = _within(Range(*ends), bound)
    (low, likely, high), risk = (found + each for each in unseen), 1 - CONFIDENCE
    return {
        "likely": likely / total,
        "forecast": [low / total, high / total],
        "bound": [(found + each) / total for each in bound],
        "if_sampled": [share_interval(low, total, risk)[0], share_interval(high, total, risk)[1]],
    }


def _has_forecast(outcome: Outcome, name: str) -> bool:
    return name in outcome.chances and outcome.ledger.judged[name].sum() >= _FEWEST_VERDICTS


def _among_passing(outcome: Outcome, name: str) -> Range:
    passing = outcome.verdicts(name)[outcome.ledger.waiting()] != "fail"
    if not (audit := outcome.audits.get(name)):
        return _forecast(outcome, name, passing)
    sampled = max(round(audit.audited * passing.mean()), audit.missed)
    return _within(_forecast(outcome, name, passing, sampled, audit.missed), audit.left)


def _forecast(outcome: Outcome, name: str, which: np.ndarray, *sample: int) -> Range:
    """`which` marks some of the waiting tests."""
    assert outcome.chooser
    forecasts = Forecasts(outcome.chances[name][which], *outcome.chooser.record(name))
    return failures_among(forecasts, len(outcome.ledger.executions), *sample)


def _bound(outcome: Outcome, name: str) -> tuple[int, int]:
    """The fewest and the most failures among all the waiting tests, those predicted to fail included."""
    if not (audit := outcome.audits.get(name)):
        return 0, len(outcome.ledger.waiting())
    failing = int((outcome.verdicts(name)[outcome.predicted] == "fail").sum())
    wrong = math.ceil(audit.interval[1] * audit.skipped)
    return audit.left[0] + max(failing - wrong, 0), audit.left[1] + failing


def _within(estimate: Range, bound: tuple[int, int]) -> Range:
    return Range(*(min(max(each, bound[0]), bound[1]) for each in estimate))
