"""What to expect of a validator, as the page shows it: the estimate, the ranking's curve and the trade-off over θ."""

from dataclasses import replace
from typing import Any

import numpy as np

from gentv.data import fields
from gentv.data.runs import Runs
from gentv.evaluation.scorecard import scorecard
from gentv.learning.expectation import HANDFUL
from gentv.report.plots.axes import Frame, Scale
from gentv.report.plots.paths import line
from gentv.validator.bounds import share_text
from gentv.validator.evidence import Point, stored_ranking, stored_trade_off
from gentv.validator.validator import Validator

SHARES = {
    "missed": "of the failing tests called passing",
    "skipped": "of all tests skipped",
    "wrong": "of the skipped ones wrong",
}
_SHARES_RUN = (0.05, 0.1, 0.25, 0.5, 0.75)
_SIZE = 440, 260


def key_figures(validator: Validator) -> list[tuple[str, str, str]]:
    """(figure, what it is a share of, its interval). Where too few tests bear on one, only the interval is given."""
    point = next((each for each in stored_trade_off(validator) if each.theta == validator.theta), None)
    if point is None:
        return []
    where, figures = "evidence: estimate", []
    estimate = fields.mapping(validator.evidence.get("estimate", {}), where)
    for name, meaning in SHARES.items():
        ends = [fields.number(end, where, 0, 1) for end in fields.sequence(estimate.get(f"{name}_interval", []), where)]
        span = " to ".join(map(share_text, ends)) if len(set(ends)) == 2 and ends != [0, 1] else ""
        if (share := getattr(point, name)) is None:
            figures.append((span or "unknown", meaning, "too few held-out tests to say more"))
        else:
            figures.append((share_text(share), meaning, span and f"95% interval {span}"))
    return figures


def ranking_curve(validator: Validator) -> dict[str, Any] | None:
    """A handful of failures is counted, not given as shares."""
    if not (points := stored_ranking(validator)):
        return None
    failures = fields.number(
        validator.evidence["ranking"].get("failures", HANDFUL), "evidence: ranking: failures", 1e-9
    )
    is_few = failures < HANDFUL
    whole = failures if is_few else 100
    y = Scale("held-out failures caught", 0, whole * 1.03, "" if is_few else "%")
    frame = Frame(Scale("tests run, the riskiest first", 0, 100, "%"), y, *_SIZE)
    rows = [
        (f"{run:.0%}", f"{caught * failures:.0f} of {failures:.0f}" if is_few else f"{int(caught * 100 + 1e-9)}%")
        for run, caught in points
        if run in _SHARES_RUN
    ]
    return {
        "frame": frame,
        "line": line(frame, [(0, 0), *((100 * run, whole * caught) for run, caught in points)]),
        "chance": line(frame, [(0, 0), (100, whole)]),
        "rows": rows,
    }


def trade_off(validator: Validator, runs: Runs | None) -> dict[str, Any] | None:
    stored = stored_trade_off(validator)
    if not (points := stored or _raising_theta(validator, runs)):
        return None
    x = Scale.covering("θ", np.array([validator.theta, *(point.theta for point in points)]))
    frame = Frame(x, Scale("share", -3, 103, "%"), *_SIZE)
    lines = {
        name: line(frame, [(each.theta, 100 * share) for each in points if (share := getattr(each, name)) is not None])
        for name in SHARES
    }
    chosen = line(frame, [(validator.theta, -3), (validator.theta, 103)])
    return {"frame": frame, "points": points, "lines": lines, "chosen": chosen, "is_cross_validated": bool(stored)}


def _raising_theta(validator: Validator, runs: Runs | None) -> list[Point]:
    """Without a cross-validation, the most that can be shown is the effect of dropping the weaker assertions."""
    if runs is None or not validator.assertions or not set(validator.needed) <= set(runs.columns):
        return []
    points = []
    for theta in sorted({validator.theta, *np.linspace(validator.theta, 1, 6)[1:].round(3).tolist()}):
        kept = tuple(each for each in validator.assertions if not each.confidence < theta)
        card = scorecard(replace(validator, assertions=kept), runs)
        trials = (len(runs), (card.skipped or 0) * len(runs), runs.fail_share.sum())
        shares = zip((card.skipped, card.wrong, card.missed), trials, strict=True)
        points.append(Point(theta, *(share if count >= HANDFUL else None for share, count in shares)))
    return points
