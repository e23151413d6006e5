"""The temporal operators on arrays, each in a time that is linear in the trace, whatever its window.

A value is positive where a formula holds, negative where it fails, and zero where the trace leaves it open. So `and`
is the minimum and `or` the maximum, for the verdict and for the margin alike.
"""

from typing import NamedTuple

import numpy as np

# Ranges up to this length are found by doubling; longer ones from the minima of whole blocks.
_BLOCK = 64
# On even samples a doubling is one quick pass, and this many of them still cost less than the blocks.
_WIDEST_DOUBLED = 2**16


class Ranges(NamedTuple):
    """The cells `first:stop` of a timeline that lie in the window of each cell."""

    first: np.ndarray
    stop: np.ndarray
    cut: np.ndarray
    """Where the trace ends before the window does."""
    shifts: tuple[int, int] | None
    """How many cells ahead each window begins and ends, where that is the same for all."""
    has_stretches: bool
    """Whether every second cell is the stretch between two instants."""


def always(values: np.ndarray, within: Ranges) -> np.ndarray:
    least = _least_ahead(values, *within.shifts) if within.shifts else _least(values, within.first, within.stop)
    least[within.first == len(values)] = np.inf
    least[within.cut] = np.minimum(least[within.cut], 0)
    return least


def eventually(values: np.ndarray, within: Ranges) -> np.ndarray:
    return -always(-values, within)


def until(left: np.ndarray, right: np.ndarray, within: Ranges) -> np.ndarray:
    """`right` holds at some moment in the window, and `left` from now until just before it."""
    count = len(left)
    if within.has_stretches:
        # A stretch has no first moment, so `left` must last into it.
        right = right.copy()
        np.minimum(right[1::2], left[1::2], out=right[1::2])
    before = (
        _least_ahead(left, 0, within.shifts[0] - 1) if within.shifts else _least(left, np.arange(count), within.first)
    )
    if within.first[-1] == count:
        beyond = within.first == count
        before[beyond] = _least_ahead(left[beyond], 0, count)
    unbounded = np.append(_until(left, right), -np.inf)[within.first]
    if within.cut.any():
        # After the trace's end, `right` may yet come.
        hoped = _until(np.append(left, 0), np.append(right, 0))[within.first]
        unbounded = np.where(within.cut, hoped, unbounded)
    return np.minimum(np.minimum(before, unbounded), eventually(right, within))


def at_start(kind: str, parts: list[np.ndarray], seen: range, is_cut: bool, has_stretches: bool) -> np.ndarray:
    """As the three above, for the first cell alone. That is all that is asked of an outermost operator."""
    values = parts[-1][seen.start : seen.stop]
    if kind == "always":
        return values.min(initial=0 if is_cut else np.inf, keepdims=True)
    hoped = 0 if is_cut else -np.inf
    if kind == "until":
        lasted = np.minimum.accumulate(np.append(np.inf, parts[0][: seen.stop]))
        cells = np.arange(seen.start, seen.stop)
        values, hoped = np.minimum(values, lasted[cells + cells % 2 * has_stretches]), min(hoped, lasted[-1])
    return values.max(initial=hoped, keepdims=True)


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


def _least_ahead(values: np.ndarray, first: int, last: int) -> np.ndarray:
    """The minimum of the cells from `first` to `last` ahead of each; infinite where there are none."""
    count, width = len(values), last - first + 1
    if width < 1:
        return np.full(count, np.inf)
    least = np.append(values[first:], np.full(first, np.inf))
    if last >= count - 1:
        return np.minimum.accumulate(least[::-1])[::-1]
    if width > _WIDEST_DOUBLED:
        return _least(least, np.arange(count), np.minimum(np.arange(count) + width, count))
    covered = 1
    while covered < width:
        shift = min(covered, width - covered)
        least[:-shift] = np.minimum(least[:-shift], least[shift:])
        covered += shift
    return least


def _least(values: np.ndarray, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """The minimum of each `values[first:stop]`; infinite for an empty one."""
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
