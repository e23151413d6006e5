"""What a trace shows about a formula besides its verdict: when that was settled, and which limits applied."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gentv.logic.conditions import MIRRORED, And, Comparison, Or, Text, operands, variables
from gentv.logic.temporal.operators import Formula, Implies, Not, Reduction, Temporal, Window, over_time
from gentv.logic.temporal.robustness import Measured


class Curve(NamedTuple):
    """One comparison of a formula, ready to plot: `values` against `limit`, both over `time`."""

    label: str
    time: np.ndarray
    values: np.ndarray
    relation: str
    limit: np.ndarray
    during: tuple[float, float]
    """The times at which the formula looks at it."""
    comparison: str


def settled_at(formula: Formula, measured: Measured, cell: int = 0, now: float | None = None) -> float | None:
    """The time of the first violation, or of the deadline that was missed; for a formula that holds, the reverse.

    None if single values or tables settle it. An operator above asks at the time `now`, which lies in `cell`.
    """
    timeline = measured.timeline
    holds = bool(np.broadcast_to(measured.part(formula).holds, timeline.cells)[cell])

    def alike(part: Formula) -> np.ndarray:
        return np.broadcast_to(measured.part(part).holds if holds else measured.part(part).fails, timeline.cells)

    match formula:
        case Not((inner,)):
            return settled_at(inner, measured, cell, now)
        case Implies((premise, conclusion)):
            return settled_at(Or((Not((premise,)), conclusion)), measured, cell, now)  # type: ignore[arg-type]
        case And(terms) | Or(terms):
            times = [settled_at(term, measured, cell, now) for term in terms if alike(term)[cell]]
            one_is_enough = holds == isinstance(formula, Or)
            return (min if one_is_enough else max)((time for time in times if time is not None), default=None)
        case Temporal(parts, kind, window) if measured.is_over_time(formula):
            now, part = timeline.start_of(0) if now is None else now, parts[-1]
            if kind == "until" and not holds:
                window, part = Window(0, window.end), parts[0]
            seen = timeline.seen_from(cell, now, window)
            found = alike(part)[seen.start : seen.stop]
            if (kind == "until" or holds == (kind == "eventually")) and found.any():
                first = seen[found.argmax()]
                return settled_at(part, measured, first, max(now + window.start, timeline.start_of(first)))
            return float(min(now + window.end, measured.time[-1]))
    if now is not None:
        return now
    return max((_reached_at(each, measured) for each in _reduced_traces(formula, measured)), default=None)


def curves(node: Any, measured: Measured, window: Window | None = None) -> Iterator[Curve]:
    """A curve for each comparison of numbers that follows a trace. A reduction is drawn as the trace under it."""
    if isinstance(node, Temporal) and not measured.is_over_time(node):
        return
    if not isinstance(node, Comparison):
        for position, part in enumerate(operands(node)):
            inner = window
            if isinstance(node, Temporal):
                start, end = window or (0.0, 0.0)
                from_now = node.kind == "until" and position == 0
                inner = Window(start + (0 if from_now else node.window.start), end + node.window.end)
            yield from curves(part, measured, inner)
        return
    if isinstance(node.right, Text):
        return
    for side, other, relation in (
        (node.left, node.right, node.operator),
        (node.right, node.left, MIRRORED[node.operator]),
    ):
        reduced = _reduced_traces(side, measured)
        if window is None and reduced:
            shown = reduced[0].operands[0] if reduced[0] is side else side
        elif window is not None and any(name in measured.traces for name in variables(side)):
            shown = side
        else:
            continue
        time = measured.time
        start, end = np.minimum(time[0] + np.array(window or Window()), time[-1]).tolist()
        yield Curve(str(shown), time, measured.values(shown), relation, measured.values(other), (start, end), str(node))
        return


def _reduced_traces(node: Any, measured: Measured) -> list[Reduction]:
    return [each for each in over_time(node) if isinstance(each, Reduction) and measured.is_over_time(each)]


def _reached_at(reduction: Reduction, measured: Measured) -> float:
    values = measured.values(reduction.operands[0])
    return float(measured.time[{"min": values.argmin(), "max": values.argmax()}.get(reduction.kind, -1)])
