"""The signs that a recording may mean something else than was read. `data/doubts.py` asks where that matters."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from gentv.data.doubts import IN_SECONDS, NO_UNIT, OTHER_CLOCK, SEVERAL, Doubt
from gentv.data.names import squeezed, words_of
from gentv.data.traces import DOUBTS, TIME, VALUES, has_own_clock, usual_step
from gentv.errors import GenTVError
from gentv.formats.logs.clocks import SUMO_CLOCKS, bare_name, find_clock, in_seconds
from gentv.formats.logs.recording import Recording
from gentv.formats.readers.traces.signals import TraceFormat
from gentv.formats.tables.runs.reruns import value_codes

_LEAST_STEP, _LEAST_LENGTH = 0.9, 10
"""A clock in milliseconds rises by 1 or more, but for its jitter, and a run on it lasts a hundredth of a second."""
_TIME_WORDS = {"time", "timestamp", "stamp", "ts", "t", "clock", "zeit"}
_OF_THE_COMPUTER = re.compile(r"\b(wall|real|cpu|exec|comput|solve)")
_SHARED_TIMES = 0.25
"""With a row for each vehicle, more of the samples than this share their time with the one before."""


def doubts_about(recording: Recording, given: TraceFormat) -> dict[str, Any]:
    """As an output, or nothing."""
    doubts = list(_doubts(recording, given)) if recording.clock else []
    return {DOUBTS: {str(at): each._asdict() for at, each in enumerate(doubts)}} if doubts else {}


def _doubts(recording: Recording, given: TraceFormat) -> Iterator[Doubt]:
    assert recording.clock
    name, time = recording.clock.name, recording.clock.seconds
    values = {key: each[VALUES] if has_own_clock(each) else each for key, each in recording.outputs.items()}
    signals = {key: each for key, each in values.items() if isinstance(each, np.ndarray)}
    if not recording.clock.unit and usual_step(time) >= _LEAST_STEP and np.nanmax(time) >= _LEAST_LENGTH:
        yield Doubt(NO_UNIT, name, list(signals))
    # Another unit may itself be the mistake, as `ms` is on a clock in microseconds.
    if given.clock_unit == "s":
        yield Doubt(IN_SECONDS, name, list(signals))
    columns = {key: each for key, each in signals.items() if key != TIME and len(each) == len(time)}
    if shares_times(time) and (id_ := _vehicles_id(time, columns)):
        yield Doubt(SEVERAL, id_, list(signals))
    for at, key in enumerate(columns if not given.clock and name not in SUMO_CLOCKS else ()):
        if may_be_clock(key) and _rises(columns[key]) and (per_second := _per_second(recording, key, given)):
            # A clock serves the columns to its right, and one that it is named after.
            named = [each for each in list(columns)[:at] if squeezed(bare_name(each)) in squeezed(key)]
            if (served := [*list(columns)[at + 1 :], *named]) and not np.array_equal(columns[key] / per_second, time):
                yield Doubt(OTHER_CLOCK, key, served, per_second)


@lru_cache(10_000)
def may_be_clock(name: str) -> bool:
    """As `can_time` and `t2` may, if their values rise. The computer's own time is no signal's clock."""
    words = re.sub(r"\d", "", words_of(bare_name(name)))
    is_named = find_clock([name], counters=False) == 0 or not _TIME_WORDS.isdisjoint(words.split())
    return is_named and not _OF_THE_COMPUTER.search(words) and not re.match(r"T(?![a-zA-Z])", name)


def shares_times(time: np.ndarray) -> bool:
    return (np.diff(time) == 0).sum() > _SHARED_TIMES * len(time)


def _vehicles_id(time: np.ndarray, columns: Mapping[str, np.ndarray]) -> str | None:
    """A label that recurs, but never at one time. The values before and after an event last into the next row."""
    moments = value_codes(time)
    for name, values in sorted(columns.items(), key=lambda each: "id" not in words_of(each[0]).split()):
        if values.dtype != object and (np.nan_to_num(values) % 1).any():
            continue
        codes = value_codes(values)
        is_label = codes.max() < len(codes) / 2 and len(np.unique(moments * len(codes) + codes)) == len(codes)
        if is_label and (np.diff(codes) != 0)[np.diff(moments) != 0].sum() > moments.max() / 2:
            return name
    return None


def _rises(values: np.ndarray) -> bool:
    steps = np.diff(values[np.isfinite(values)]) if values.dtype.kind == "f" else np.empty(0)
    return len(steps) > 0 and bool((steps >= 0).all() and (steps > 0).mean() > 0.5)


def _per_second(recording: Recording, name: str, given: TraceFormat) -> float | None:
    """None if the column is no time. Without a unit of its own it has the clock's."""
    try:
        own = in_seconds(name, np.ones(1), recording.unit(name), None, "")
        return 1 / float((own if own.unit else in_seconds(name, np.ones(1), "", given.clock_unit, "")).seconds[0])
    except GenTVError:
        return None
