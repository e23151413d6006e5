"""The temporal operators on arrays, each in a time that is linear in the trace, whatever its window.

A value is positive where a formula holds, negative where it fails, and zero where the trace leaves it open. So `and`
is the minimum and `or` the maximum, for the verdict and for the margin alike.
"""

import math
from typing import NamedTuple

import numpy as np

from gentv.logic.stl import Window

# Ranges up to this length are found by doubling; longer ones from the minima of whole blocks.
_BLOCK = 64


class Ranges(NamedTuple):
    """The samples `first:stop` that lie in the window of each sample."""

    first: np.ndarray
    stop: np.ndarray
    cut: np.ndarray
    """Where the trace ends before the window does."""


def tolerance(time: np.ndarray) -> float:
    """Instants this close are the same: clocks add up rounding errors, and files round them again."""
    steps = np.diff(time)
    shortest = steps[steps > 0].min() if time[-1] > time[0] else 0.0
    return float(1e-3 * shortest + 1e-9 * (time[-1] - time[0]) + 4 * np.spacing(max(abs(time[0]), abs(time[-1]))))


def ranges(time: np.ndarray, window: Window) -> Ranges:
    count, slack = len(time), tolerance(time)
    first = np.arange(count)
    if window.start:
        opens = time + window.start
        first = _places(time, opens - slack, "left")
        # A window that opens between two samples begins with the value that still holds.
        first -= (first < count) & (time[np.minimum(first, count - 1)] > opens + slack)
    if math.isinf(window.end):
        return Ranges(first, np.full(count, count), first == count)
    closes = time + window.end
    return Ranges(first, _places(time, closes + slack, "right"), closes - slack > time[-1])


def always(values: np.ndarray, within: Ranges) -> np.ndarray:
    least = _least(values, within.first, within.stop)
    return np.where(within.cut, np.minimum(least, 0), least)


def eventually(values: np.ndarray, within: Ranges) -> np.ndarray:
    return -always(-values, within)


def until(left: np.ndarray, right: np.ndarray, within: Ranges) -> np.ndarray:
    """`right` holds at some sample in the window, and `left` at every sample from now up to the one before."""
    count = len(left)
    before = _least(left, np.arange(count), within.first)
    unbounded = np.append(_until(left, right), -np.inf)[within.first]
    if within.cut.any():
        # After the trace's end, `right` may yet come.
        hoped = _until(np.append(left, 0), np.append(right, 0))[within.first]
        unbounded = np.where(within.cut, hoped, unbounded)
    return np.minimum(np.minimum(before, unbounded), eventually(right, within))


def _until(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """u[i] = max(right[i], min(left[i], u[i + 1])), by joining neighbours into a problem of half the size."""
    count = len(left)
    if count == 1:
        return right
    if count % 2:
        left, right = np.append(left, -np.inf), np.append(right, -np.inf)
    result = np.empty(len(left))
    result[::2] = _until(np.minimum(left[::2], left[1::2]), np.maximum(right[::2], np.minimum(left[::2], right[1::2])))
    result[1::2] = np.maximum(right[1::2], np.minimum(left[1::2], np.append(result[2::2], -np.inf)))
    return result[:count]


def _places(time: np.ndarray, instants: np.ndarray, side: str) -> np.ndarray:
    """As `np.searchsorted` for sorted instants, but linear: a stable sort merges two sorted runs in one pass."""
    count = len(time)
    if side == "left":
        return np.flatnonzero(np.argsort(np.append(instants, time), kind="stable") < count) - np.arange(count)
    return np.flatnonzero(np.argsort(np.append(time, instants), kind="stable") >= count) - np.arange(count)


def _least(values: np.ndarray, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """The minimum of each `values[first:stop]`; infinite for an empty one."""
    if stop[0] == len(values):
        return np.append(np.minimum.accumulate(values[::-1])[::-1], np.inf)[first]
    long = stop - first > _BLOCK
    if not long.any():
        return _by_doubling(values, first, stop)
    result = np.empty(len(first))
    result[~long] = _by_doubling(values, first[~long], stop[~long])
    first, last = first[long], stop[long] - 1
    blocks = np.append(values, np.full(-len(values) % _BLOCK, np.inf)).reshape(-1, _BLOCK)
    up_to = np.minimum.accumulate(blocks, axis=1)
    from_on = np.minimum.accumulate(blocks[:, ::-1], axis=1)[:, ::-1]
    between = _by_doubling(up_to[:, -1], first // _BLOCK + 1, last // _BLOCK)
    result[long] = np.minimum(np.minimum(from_on.ravel()[first], up_to.ravel()[last]), between)
    return result


def _by_doubling(values: np.ndarray, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """Any range is two overlapping ones whose length is a power of two. Row 0 of the table answers the empty ones."""
    rows = np.frexp(np.maximum(stop - first, 0))[1].astype(np.intp)
    width = len(values) + 1
    table = np.full((rows.max(initial=1) + 1, width), np.inf)
    table[1, :-1] = values
    for row in range(2, len(table)):
        half = 1 << (row - 2)
        np.minimum(table[row - 1, :-half], table[row - 1, half:], out=table[row, :-half])
    cells, starts = table.ravel(), rows * width
    return np.minimum(cells[starts + first], cells[starts + stop - ((1 << rows) >> 1)])
