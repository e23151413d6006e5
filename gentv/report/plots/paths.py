"""What is drawn inside a frame, as SVG paths."""

from collections.abc import Iterable

import numpy as np

from gentv.report.plots.axes import Frame, Scale

MARKS = {
    "pass": "m-2.6 0a2.6 2.6 0 1 0 5.2 0a2.6 2.6 0 1 0-5.2 0",
    "fail": "m-3-3l6 6m0-6l-6 6",
    "flaky": "m0-4.6l4.6 4.6l-4.6 4.6l-4.6-4.6z",
}


def marks(frame: Frame, kind: str, across: np.ndarray, up: np.ndarray) -> str:
    """One of MARKS at each pair of shares of the axes."""
    return "".join(f"M{x:g} {y:g}{MARKS[kind]}" for x, y in map(frame.place, across.tolist(), up.tolist()))


def line(frame: Frame, points: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """The pixels of pairs of values."""
    x, y = frame.x, frame.y
    assert isinstance(x, Scale)
    assert isinstance(y, Scale)
    return [frame.place((a - x.low) / (x.high - x.low), (b - y.low) / (y.high - y.low)) for a, b in points]


def outline(inside: np.ndarray) -> str:
    """Rows of pixels as rectangles, with equal rows merged."""
    tops = np.flatnonzero(np.r_[True, (inside[1:] != inside[:-1]).any(axis=1)])
    pieces = []
    for top, bottom in zip(tops, [*tops[1:], len(inside)], strict=True):
        edges = np.flatnonzero(np.diff(np.r_[False, inside[top], False]))
        pieces += [f"M{left} {top}H{right}V{bottom}H{left}z" for left, right in edges.reshape(-1, 2)]
    return "".join(pieces)
