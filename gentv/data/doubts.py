"""What a trace's file leaves open, and the question that is asked in place of a verdict that hangs on it.

The reader notes its doubts among the outputs. So a program's traces and recorded ones meet the same questions.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from gentv.data.traces import TIME, VALUES, UnusableTrace, has_own_clock, is_trace, too_long_step, trace_of, usual_step
from gentv.logic.conditions import Comparison, Constant, Variable, comparisons, operands, variables, walk
from gentv.logic.temporal.operators import Formula, Implies, Not, Reduction, Temporal, over_time
from gentv.logic.temporal.unfinished import drift_of

GIVE_UNIT = "Give its unit with --clock-unit, or with `clock_unit` under `trace` in a system's file."
NO_UNIT, IN_SECONDS, OTHER_CLOCK, SEVERAL = "no unit", "in seconds", "other clock", "several"
_SMALLER_UNITS = {"ms": 1e3, "us": 1e6, "ns": 1e9}
_FITS, _MAY_FIT = 0.5, 0.05
"""The share of a formula's longest time that the trace would still cover in a smaller unit."""
_LONG_WINDOW, _FEW_STEPS = 60, 5
_DATE = 1e9
"""A clock that starts after so many seconds counts from 1970."""

Outputs = Mapping[str, Any]


class Doubt(NamedTuple):
    kind: str
    """NO_UNIT: the clock states none. OTHER_CLOCK: the column may be a second clock. SEVERAL: the column shows rows of
    several vehicles. IN_SECONDS: the user gave that unit, so long steps are no sign of another."""
    column: str
    signals: list[str]
    """The outputs that it concerns."""
    per_second: float = 1
    """Of the other clock's unit."""


class Question(NamedTuple):
    text: str
    withholds: bool = True
    """Whether there is no verdict until it is answered. Otherwise it is a warning."""


class Reading(NamedTuple):
    """An execution as it was read and judged."""

    formula: Formula
    outputs: Outputs
    read: Mapping[str, str]
    """The outputs that the formula reads, each with its name there."""
    time: np.ndarray
    duration: float | None
    verdict: str
    margin: float
    judge: Callable[[Outputs], tuple[str, float, str]]
    """The verdict and margin on other outputs."""


def questions(reading: Reading, doubts: list[Doubt]) -> Iterator[Question]:
    own = [each for each in doubts if reading.read.keys() & each.signals]
    for doubt in (each for each in own if each.kind == SEVERAL):
        yield from _about_vehicles(reading, doubt)
    # A trace that lasts about as long as the system says is in seconds.
    if not any(each.kind == IN_SECONDS for each in own) and np.ptp(reading.time) > 2 * (reading.duration or 0):
        bare = next((each.column for each in own if each.kind == NO_UNIT), None)
        yield from _about_windows(reading, bare)
        yield from _about_unit(reading, bare) if bare else ()
    for doubt in (each for each in own if each.kind == OTHER_CLOCK):
        yield from _about_other_clock(reading, doubt)
    yield from _about_times(reading)


def _about_vehicles(reading: Reading, doubt: Doubt) -> Iterator[Question]:
    formula, column = reading.formula, doubt.column
    if not _holds_row_by_row(formula, {name for output, name in reading.read.items() if output in doubt.signals}):
        yield Question(
            f"its trace has the rows of more than one {column!r}, and {formula} does not say which is meant. Pick one "
            f"with --where '{column}=VALUE', or with `where` under `trace` in a system's file. To go over all rows "
            "alike, say --clock none, or list the file under `tables`"
        )


def _holds_row_by_row(node: Any, mixed: set[str], is_denied: bool = False) -> bool:
    """If it holds on all the rows together, does it hold on each vehicle's own? `mixed` are their signals."""
    if mixed.isdisjoint(variables(node)):
        return True
    match node:
        case Temporal(inner, kind):
            is_nested = any(part for each in inner for part in over_time(each))
            return not is_nested and kind == ("eventually" if is_denied else "always")
        case Comparison():
            # More rows can only break max(speed) < 30, but they can make max(speed) > 30 true.
            # A mean can go either way, which is NaN.
            towards_true = drift_of(node) * {"<": -1, ">": 1}.get(node.operator[0], 0)
            return (-towards_true if is_denied else towards_true) <= 0
        case Not((inner,)):
            return _holds_row_by_row(inner, mixed, not is_denied)
        case Implies((premise, conclusion)):
            return _holds_row_by_row(premise, mixed, not is_denied) and _holds_row_by_row(conclusion, mixed, is_denied)
    return all(_holds_row_by_row(each, mixed, is_denied) for each in operands(node))


def _about_times(reading: Reading) -> Iterator[Question]:
    """On a clock that counts from boot or from 1970, `time < 5 implies …` holds on nothing."""
    start, end = reading.time[0], reading.time[-1]
    for term in comparisons(reading.formula):
        match term:
            case Comparison(left=Variable(name), right=Constant(number)) if name == TIME:
                means_later = term.operator[0] == ">"
            case Comparison(left=Constant(number), right=Variable(name)) if name == TIME:
                means_later = term.operator[0] == "<"
            case _:
                continue
        if 0 < number < start:
            yield Question(
                f"the trace starts at {start:,.10g} s on its own clock, so {term} is the same all along it. To count "
                "from its first sample, use a window, as in always[0, 5](…)",
                withholds=start >= _DATE,
            )
        elif means_later and number > end and reading.verdict == "pass":
            yield Question(f"the trace ends at {end:g} s, so {term} never holds. `time` is in seconds", withholds=False)


def _about_windows(reading: Reading, bare: str | None) -> Iterator[Question]:
    if not (windowed := [each for each in walk(reading.formula) if isinstance(each, Temporal) and each.window.reach]):
        return
    reach = min(each.window.reach for each in windowed)
    if step := too_long_step(reading.time, reach):
        cause = f"The clock {bare!r} states no unit, and is" if bare else "The clock is"
        yield Question(
            f"a window is far shorter than the trace's time step: it looks {reach:g} s ahead, and the samples are "
            f"{step:g} s apart. {cause} probably not in seconds. {GIVE_UNIT} If the steps really are that long, "
            "give the unit s, or the system's `duration`"
        )


def _about_unit(reading: Reading, clock: str) -> Iterator[Question]:
    """The trace is judged again in each smaller unit in which it would still be long enough for the formula."""
    formula, length, step = reading.formula, np.ptp(reading.time), usual_step(reading.time)
    longest = min(_longest_time(formula), reading.duration or math.inf)
    # A window may well slide along an hour's log of a sample a second, or along a year's log if it is a long one.
    slides = all(isinstance(each, Reduction) or math.isinf(each.window.end) for each in over_time(formula))
    may_be_long_log = slides and (step <= 1 or longest >= _LONG_WINDOW)
    for unit, per_second in _SMALLER_UNITS.items():
        if (covered := length / per_second / longest) < _MAY_FIT:
            return
        verdict, margin, _ = reading.judge(_scaled(reading, per_second))
        fits = bool(reading.duration) or (covered >= _FITS and not may_be_long_log) or step > max(longest, 1)
        # A trace that the smaller unit leaves far too short is in seconds, unless its windows then hold few samples.
        may_fit = fits or covered >= _FITS or step > max(longest / _FEW_STEPS, 1)
        if verdict == "error" and not may_fit:
            continue
        if verdict != reading.verdict or (fits and not np.allclose(margin, reading.margin, equal_nan=True)):
            yield Question(
                f"the clock {clock!r} states no unit, and rises by {length:,.0f} in steps of {step:,.6g}. That may be "
                f"s or {unit}, and {formula} depends on which. {GIVE_UNIT} A system's `duration` confirms seconds "
                "too, and needs no new executions",
                withholds=fits or (may_fit and (reading.verdict, verdict) == ("pass", "fail")),
            )


def _longest_time(formula: Formula) -> float:
    """Of the ends of its windows, and of numbers such as the 5 of `time > 5`."""
    times = [node.window.reach for node in walk(formula) if isinstance(node, Temporal)]
    for term in (each for each in comparisons(formula) if TIME in variables(each)):
        times += [node.value for node in walk(term) if isinstance(node, Constant)]
    return max((each for each in times if each > 0), default=math.inf)


def _scaled(reading: Reading, per_second: float) -> Outputs:
    outputs = dict(reading.outputs)
    for name in (name for name in reading.read if has_own_clock(outputs[name])):
        outputs[name] = {**outputs[name], TIME: np.divide(outputs[name][TIME], per_second)}
    return outputs | {TIME: np.divide(outputs[TIME], per_second)}


def _about_other_clock(reading: Reading, doubt: Doubt) -> Iterator[Question]:
    outputs, moved = dict(reading.outputs), [name for name in doubt.signals if name in reading.read]
    try:
        time, other = trace_of(doubt.column, outputs, as_text=False)
    except UnusableTrace:
        return
    known = np.isfinite(other)

    def on_other_clock(own: Any) -> np.ndarray:
        return np.interp(own, time[known], other[known] / doubt.per_second)

    for name in moved:
        own = outputs[name] if has_own_clock(outputs[name]) else {TIME: outputs[TIME], VALUES: outputs[name]}
        outputs[name] = {**own, TIME: on_other_clock(own[TIME])}
    if not any(is_trace(outputs[name]) for name in reading.read.keys() - {TIME, *moved}):
        outputs[TIME] = on_other_clock(time)
    if (verdict := reading.judge(outputs)[0]) != reading.verdict:
        yield Question(
            f"{doubt.column!r} may be the clock of {moved[0]!r}, and {reading.formula} depends on whether it is. Name "
            "the clock with --clock, or with `clock` under `trace` in a system's file. If both are clocks, call both "
            "`time`, and each serves the columns to its right",
            withholds=verdict != "error",
        )
