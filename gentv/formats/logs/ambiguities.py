"""The signs that a recording may mean something else than was read. `data/doubts.py` asks where that matters."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from gentv.data.doubts import IN_SECONDS, NO_UNIT, OTHER_CLOCK, SEVERAL, Doubt
from gentv.data.names import squeezed, words_of
from gentv.data.traces import DOUBTS, TIME, VALUES, has_own_clock, usual_step
from gentv.errors import GenTVError
from gentv.formats.logs.one_run import Recording
from gentv.formats.readers.traces.signals import TraceFormat
from gentv.formats.tables.clocks import SUMO_CLOCKS, bare_name, in_seconds, is_stamp, may_be_clock, per_second
from gentv.logic.arrays import is_blank, value_codes

_LEAST_STEP, _LEAST_LENGTH = 0.9, 10
"""A clock in milliseconds rises by 1 or more, but for its jitter, and a run on it lasts a hundredth of a second."""
_KINDS = "vehicle|veh|person|agent|actor|entity|robot"
_VEHICLE = re.compile(rf"({_KINDS}) ?(id|name)")
_MAYBE_VEHICLE = re.compile(rf"({_KINDS}|car|object|obj|track|drone|uav|aircraft|ship|node)? ?(id|name)?")
_SHARED_TIMES = 0.25
"""Where fewer samples share their time, a column of numbers may look like an id by chance."""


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
    for key in sorted(columns, key=lambda key: not _is_id(key)):
        is_named = _VEHICLE.fullmatch(words_of(key)) or (key == "id" and name in SUMO_CLOCKS)
        if (
            (is_named and _changes(columns[key]))
            or _takes_turns(key, columns[key])
            or _parts_one_time(key, columns[key], time)
        ):
            yield Doubt(SEVERAL, key, list(columns))
            break
    for at, key in enumerate(columns if not given.clock and name not in SUMO_CLOCKS else ()):
        if may_be_clock(key) and _rises(columns[key]) and (rate := _per_second(recording, key, columns[key], given)):
            # A clock serves the columns to its right, and one that it is named after.
            named = [each for each in list(columns)[:at] if squeezed(bare_name(each)) in squeezed(key)]
            if (served := [*list(columns)[at + 1 :], *named]) and not np.array_equal(columns[key] / rate, time):
                yield Doubt(OTHER_CLOCK, key, served, rate)


def may_name_vehicles(name: str) -> bool:
    return bool(_MAYBE_VEHICLE.fullmatch(words_of(name)))


def _is_id(name: str) -> bool:
    return words_of(name).split()[-1:] == ["id"]


def _changes(values: np.ndarray) -> bool:
    return len(set(values[~is_blank(values)].tolist())) > 1


def _takes_turns(name: str, values: np.ndarray) -> bool:
    """Vehicles that report on their own never share a time, but their ids recur in turn."""
    if not may_name_vehicles(name) or not (values.dtype == object or _is_id(name)):
        return False
    codes = value_codes(values[~is_blank(values)])
    return bool(codes.max(initial=0) < len(codes) / 2 < np.count_nonzero(np.diff(codes)))


def _parts_one_time(name: str, values: np.ndarray, time: np.ndarray) -> bool:
    """Is it a label that recurs, but never at one time?"""
    shares = time[1:] == time[:-1]
    is_text = values.dtype == object
    if not shares.any() or not (is_text or _is_id(name) or shares.mean() > _SHARED_TIMES):
        return False
    if not is_text and (np.nan_to_num(values) % 1).any():
        return False
    codes = value_codes(values)
    if codes.max() >= len(codes) / 2 or len(np.unique(value_codes(time) * len(codes) + codes)) < len(codes):
        return False
    # Solvers write two rows at an event too, but then the second's value lasts until the next event.
    between = np.flatnonzero(shares[:-2] & ~shares[1:-1] & shares[2:]) + 1
    return (codes[between] != codes[between + 1]).sum() > len(between) / 2


def _rises(values: np.ndarray) -> bool:
    steps = np.diff(values[np.isfinite(values)]) if values.dtype.kind == "f" else np.empty(0)
    return len(steps) > 0 and bool((steps >= 0).all() and (steps > 0).mean() > 0.5)


def _per_second(recording: Recording, name: str, values: np.ndarray, given: TraceFormat) -> float | None:
    """None if the column is no clock of the run's. Without a unit of its own it has the clock's."""
    try:
        own = in_seconds(name, values, recording.unit(name), None, "")
        # Beside a simulation's own time, a plain date says when the computer wrote the row.
        if own.is_date and is_stamp(name):
            return None
        return per_second(own.unit or given.clock_unit or "s")
    except GenTVError:
        return None
