"""Which of a file's columns is the time, and in which unit."""

import re
from collections.abc import Sequence

from gentv.data.names import find_name, squeezed
from gentv.data.traces import UNIT
from gentv.errors import GenTVError, unknown

_NAMES = ("time", "simtime", "simulationtime", "t", "tout", "timestamp", "timestamps", "%time", "elapsedtime", "zeit")
_PER_SECOND = {"s": 1, "sec": 1, "seconds": 1, "ms": 1e3, "us": 1e6, "µs": 1e6, "μs": 1e6, "ns": 1e9}
_PER_SECOND |= {"min": 1 / 60, "h": 1 / 3600}
_SUFFIX = re.compile(rf"[_ /]({'|'.join(_PER_SECOND)})$")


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


def per_second(name: str, unit: str, source: str) -> float:
    """How many of a time column's units make a second. `unit` is the one given below its name, if any."""
    if found := UNIT.search(name) or _SUFFIX.search(name):
        unit = found[found.lastindex or 0]
    # ROS heads its nanoseconds with %time.
    unit = unit.strip(" []()").lower().removeprefix("-") or ("ns" if name == "%time" else "s")
    if unit not in _PER_SECOND:
        raise GenTVError(f"{source}, column {name!r}: {unknown('unit of time', unit, _PER_SECOND)}")
    return _PER_SECOND[unit]
