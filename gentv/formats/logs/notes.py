"""What is said of how recorded traces were read, so that a misread shows."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gentv.data.requirement import Requirement
from gentv.data.traces import TIME, is_list
from gentv.errors import GenTVError
from gentv.formats.logs.clocks import GIVE_UNIT, SUMO_CLOCK, Clock, is_stamp, may_be_clock, usual_step
from gentv.formats.logs.recording import Recording
from gentv.formats.tables.table import Table, log
from gentv.logic.conditions import Constant, Variable, comparisons, walk
from gentv.logic.temporal.operators import Formula, Reduction, Temporal, over_time

_SHORT = 0.9
"""A trace under this share of the median length is worth a warning."""
_LONG_STEP, _LONG_RUN = 10, 1_000
"""Whole numbers with such steps, or over such a length, are as likely milliseconds or microseconds."""
_FITS_MILLISECONDS, _MAY_FIT = 500, 50
"""A trace so many times as long as a formula's longest window would be about as long as it, or a twentieth, in ms."""
_LONG_WINDOW = 60


class Outline(NamedTuple):
    """Of one run's trace."""

    clock: Clock
    """Without its times."""
    start: float
    length: float
    step: float
    is_whole: bool
    """Whether all its times are whole numbers."""
    evenness: float
    """The share of its steps that are about the usual one; 0 if it has but a few."""
    repeats: float
    """The share of its samples whose time is that of the sample before."""
    rivals: tuple[str, ...]
    """Its other columns that are named like a time, and rise."""


def outline_of(recording: Recording) -> Outline | None:
    if recording.clock is None or not is_list(time := recording.outputs.get(TIME)) or not len(time):
        return None
    time, own = np.asarray(time), recording.clock.seconds
    rivals = tuple(name for name, each in recording.outputs.items() if may_be_clock(name) and _is_rival(each, time))
    clock, steps, step = recording.clock._replace(seconds=np.empty(0), start=0.0), np.diff(own), usual_step(own)
    evenness = np.mean(abs(steps - step) <= step / 4) if len(steps) >= 8 else 0
    repeats = (steps == 0).sum() / max(len(own), 1)
    return Outline(clock, time[0], time[-1] - time[0], step, not (time % 1).any(), float(evenness), repeats, rivals)


def _is_rival(values: object, time: np.ndarray) -> bool:
    if not isinstance(values, np.ndarray) or values.dtype.kind != "f" or np.array_equal(values, time):
        return False
    return len(steps := np.diff(values[np.isfinite(values)])) > 0 and bool(
        (steps >= 0).all() and (steps > 0).mean() > 0.5
    )


def report_reading(outlines: list[Outline], units: Mapping[str, str]) -> None:
    clocks = " or ".join(list(dict.fromkeys(_described(each.clock) for each in outlines))[:3])
    length, step = np.median(np.nan_to_num([(each.length, each.step) for each in outlines]), axis=0)
    unit = "" if outlines[0].clock.only_counts else " s"
    stated = "".join(f" {name} is in {each}." for name, each in units.items())
    log.info(
        f"Traces: the clock is {clocks}. A run usually lasts {length:.6g}{unit}, in steps of {step:.4g}{unit}.{stated}"
    )
    if np.median([each.repeats for each in outlines]) > 0.25:
        log.warning(
            "The traces have several rows for one time, such as a row for each vehicle. They count as one signal, so "
            "only always(…), min and max speak of each. For any other formula, give one vehicle's rows."
        )


def question_clock(outlines: list[Outline], requirement: Requirement, source: str, is_chosen: bool) -> None:
    """For a formula in which seconds matter."""
    if (rivals := outlines[0].rivals) and not is_chosen:
        log.warning(
            f"{outlines[0].clock.name!r} was taken for the clock, and not {rivals[0]!r}. --clock names another. "
            f"If the columns after {rivals[0]!r} are on that clock, give both clocks one name."
        )
    if late := [each.start for each in outlines if each.clock.name == SUMO_CLOCK and each.start > 0]:
        log.warning(
            f"Windows count from a trace's first vehicle, which comes as late as {max(late):g} s. For the simulation's "
            "own time, write always(time <= 10 implies …)."
        )
    if not (bare := [each for each in outlines if not each.clock.unit]):
        return
    length, step, evenness = np.median([(each.length, each.step, each.evenness) for each in bare], axis=0)
    # A trace that lasts about as long as the system says is in seconds.
    if not step >= 1 or length <= 2 * (requirement.duration or 0):
        return
    formula = requirement.passes_if
    name, window, is_whole = bare[0].clock.name, _longest_time(formula), all(each.is_whole for each in bare)
    said = f"{source}: the clock {name!r} states no unit, and rises by {length:,.0f} in steps of {step:,.6g}"
    # A window may well slide along an hour's log of a sample a second, or along a year's log if it is a long one.
    slides = all(isinstance(each, Reduction) or math.isinf(each.window.end) for each in over_time(formula))
    fits_milliseconds = length >= _FITS_MILLISECONDS * window and (not slides or (step > 1 and window < _LONG_WINDOW))
    if (
        fits_milliseconds
        or (window < step and step > 1 and evenness > 0.8)
        or (is_whole and step >= _LONG_STEP and is_stamp(name))
    ):
        raise GenTVError(f"{said}, which may be s, ms or us. {GIVE_UNIT}")
    if length >= _MAY_FIT * window or (is_whole and (step >= _LONG_STEP or length >= _LONG_RUN)):
        log.warning(f"{said}. They were read as seconds. --clock-unit s confirms that, and --clock-unit ms changes it.")


def _longest_time(formula: Formula) -> float:
    """Of the ends of its windows, and of numbers such as the 5 of `time > 5`."""
    times = [node.window.reach for node in walk(formula) if isinstance(node, Temporal)]
    for term in (each for each in comparisons(formula) if Variable(TIME) in (each.left, each.right)):
        times += [side.value for side in (term.left, term.right) if isinstance(side, Constant)]
    return max((each for each in times if each > 0), default=math.inf)


def warn_of_short_passes(table: Table, lengths: np.ndarray, passed: np.ndarray) -> None:
    """Only where most passing runs last equally long does a short one stand out."""
    if not (known := lengths[passed & ~np.isnan(lengths)]).size:
        return
    usual = np.median(known)
    short = np.flatnonzero(passed & (lengths < _SHORT * usual))
    if short.size and np.isclose(known, usual, rtol=0.01).mean() > 0.5:
        log.warning(
            f"{len(short):,} run(s) pass on a trace that is shorter than the usual {usual:g} s, as in "
            f"{table.row_place(short[0])}. If they were cut short, give a window, as in always[0, {usual:g}](…)."
        )


def _described(clock: Clock) -> str:
    if clock.only_counts:
        return f"{clock.name!r}, which counts steps"
    return f"{clock.name!r}, " + (f"in {clock.unit}" if clock.unit else "taken to be in s")
