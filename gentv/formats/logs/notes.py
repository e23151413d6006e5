"""What is said of how recorded traces were read, so that a misread shows."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gentv.data.traces import TIME, is_list, usual_step
from gentv.formats.logs.one_run import Recording
from gentv.formats.readers.table import Table, log
from gentv.formats.tables.clocks import SUMO_CLOCKS, Clock

_SHORT = 0.9
"""A trace under this share of the median length is worth a warning."""


class Outline(NamedTuple):
    """Of one run's trace."""

    clock: Clock
    """Without its times."""
    start: float
    length: float
    step: float


def outline_of(recording: Recording) -> Outline | None:
    if recording.clock is None or not is_list(time := recording.outputs.get(TIME)) or not len(time):
        return None
    clock = recording.clock._replace(seconds=np.empty(0), start=0.0)
    return Outline(clock, time[0], time[-1] - time[0], usual_step(recording.clock.seconds))


def report_reading(outlines: list[Outline], units: Mapping[str, str]) -> None:
    clocks = " or ".join(list(dict.fromkeys(_described(each.clock) for each in outlines))[:3])
    length, step = np.median(np.nan_to_num([(each.length, each.step) for each in outlines]), axis=0)
    unit = "" if outlines[0].clock.only_counts else " s"
    stated = "".join(f" {name} is in {each}." for name, each in units.items())
    log.info(
        f"Traces: the clock is {clocks}. A run usually lasts {length:.6g}{unit}, in steps of {step:.4g}{unit}.{stated}"
    )


def warn_of_late_vehicles(outlines: list[Outline]) -> None:
    if late := [each.start for each in outlines if each.clock.name in SUMO_CLOCKS and each.start > 0]:
        log.warning(
            f"Windows count from a trace's first vehicle, which comes as late as {max(late):g} s. For the simulation's "
            "own time, write always(time <= 10 implies …)."
        )


def warn_of_short_passes(table: Table, lengths: np.ndarray, passed: np.ndarray) -> None:
    """Only where most passing runs last equally long does a short one stand out. One of a single moment always does."""
    if not (lasting := lengths > 0).any():
        return
    known = lengths[passed & lasting if (passed & lasting).any() else lasting]
    usual = np.median(known)
    are_alike = np.isclose(known, usual, rtol=0.01).mean() > 0.5
    if (short := np.flatnonzero(passed & (lengths < _SHORT * usual if are_alike else lengths == 0))).size:
        log.warning(
            f"{len(short):,} run(s) pass on a trace that is shorter than the usual {usual:g} s, as in "
            f"{table.row_place(short[0])}. If they were cut short, give a window, as in always[0, {usual:g}](…)."
        )


def _described(clock: Clock) -> str:
    if clock.only_counts:
        return f"{clock.name!r}, which counts steps"
    return f"{clock.name!r}, " + (f"in {clock.unit}" if clock.unit else "taken to be in s")
