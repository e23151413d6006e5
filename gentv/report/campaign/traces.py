"""The worst executions of a requirement over traces, each plotted against its limits."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gentv.campaigns.ledger import Ledger
from gentv.data.requirement import Requirement
from gentv.data.space import InputSpace
from gentv.english.notation import amount, without_unit
from gentv.english.prefixes import better_unit
from gentv.execution.executor import Record
from gentv.execution.journal import LostTraces
from gentv.logic.temporal.diagnosis import Curve
from gentv.report.plots.axes import Frame, Scale
from gentv.report.plots.paths import line

WORST_TESTS, MOST_CURVES = 4, 4
_WIDTH, _HEIGHT = 420, 170
_DWARFED = 3
"""Where the whole trace spans this many times what the requirement looks at, the plot spans only the latter."""

Journalled = Callable[..., Record | None]


def worst_traces(
    ledger: Ledger, requirement: Requirement, journalled: Journalled, name_of: Callable[[int], str]
) -> list[dict[str, Any]]:
    """Failures first, and then by margin. Only these tests' traces are loaded."""
    name, found = requirement.name, []
    rows = np.flatnonzero(ledger.judged[name] & requirement.temporal)
    for row in rows[np.lexsort((ledger.margins[name][rows], ~ledger.failed[name][rows]))][:WORST_TESTS].tolist():
        record, test = journalled(*(job := ledger.job(row))), job.test
        if record is None or record.outputs is None:
            continue
        try:
            judged, curves = requirement.judge(record.outputs, test), requirement.curves(record.outputs, test)
        except LostTraces:
            continue
        failed_at = judged.time if judged.verdict == "fail" else None
        found.append(
            {
                "test": name_of(row),
                "inputs": in_words(ledger.space, test),
                "verdict": judged.verdict,
                "margin": f"{judged.margin:.4g}" if np.isfinite(judged.margin) else None,
                "time": None if failed_at is None else _text(failed_at, "s", 4),
                "plots": [_plot(each, failed_at) for each in curves[:MOST_CURVES] if len(each.time)],
                "more": len(curves[MOST_CURVES:]),
            }
        )
    return found


def old_and_new(
    requirement: Requirement, test: Mapping[str, Any], old: Mapping[str, Any] | None, new: Mapping[str, Any] | None
) -> list[dict[str, Any]]:
    """A plot for each comparison, with both versions' traces. Empty unless both have them."""
    if old is None or new is None:
        return []
    try:
        judged, curves = requirement.judge(new, test), [requirement.curves(each, test) for each in (new, old)]
    except LostTraces:
        return []
    failed_at = judged.time if judged.verdict == "fail" else None
    both = list(zip(*curves, strict=False))[:MOST_CURVES]
    return [_plot(now, failed_at, before) for now, before in both if len(now.time) and len(before.time)]


def in_words(space: InputSpace, test: Mapping[str, Any]) -> str:
    units = {name: space.unit(name) for name in test}
    return ", ".join(f"{without_unit(name, units[name])} = {_text(value, units[name])}" for name, value in test.items())


def _text(value: Any, unit: str, digits: int = 6) -> str:
    if isinstance(value, list):
        return f"[{', '.join(_text(each, '', digits) for each in value)}] {unit}".rstrip()
    if isinstance(value, dict):
        return f"({', '.join(f'{name} {_text(each, unit, digits)}' for name, each in value.items())})"
    return value if isinstance(value, str) else amount(float(f"{value:.{digits}g}"), unit)


def _plot(curve: Curve, failed_at: float | None, old: Curve | None = None) -> dict[str, Any]:
    limit, (shift, unit) = np.broadcast_to(curve.limit, curve.time.shape), better_unit(float(curve.time[-1]), "s")
    shown = [curve, old] if old else [curve]
    x, y = (
        replace(Scale.covering(f"time ({unit})", np.concatenate([each.time for each in shown])), shift=shift),
        _heights(shown),
    )
    frame = Frame(x, y, _WIDTH, _HEIGHT)

    def across(time: float) -> float:
        return line(frame, [(float(np.clip(time, curve.time[0], curve.time[-1])), y.low)])[0][0]

    return {
        "frame": frame,
        "comparison": curve.comparison,
        "values": _pieces(frame, curve.time, curve.values),
        "old": _pieces(frame, old.time, old.values) if old else [],
        "limit": _pieces(frame, curve.time, limit),
        "window": [across(each) for each in curve.during],
        "failed_at": None if failed_at is None else across(failed_at),
    }


def _heights(curves: list[Curve]) -> Scale:
    everything, within = [], []
    for curve in curves:
        # A sample holds until the next, so the last one before the window counts too.
        first, past = np.searchsorted(curve.time, curve.during, side="right")
        everything += [curve.values, np.broadcast_to(curve.limit, curve.time.shape)]
        within += [each[max(first - 1, 0) : past] for each in everything[-2:]]
    whole, looked_at = (Scale.covering(curves[0].label, np.concatenate(each)) for each in (everything, within))
    return looked_at if whole.high - whole.low > _DWARFED * (looked_at.high - looked_at.low) else whole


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
