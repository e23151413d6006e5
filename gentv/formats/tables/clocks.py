"""Which of a file's columns is the time, and in which unit. Tables and traces of every format ask here."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gentv.data.doubts import GIVE_UNIT
from gentv.data.names import find_name, words_of
from gentv.data.traces import UNIT
from gentv.errors import GenTVError, unknown
from gentv.formats.readers.table import Table
from gentv.formats.tables.numbers import read_quantities
from gentv.formats.units import is_unit

NO_CLOCK = "none"
"""As --clock, it says that the rows are vehicles or events."""
AS_ROWS = "say --clock none, or list the file under `tables`"
NAME_IT = "Name it with --clock, or with `clock` under `trace` in a system's file."

_STAMP = r"timestamps?|datetime"
_COUNTER = r"(timesteps?|steps?|frame|tick)(id|idx|index|no|nr|number)?"
_NAMES = (
    *("time", "(sim|simulation|simulated)time", "t", "tout", _STAMP, "elapsed(time)?|zeit"),
    r"(sim|simulation|simulated|elapsed|game|rel|relative)(t|time|zeit)|(time)?steptime|tiempo|tijd|czas|время|时间|時間|시간",
    f"(sim|simulation|game)?{_COUNTER}",
)
"""Without case or spaces, the likeliest first."""
_TIME_WORDS = {"time", "timestamp", "stamp", "ts", "t", "clock", "zeit"}
_NO_CLOCK = re.compile(
    r"\b(wall|real|cpu|exec|comput|solve|travel|wait|idle|dwell|lap\b)"
    r"|^time (gap|headway|to|loss|in|since|step|index)\b"
)
"""The computer's own time, durations that may happen to grow, and counts of the steps."""
_ONLY_WITH_UNIT = ("T", "temps", "Temps", "tempo", "Tempo")
"""Without a unit of time, these are as likely a temperature or a speed."""
_PER_SECOND = {"s": 1, "sec": 1, "seconds": 1, "ms": 1e3, "us": 1e6, "µs": 1e6, "μs": 1e6, "ns": 1e9}
_PER_SECOND |= {"secs": 1, "msec": 1e3, "millis": 1e3, "milliseconds": 1e3, "usec": 1e6, "microseconds": 1e6}
_PER_SECOND |= {"nsec": 1e9, "nanoseconds": 1e9, "min": 1 / 60, "minutes": 1 / 60, "h": 1 / 3600, "hours": 1 / 3600}
# As in time_ms and timeMs.
_SUFFIX = re.compile(rf"(?:[-_ /]|(?<=[a-z])(?=[A-Z]))((?i:{'|'.join(_PER_SECOND)}))$")
SUMO_CLOCKS = ("timestep_time", "step_time")
_PROGRAMS_UNITS = {"%time": "ns", "tout": "s"} | dict.fromkeys(SUMO_CLOCKS, "s")
"""The clocks of ROS, Simulink and SUMO, which always count the same unit."""
_EPOCH = (1e9, 4e9)
"""Seconds from 1970 to 2001 and to 2096. A clock that starts at a thousand times that counts milliseconds."""
_LONG_FOR_A_DATE = 1e5


class Clock(NamedTuple):
    name: str
    seconds: np.ndarray
    """NaN where a row has no time."""
    unit: str
    """As the file or the user gave it; "" where nobody did."""
    only_counts: bool = False
    """Whether it puts the rows in order without saying how long a step is, as `frame` does."""
    is_date: bool = False
    start: float | np.ndarray = 0.0
    """What was taken off dates and times of day, which count from their file's first row."""

    def check_seconds(self, source: str) -> None:
        if self.only_counts:
            raise GenTVError(
                f"{source} has no column named like time, and {self.name!r} does not say how long a step is. {NAME_IT} "
                "Or give a step's length, as in --clock-unit '20 ms'."
            )


def find_clock(
    names: Sequence[str], chosen: str | None = None, units: Sequence[str] = (), counters: bool = True
) -> int | None:
    """The position of the `chosen` name, or else of the likeliest name for a time."""
    bare = list(map(bare_name, names))
    if chosen is not None:
        return next(iter(find_name(chosen, names) or find_name(chosen, bare)), None)
    usual, ranked = _NAMES if counters else _NAMES[:-1], []
    for at, name in enumerate(names):
        key, unit = _key(name), _stated(name, units[at] if at < len(units) else "")
        if bare[at] in _ONLY_WITH_UNIT:
            key = "t" if unit.lower() in _PER_SECOND and not name.endswith("min") else ""
        elif _measures_something_else(unit):
            continue
        ranked += [(rank, at) for rank, each in enumerate(usual) if re.fullmatch(each, key)]
    return min(ranked)[1] if ranked else None


@lru_cache(10_000)
def may_be_clock(name: str) -> bool:
    """As `can_time` and `t2` may, if their values rise."""
    words = re.sub(r"\d", "", words_of(bare_name(name)))
    is_named = find_clock([name], counters=False) == 0 or not _TIME_WORDS.isdisjoint(words.split())
    return is_named and not _NO_CLOCK.search(words) and not re.match(r"T(?![a-zA-Z])", name)


def clock_position(table: Table, chosen: str | None) -> int | None:
    if (found := find_clock(table.names, chosen, table.units)) is None and chosen is not None:
        raise no_clock(table.source, table.names, chosen)
    return found


def no_clock(source: str, names: Sequence[str], chosen: str | None = None) -> GenTVError:
    if chosen is not None:
        return GenTVError(f"{source}: {unknown('clock', chosen, names)} {NAME_IT}")
    return GenTVError(
        f"{source} has no column named like time, only {', '.join(names[:20])}. {NAME_IT} "
        f"If its rows are vehicles or events, {AS_ROWS}."
    )


def bare_name(name: str) -> str:
    return _SUFFIX.sub("", UNIT.sub("", name)).lstrip("# ")


def is_stamp(name: str) -> bool:
    """Such a column may as well say when each of a table's runs was made."""
    return bool(re.fullmatch(_STAMP, _key(name)))


def read_clock(table: Table, position: int, given_unit: str | None = None, is_chosen: bool = False) -> Clock:
    name, text = table.names[position], table.text(position)
    first = next((cell for cell in map(str.strip, text[:100].to_pylist()) if cell), "")
    if re.match(r"\d{4}-\d\d-\d\d|\d+:\d\d:\d\d", first):
        times, start = _since_start(text.to_pylist(), is_date="-" in first[:5])
        return Clock(name, times, "s", is_date=True, start=start)
    if re.match(r"\d+:\d\d", first):
        # 12:30 may be hours and minutes, or minutes and seconds. The unit is that of the last part.
        times, start = _since_start([f"0:{cell.strip()}" for cell in text.to_pylist()], is_date=False)
        clock = in_seconds(name, times + start, table.unit(position), given_unit, table.source)
        return clock._replace(only_counts=not clock.unit and not re.search("[.,]", first), is_date=True)
    table.check_calculated(position)
    read = read_quantities(table, position)
    return in_seconds(name, read.values, read.unit, given_unit, table.source, is_chosen)


def in_seconds(
    name: str, values: np.ndarray, unit: str, given_unit: str | None, source: str, is_chosen: bool = False
) -> Clock:
    """`unit` is what the file states beside the name. Without any, times since 1970 show theirs by their size."""
    stated, said = _stated(name, unit), f"{source}: the clock {name!r}"
    if _measures_something_else(stated):
        raise GenTVError(f"{said} is in {stated}, which is no time. Is another column the clock? {NAME_IT}")
    known = _PER_SECOND.get(stated.lower())
    if given_unit and known and per_second(given_unit) != known:
        raise GenTVError(f"{said} is in {stated}, but its unit was given as {given_unit}. Correct --clock-unit.")
    if stated and not known and not given_unit:
        raise GenTVError(f"{said} is in {stated!r}, which is no unit of time that is known. {GIVE_UNIT}")
    start = values[np.isfinite(values).argmax()] if len(values) else 0
    dated = [each for each in ("s", "ms", "us", "ns") if _EPOCH[0] <= start / _PER_SECOND[each] < _EPOCH[1]]
    unit = given_unit or stated.lower() or next(iter(dated), _PROGRAMS_UNITS.get(name, ""))
    if dated == ["s"] and not (given_unit or stated) and np.nanmax(values) - start > _LONG_FOR_A_DATE:
        # Microseconds since boot pass through the same range.
        unit = ""
    only_counts = not unit and not is_chosen and bool(re.fullmatch(_NAMES[-1], _key(name)))
    return Clock(name, values / per_second(unit or "s"), unit, only_counts, bool(dated))


def per_second(unit: str) -> float:
    """How many of a unit make a second. A counter's unit is the length of its step, as in `20 ms`."""
    found = re.fullmatch(r"(\d*\.?\d+(?:e-?\d+)?)? ?(\D*)", str(unit).strip().lower())
    if not found or (found[2] or "s") not in _PER_SECOND or not 0 < float(found[1] or 1) < np.inf:
        raise GenTVError(f"the clock's unit is {unit!r}. Give s, ms, us, ns, min or h, or a step such as '20 ms'.")
    return _PER_SECOND[found[2] or "s"] / float(found[1] or 1)


def _key(name: str) -> str:
    return words_of(bare_name(name)).replace(" ", "")


def _stated(name: str, unit: str) -> str:
    if found := UNIT.search(name) or _SUFFIX.search(name):
        unit = found[found.lastindex or 0]
    return "" if (unit := unit.strip(" []()")) == "-" or unit.isdigit() else unit


def _measures_something_else(unit: str) -> bool:
    is_time = unit.lower() in _PER_SECOND or re.fullmatch(r"hr|\w*(second|minute|hour|day)s?", unit.lower())
    return not is_time and (is_unit(unit) or unit in ("C", "F"))


def _since_start(cells: list[str], is_date: bool) -> tuple[np.ndarray, float]:
    """Dates with times, or times of day, which may pass midnight."""
    import pandas as pd

    texts = pd.Series(cells).str.strip().str.replace(",", ".")
    if is_date:
        times = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
    else:
        times = pd.to_timedelta(texts, errors="coerce")
        times += pd.Timedelta(days=1) * (times.diff() < -pd.Timedelta(hours=12)).cumsum()
    start = times.iloc[times.notna().argmax()]
    return (times - start).dt.total_seconds().to_numpy(float), start.value / 1e9
