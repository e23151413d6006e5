"""Notices a run that is far shorter than the others, as when a solver gives up and still exits with 0."""

import math
from bisect import bisect_left, insort
from collections.abc import Mapping
from typing import Any

import numpy as np

from gentv.data.traces import SEEMS_SHORT, TIME, has_own_clock, is_list, samples

# Lengths within this share of each other are the same: a log may leave out a step or two.
_SAME = 0.99
# A short run lies below the median by this many times the distance from the median to the upper quartile.
# In a normal distribution that is four standard deviations.
_SPREADS = 6
# Fewer runs than this say little about the normal spread of lengths.
_FEW = 5


def run_length(outputs: Mapping[str, Any]) -> float:
    """From the first instant of any trace to the last. NaN where the outputs have no clock."""
    given = [outputs.get(TIME), *(each[TIME] for each in outputs.values() if has_own_clock(each))]
    clocks = [each for each in map(samples, filter(is_list, given)) if each is not None and each.dtype != object]
    if not clocks:
        return math.nan
    instants = np.concatenate(clocks)
    instants = instants[np.isfinite(instants)]
    return float(np.ptp(instants)) if len(instants) else 0.0


class UsualLengths:
    """Collects the lengths of a simulator's runs, and tells which are too short. The order of the runs is ignored."""

    def __init__(self, duration: float) -> None:
        """A run that lasts the system's `duration` is whole, whatever the others do."""
        self._lengths: list[float] = []
        self._duration = duration or math.inf

    def add(self, length: float) -> None:
        if not math.isnan(length):
            insort(self._lengths, length)

    def why_short(self, length: float) -> str | None:
        if not self._lengths or length >= _SAME * self._duration:
            return None
        usual, shortest = self._usual_and_shortest()
        if not length < shortest:
            return None
        return (
            f"{SEEMS_SHORT} {length:.3g} s, where other runs last {usual:.3g} s "
            "(if runs may rightly end so early, set `may_end_early: true` under `execution`)"
        )

    def _usual_and_shortest(self) -> tuple[float, float]:
        lengths, count = self._lengths, len(self._lengths)
        # If many runs end together and the rest are under half as long, the rest gave up, even if they are most.
        whole = bisect_left(lengths, _SAME * lengths[-1])
        if count - whole >= max(2, count / 4) and whole == bisect_left(lengths, lengths[-1] / 2):
            return lengths[-1], lengths[-1] / 2
        # Giving up only shortens a run, so the normal spread is measured on the longer half.
        median = lengths[count // 2]
        upper = lengths[min(max(3 * count // 4, count // 2 + _FEW), count - 1)]
        return median, min(median / (4 if count < _FEW else 2), median - _SPREADS * (upper - median))
