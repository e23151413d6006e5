"""Dense time: a sample holds until the next, so a formula has a value between the samples too.

A window that slides over a trace changes its contents whenever one of its ends passes a sample. Between two such
instants nothing changes. So it is enough to know a formula at each instant, and on each open stretch between two.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gentv.logic.conditions import operands, walk
from gentv.logic.temporal.operators import Formula, Temporal, Window, over_time
from gentv.logic.temporal.windows import Ranges

MOST_ADDED_INSTANTS = 4_000_000


class TooManyInstants(Exception):
    """The message says why, and what to change."""


class Clock:
    """The times of a trace's samples, which never decrease."""

    def __init__(self, time: np.ndarray) -> None:
        self.time = time

    @cached_property
    def tolerance(self) -> float:
        """Instants this close are the same: clocks add up rounding errors, and files round them again."""
        first, last, steps = self.time[0], self.time[-1], np.diff(self.time)
        shortest = (steps.min() or steps[steps > 0].min()) if last > first else 0.0
        # The long steps of a log of changes do not make its times any less exact.
        rounding = min(1e-3 * shortest, 1e-5 * (last - first))
        return float(rounding + 1e-9 * (last - first) + 4 * math.ulp(max(abs(first), abs(last))))

    @cached_property
    def step(self) -> float:
        """0 unless the samples are evenly spaced."""
        time = self.time
        step = float(time[-1] - time[0]) / max(1, len(time) - 1)
        return step if np.ptp(time - step * np.arange(len(time), dtype=float)) <= self.tolerance / 2 else 0.0

    def whole_steps(self, seconds: float) -> int | None:
        """How many even steps that is, up to the whole trace. None if it would end between two samples."""
        if not self.step:
            return None
        steps = round(min(seconds / self.step, len(self.time)))
        return steps if steps == len(self.time) or abs(seconds - steps * self.step) <= self.tolerance / 2 else None


class Timeline:
    """The cells of time on which every part of a formula is constant.

    Even cells are instants, and odd ones the stretches between them. With no window and no `marks`, a stretch never
    differs from the sample before it, so the cells are just the samples.
    """

    def __init__(self, formula: Formula, clock: Clock, marks: Sequence[float] = ()) -> None:
        """`marks` are further instants at which a comparison changes."""
        self._clock, self.instants = clock, clock.time
        self.is_dense = bool(marks) or any(isinstance(n, Temporal) and n.window != Window() for n in walk(formula))
        self._samples: np.ndarray | None = None
        self._ranges: dict[Window, Ranges] = {}
        if self.is_dense:
            known = self._merged(clock.time, np.array(marks, float))
            # An outermost operator is asked at the first sample only, so its own window adds no instants.
            inner = [self._changes(each, known) for part in over_time(formula) for each in operands(part)]
            self.instants = self._merged(known, *inner)
        self.cells = 2 * len(self.instants) - 1 if self.is_dense else len(self.instants)
        if self.instants is not clock.time:
            self._samples = clock.time.searchsorted(self.instants, "right") - 1
            # Samples that share a time each keep their own instant.
            self._samples[clock.time[self._samples] == self.instants] = np.arange(len(clock.time))

    @cached_property
    def middles(self) -> np.ndarray:
        """A time within each cell."""
        if not self.is_dense:
            return self.instants
        middles = self.instants.repeat(2)[:-1]
        middles[1::2] += np.diff(self.instants) / 2
        return middles

    def middles_rounded_to(self, time: float) -> np.ndarray:
        """So that a clock's 0.30000000000000004 is not after 0.3."""
        return np.where(np.abs(self.middles - time) <= self._clock.tolerance, time, self.middles)

    def held(self, values: np.ndarray) -> np.ndarray:
        """A value for each cell, from one for each sample."""
        if not self.is_dense:
            return values
        return (values if self._samples is None else values[self._samples]).repeat(2)[:-1]

    def start_of(self, cell: int) -> float:
        return float(self.instants[cell // 2 if self.is_dense else cell])

    def ends_before(self, time: Any) -> Any:
        return time > self.instants[-1] + self._clock.tolerance

    def ranges(self, window: Window) -> Ranges:
        if window not in self._ranges:
            self._ranges[window] = self._find_ranges(window)
        return self._ranges[window]

    def seen_from(self, cell: int, time: float, window: Window) -> range:
        """The cells in the window of one moment, which lies in `cell` or is where that stretch begins."""
        if window == Window():
            return range(cell, self.cells)
        if cell % 2:
            time = max(time, min(self.start_of(cell) + 2 * self._clock.tolerance, self.middles[cell]))
        first = max(cell, int(self._first_at(time + window.start))) if window.start else cell
        return range(first, int(self._last_at(time + window.end)) + 1)

    def _find_ranges(self, window: Window) -> Ranges:
        count, now = self.cells, np.arange(self.cells)
        if window == Window():
            return Ranges(now, np.broadcast_to(count, count), np.zeros(count, bool), (0, count), self.is_dense)
        start, end = map(self._clock.whole_steps, window) if self._samples is None else (None, None)
        if start is not None and end is not None:
            shifts = min(2 * start, count), min(2 * end, count)
            first, stop = np.minimum(now + shifts[0], count), np.minimum(now + (shifts[1] + 1), count)
            return Ranges(first, stop, now >= count - shifts[not math.isinf(window.end)], shifts, True)
        first = np.maximum(now, self._first_at(self.middles + window.start)) if window.start else now
        cut = self.ends_before(self.middles + window.reach)
        return Ranges(first, self._last_at(self.middles + window.end) + 1, cut, None, True)

    def _first_at(self, time: Any) -> Any:
        """The first cell at that time, or one past the last."""
        slack = self._clock.tolerance
        after = self.instants.searchsorted(time - slack)
        return 2 * after - (np.append(self.instants, np.inf)[after] > time + slack)

    def _last_at(self, time: Any) -> Any:
        slack = self._clock.tolerance
        before = self.instants.searchsorted(time + slack, "right") - 1
        return np.minimum(2 * before + (self.instants[before] < time - slack), self.cells - 1)

    def _changes(self, node: Any, known: np.ndarray) -> np.ndarray:
        """The instants at which `node` may change, if its comparisons change at the `known` ones."""
        if not isinstance(node, Temporal):
            return self._merged(known, *(self._changes(each, known) for each in over_time(node) if each is not node))
        instants = self._merged(known, *(self._changes(each, known) for each in node.operands))
        ends = {end for end in node.window if 0 < end < math.inf}
        if instants is self._clock.time and None not in map(self._clock.whole_steps, ends):
            return instants
        return self._merged(instants, *(instants - end for end in ends))

    def _merged(self, instants: np.ndarray, *others: np.ndarray) -> np.ndarray:
        """`instants` itself, if the others add none within the trace."""
        slack = self._clock.tolerance if others else 0
        for other in others:
            if other is instants:
                continue
            new = np.sort(other[(other > instants[0]) & (other < instants[-1])], kind="stable")
            after = instants.searchsorted(new)
            new = new[(instants[after] - new > slack) & (new - instants[after - 1] > slack)]
            new = new[np.diff(new, prepend=-np.inf) > slack]
            if len(instants) + len(new) > len(self._clock.time) + MOST_ADDED_INSTANTS:
                raise TooManyInstants(
                    f"its {len(self._clock.time):,} samples and the windows inside one another would need over "
                    f"{MOST_ADDED_INSTANTS:,} more instants to be judged. Nest fewer windows, log fewer samples, or "
                    "log at an even step of which the windows are multiples"
                )
            if len(new):
                instants = np.sort(np.append(instants, new), kind="stable")
        return instants
