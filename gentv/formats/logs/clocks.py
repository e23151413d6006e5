"""Which of a file's columns is the time, and in which unit."""

import re
from collections.abc import Sequence

from gentv.data.names import find_name, squeezed
from gentv.data.traces import UNIT
from gentv.errors import GenTVError, unknown

_NAMES = ("time", "simtime", "simulationtime", "t", "tout", "timestamp", "timestamps", "%time", "elapsedtime", "zeit")
_PER_SECOND = {"s": 1, "sec": 1, "seconds": 1, "ms": 1e3, "us": 1e6, "µs": 1e6, "μs": 1e6, "ns": 1e9}
_PER_SECOND |= {"secs": 1, "msec": 1e3, "millis": 1e3, "milliseconds": 1e3, "usec": 1e6, "microseconds": 1e6}
_PER_SECOND |= {"nsec": 1e9, "nanoseconds": 1e9, "min": 1 / 60, "minutes": 1 / 60, "h": 1 / 3600, "hours": 1 / 3600}
# As in time_ms and timeMs.
_SUFFIX = re.compile(rf"(?:[_ /]|(?<=[a-z])(?=[A-Z]))((?i:{'|'.join(_PER_SECOND)}))$")
_EPOCH = (1e9, 4e9)
"""Seconds from 1970 to 2001 and to 2096. A clock that starts at a thousand times that counts milliseconds."""


def find_clock(names: Sequence[str], chosen: str | None, source: str) -> int:
    bare = [_SUFFIX.sub("", UNIT.sub("", name)).lstrip("# ") for name in names]
    if chosen is not None:
        if not (found := find_name(chosen, names) or find_name(chosen, bare)):
            raise GenTVError(f"{source}: {unknown('time column', chosen, names)}")
        return found[0]
    for usual in _NAMES:
        # A capital T is as likely a temperature.
        if found := [at for at, name in enumerate(bare) if squeezed(name) == usual and name != "T"]:
            return found[0]
    raise GenTVError(
        f"{source} has no column named like time, only {', '.join(names[:20])}. Name it with `time` under `trace`."
    )


def per_second(name: str, unit: str, source: str, start: float = 0) -> float:
    """How many of a time column's units make a second. `unit` is the one given below its name, if any.

    Without one, the first time, `start`, may show it.
    """
    if found := UNIT.search(name) or _SUFFIX.search(name):
        unit = found[found.lastindex or 0]
    since_1970 = (each for each in ("ms", "us", "ns") if _EPOCH[0] <= start / _PER_SECOND[each] < _EPOCH[1])
    # ROS heads its nanoseconds with %time.
    unit = unit.strip(" []()").lower().removeprefix("-") or next(since_1970, "ns" if name == "%time" else "s")
    if unit not in _PER_SECOND:
        raise GenTVError(f"{source}, column {name!r}: {unknown('unit of time', unit, _PER_SECOND)}")
    return _PER_SECOND[unit]
