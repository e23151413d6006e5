"""Outputs over time: lists beside a list `time`, or `{"time": […], "values": […]}` for one with a clock of its own."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from gentv.data.names import find_name
from gentv.logic.temporal.timeline import Clock

TIME, VALUES = "time", "values"
ROWS = "rows"
"""`{"rows": {"delay": […], …}}` is a table with a row per vehicle or event. It has no clock."""
CUT_SHORT = "(cut short)"
"""An output that says why the run was ended before its time, as in "it timed out after 30 s"."""
SEEMS_SHORT = "it ended after"
"""How that reason begins where the run ended by itself, and is only far shorter than the others."""
DOUBTS = "(doubts)"
"""An output that holds what a trace's file left open: the fields of each `Doubt`, under any key."""
OVER_TIME = "(t)"
"""Lets a simulator give both a single value `gap` and the trace `gap(t)`, which `always(gap > 2)` then reads."""
UNIT = re.compile(r"\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))$")
"""As in `speed [m/s]` or `speed (m/s)`."""
# How many times as long as a window a usual step must be, for the window to be refused.
_EVEN_ROOM, _UNEVEN_ROOM = 5, 1000


class UnusableTrace(Exception):
    """The message says why, and calls the execution "it", as in "its output 'gap' has no samples"."""


class Trace(NamedTuple):
    time: np.ndarray
    values: np.ndarray
    """Floats with NaN for a blank, or objects with "" for text."""


class Place(NamedTuple):
    """Where a name's values are."""

    output: str
    column: str | None = None
    """Of a table."""

    def __str__(self) -> str:
        return self.output if self.column is None else f"{self.output}.{self.column}"


def is_list(value: Any) -> TypeGuard[Sequence[Any]]:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def has_own_clock(value: Any) -> bool:
    return isinstance(value, Mapping) and value.keys() == {TIME, VALUES} and all(map(is_list, value.values()))


def is_trace(value: Any) -> bool:
    return is_list(value) or has_own_clock(value)


def is_table(value: Any) -> bool:
    columns = value[ROWS] if isinstance(value, Mapping) and value.keys() == {ROWS} else None
    return isinstance(columns, Mapping) and all(map(is_list, columns.values()))


def widened(values: np.ndarray) -> np.ndarray:
    """As 64-bit floats. A narrower fraction becomes the decimal that it shows: 0.3, and not 0.30000001."""
    wide = values.astype(float, copy=False)
    if values.dtype.kind != "f" or values.itemsize >= 8:
        return wide
    narrow, flat = values.ravel(), wide.ravel()
    pending = np.flatnonzero(np.isfinite(flat) & (flat != np.rint(flat)))
    # Rounding is many times as fast as printing. It is exact while the power of ten is.
    for digits in range(np.finfo(values.dtype).precision, 10):
        decimals = digits - 1 - np.floor(np.log10(np.abs(flat[pending])))
        scale = 10.0 ** np.clip(decimals, 0, 22)
        rounded = np.rint(flat[pending] * scale) / scale
        same = (decimals <= 22) & (rounded.astype(values.dtype) == narrow[pending])
        flat[pending[same]], pending = rounded[same], pending[~same]
    flat[pending] = narrow[pending].astype(str).astype(float)
    return flat.reshape(values.shape)


def samples(values: Any) -> np.ndarray | None:
    """A list as numbers or as text; None if it is neither."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return widened(values) if values.ndim == 1 else None
    kinds = set(map(type, values)) - {type(None)}
    if all(issubclass(kind, int | float | np.number | np.bool_) for kind in kinds):
        return widened(np.array(values, np.float32 if kinds == {np.float32} else float))
    if all(issubclass(kind, str) for kind in kinds):
        return np.array([each or "" for each in values], object)
    return None


def find_outputs(name: str, outputs: Mapping[str, Any], over_time: bool = False) -> list[Place]:
    """The closest spellings of `name`, as of a table's column: none, one, or several that are equally close.

    The unit after a trace's name may be left out, and so may a table's name before its column's.
    """
    for exact in (name + OVER_TIME, name) if over_time else (name,):
        if exact in outputs:
            return [Place(exact)]
    spellings, empty = [], []
    for output, value in outputs.items():
        spellings.append((output, Place(output)))
        if is_trace(value):
            spellings.append((UNIT.sub("", output), Place(output)))
        elif is_table(value):
            for column in value[ROWS]:
                spellings += [
                    (table + short, Place(output, column))
                    for table in ("", f"{output}.", f"{output}_")
                    for short in (column, UNIT.sub("", column))
                ]
            # A file of no events need not say what columns they would have had.
            if not row_count(value) and find_name(name[: len(output) + 1], [f"{output}."]):
                empty.append(Place(output, name[len(output) + 1 :]))
    found = list(dict.fromkeys(spellings[at][1] for at in find_name(name, [each for each, _ in spellings])))
    if len(found) > 1 and (kept := [each for each in found if each.output.endswith(OVER_TIME) == over_time]):
        return kept
    return found or empty or [Place(each) for each in outputs if _ends_in(each, name) and not is_trace(outputs[each])]


def _ends_in(output: str, name: str) -> bool:
    """Systems' files name a printed `position/distance-mt` as `mt`, which is all that `stdout: pairs` once kept."""
    return " " not in output and output.endswith(("/" + name, "-" + name, "#" + name))


def find_output(name: str, outputs: Mapping[str, Any]) -> str | None:
    """The one output that `name` means, or whose column it means."""
    found = find_outputs(name, outputs)
    return found[0].output if len(found) == 1 else None


def row_count(table: Mapping[str, Any]) -> int:
    return max(map(len, table[ROWS].values()), default=0)


def column_of(place: Place, outputs: Mapping[str, Any], as_text: bool | None) -> np.ndarray:
    """A table's own name stands for its rows, which can only be counted."""
    rows = row_count(table := outputs[place.output])
    if place.column is None:
        return np.zeros(rows)
    if len(given := table[ROWS].get(place.column, ())) != rows:
        raise UnusableTrace(f"its output {str(place)!r} has {len(given):,} rows, but another column has {rows:,}")
    return _typed(given, str(place), as_text)


def trace_of(name: str, outputs: Mapping[str, Any], as_text: bool) -> Trace:
    given = outputs[name]
    time, given = (given[TIME], given[VALUES]) if has_own_clock(given) else (outputs[TIME], given)
    if len(given) != len(time):
        raise UnusableTrace(f"its output {name!r} has {len(given):,} samples, but its `time` has {len(time):,}")
    if not len(given):
        raise UnusableTrace(f"its output {name!r} has no samples")
    values = _typed(given, name, as_text)
    return Trace(_clock(time, f"the `time` of its output {name!r}"), values)


def on_one_clock(traces: Mapping[str, Trace], outputs: Mapping[str, Any]) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Every instant at which one of `traces` has a sample, over the whole run, and the value of each at those.

    A sample holds until the next. Before its first and after its last, a trace holds for no longer than its longest
    step, and is blank beyond: a sensor that fell silent must not pass on its last good value.
    """
    clocks = [each.time for each in traces.values()]
    if is_list(run := outputs.get(TIME)) and len(run):
        whole = _clock(run, "its `time`")
        clocks += [whole[[end]] for end in (0, -1) if all(each[end] != whole[end] for each in clocks)]
    if all(each is clocks[0] or np.array_equal(each, clocks[0]) for each in clocks):
        return clocks[0], {name: each.values for name, each in traces.items()}
    start, end = min(each[0] for each in clocks), max(each[-1] for each in clocks)
    spans = {}
    for name, (own, _) in traces.items():
        reach, slack = np.diff(own).max(initial=0), Clock(own).tolerance
        first, last = own[0] - reach, own[-1] + (reach or slack)
        spans[name] = first if first > start + slack else -np.inf, last if last < end - slack else np.inf
    clocks += [np.array([edge]) for span in spans.values() for edge in span if np.isfinite(edge)]
    # Solvers give the values before and after an event under one time, so each repeat is an instant of its own.
    instants = np.unique(
        np.concatenate([each + 1j * (np.arange(len(each)) - each.searchsorted(each)) for each in clocks])
    )
    time, repeat = instants.real.copy(), instants.imag.astype(int)
    columns = {}
    for name, (own, values) in traces.items():
        held = np.minimum(own.searchsorted(time) + repeat, own.searchsorted(time, "right") - 1)
        columns[name] = values[np.maximum(held, 0)]
        columns[name][(time < spans[name][0]) | (time >= spans[name][1])] = "" if values.dtype == object else np.nan
    return time, columns


def usual_step(time: np.ndarray) -> float:
    steps = np.diff(time)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else np.nan


def too_long_step(time: np.ndarray, seconds: float) -> float | None:
    """The usual step, if a window of `seconds` is so far below it that the clock is probably not in seconds.

    A log of changes has long steps too. But they are uneven or few, so it gets far more room.
    """
    if not len(steps := np.diff(time)) or steps.max() <= seconds:
        return None
    usual = float(np.median(steps := steps[steps > 0]))
    is_even = len(steps) >= 8 and np.mean(np.abs(steps - usual) <= usual / 4) >= 0.8
    return usual if usual >= (_EVEN_ROOM if is_even else _UNEVEN_ROOM) * seconds * (1 - 1e-6) else None


def ends_early(time: np.ndarray, duration: float) -> bool:
    """A log may leave out the run's first instant and its last, so a usual step's shortfall at each end is none."""
    slack = np.nan_to_num(usual_step(time)) + Clock(time).tolerance
    start = 0.0 if 0 <= time[0] <= slack else time[0]
    return bool(time[-1] + slack < start + duration)


def _typed(given: Any, name: str, as_text: bool | None) -> np.ndarray:
    """As text or as numbers. With `as_text` None, either will do."""
    values = samples(given)
    if values is not None and as_text and values.dtype != object and np.isnan(values).all():
        values = np.full(len(values), "", object)
    if values is None or as_text not in (None, values.dtype == object):
        kind = "text" if as_text else "numbers"
        raise UnusableTrace(f"its output {name!r} is not a list of {kind}, but passes_if compares it with {kind}")
    return values


def _clock(given: Any, what: str) -> np.ndarray:
    time = samples(given)
    if time is None or time.dtype == object or not np.isfinite(time).all():
        raise UnusableTrace(f"{what} is not a list of finite numbers")
    if (back := time[1:] < time[:-1]).any():
        raise UnusableTrace(f"{what} runs backwards after {time[back.argmax()]:g} s")
    return time
