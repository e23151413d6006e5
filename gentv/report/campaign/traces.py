"""The worst executions of a requirement over traces, each plotted against its limits."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gentv.campaigns.ledger import Ledger
from gentv.data.requirement import Requirement
from gentv.english.notation import readable
from gentv.execution.executor import Record
from gentv.execution.journal import LostTraces
from gentv.logic.temporal.diagnosis import Curve
from gentv.report.plots.axes import Frame, Scale
from gentv.report.plots.paths import line

WORST_TESTS, MOST_CURVES = 4, 4
_WIDTH, _HEIGHT = 420, 170

Journalled = Callable[[Mapping[str, Any]], Record | None]


def worst_traces(
    ledger: Ledger, requirement: Requirement, journalled: Journalled, name_of: Callable[[int], str]
) -> list[dict[str, Any]]:
    """Failures first, and then by margin. Only these tests' traces are loaded."""
    name, found = requirement.name, []
    rows = np.flatnonzero(ledger.judged[name] & requirement.temporal)
    for row in rows[np.lexsort((ledger.margins[name][rows], ~ledger.failed[name][rows]))][:WORST_TESTS].tolist():
        record = journalled(test := ledger.space.as_test(ledger.columns, row))
        if record is None or record.outputs is None:
            continue
        try:
            judged, curves = requirement.judge(record.outputs), requirement.curves(record.outputs)
        except LostTraces:
            continue
        failed_at = judged.time if judged.verdict == "fail" else None
        found.append(
            {
                "test": name_of(row),
                "inputs": in_words(test),
                "verdict": judged.verdict,
                "margin": f"{judged.margin:.4g}" if np.isfinite(judged.margin) else None,
                "time": None if failed_at is None else f"{failed_at:.6g}",
                "plots": [_plot(each, failed_at) for each in curves[:MOST_CURVES] if len(each.time)],
                "more": len(curves[MOST_CURVES:]),
            }
        )
    return found


def in_words(test: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {_text(value)}" for name, value in test.items())


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    return value if isinstance(value, str) else readable(float(f"{value:.6g}"))


def _plot(curve: Curve, failed_at: float | None) -> dict[str, Any]:
    limit = np.broadcast_to(curve.limit, curve.time.shape)
    x, y = Scale.covering("time", curve.time), Scale.covering(curve.label, np.r_[curve.values, limit])
    frame = Frame(x, y, _WIDTH, _HEIGHT)

    def across(time: float) -> float:
        return line(frame, [(float(np.clip(time, curve.time[0], curve.time[-1])), y.low)])[0][0]

    return {
        "frame": frame,
        "comparison": curve.comparison,
        "values": _pieces(frame, curve.time, curve.values),
        "limit": _pieces(frame, curve.time, limit),
        "window": [across(each) for each in curve.during],
        "failed_at": None if failed_at is None else across(failed_at),
    }


def _pieces(frame: Frame, time: np.ndarray, values: np.ndarray) -> list[list[tuple[float, float]]]:
    """The line, broken at each gap. A long trace keeps the extremes of each pixel, so that no spike is lost."""
    finite = np.flatnonzero(np.isfinite(values))
    if not len(finite):
        return []
    pixels = ((time[finite] - time[0]) / (np.ptp(time) or 1) * frame.width).astype(int)
    groups = np.split(finite, np.flatnonzero(np.diff(pixels)) + 1)
    kept = np.unique([each[np.r_[0, values[each].argmin(), values[each].argmax(), -1]] for each in groups])
    gaps = np.cumsum(~np.isfinite(values))[kept]
    pieces = np.split(kept, np.flatnonzero(np.diff(gaps)) + 1)
    return [line(frame, zip(time[each].tolist(), values[each].tolist(), strict=True)) for each in pieces]
