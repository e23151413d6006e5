"""ASAM MDF measurement files, through asammdf. Each group of channels has its own clock."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from gentv.data.names import squeezed
from gentv.data.traces import widened
from gentv.errors import GenTVError
from gentv.formats.readers.traces.signals import Channel, TraceFormat

MISSING_EXTRA = "an MDF file needs asammdf. Install it with `pip install 'gentv[mdf]'`."
_OTHER_MASTERS = {2: "rad", 3: "m", 4: ""}
"""By `sync_type`, the unit of a master that is an angle, a distance or an index."""


def is_mdf(data: bytes) -> bool:
    return data.startswith((b"MDF     ", b"UnFinMF "))


def read_mdf(data: bytes, source: str, given: TraceFormat) -> list[Channel]:
    try:
        from asammdf import MDF
    except ImportError:
        raise GenTVError(MISSING_EXTRA) from None
    if data.startswith(b"UnFinMF"):
        raise GenTVError(f"{source} was never finalised, so the run was cut short.")
    try:
        file: Any = MDF(io.BytesIO(data))
        with file:
            return [channel for group in range(len(file.groups)) for channel in _channels(file, group, given)]
    except Exception as error:  # asammdf raises whatever struct and NumPy do, besides its own.
        raise GenTVError(f"{source} is not a readable MDF file ({error}). Was it written to its end?") from None


def _channels(file: Any, group: int, given: TraceFormat) -> Iterator[Channel]:
    channels, master = file.groups[group].channels, file.masters_db.get(group)
    sync_type = None if master is None else getattr(channels[master], "sync_type", 1)
    has_time = sync_type is not None and sync_type not in _OTHER_MASTERS
    wanted = [squeezed(name) for name in (*(given.signals or ()), given.clock or "")]
    # A measurement may have thousands of channels, which take long to decode.
    read = [
        index
        for index, channel in enumerate(channels)
        if index != master
        and (given.signals is None or not has_time or any(name.startswith(squeezed(channel.name)) for name in wanted))
    ]
    for index in read:
        signal = file.get(group=group, index=index, ignore_invalidation_bits=True)
        if master is not None and index == read[0]:
            time = np.asarray(signal.timestamps, float)
            is_narrow = channels[master].bit_count == 32 and np.array_equal(time.astype(np.float32), time)
            time = widened(time.astype(np.float32)) if is_narrow else time
            unit = channels[master].unit or ("s" if has_time else _OTHER_MASTERS[sync_type or 4])
            name = channels[master].name
            # A master that is no time may still be called one.
            name = name if has_time or unit else f"{name} index"
            yield Channel(name, time, (str(group),), group + 1, unit, is_time=has_time)
        values = _values(signal, is_scaled=channels[index].conversion is not None)
        problem = "is a channel of arrays or records, which is not read." * (values is None)
        yield Channel(channels[index].name, values, (str(group),), group + 1, signal.unit or "", problem=problem)


def _values(signal: Any, is_scaled: bool) -> np.ndarray | None:
    """A sample that is marked invalid is a gap."""
    kind = signal.samples.dtype.kind
    if signal.samples.ndim != 1 or kind not in "biufS":
        return None
    if kind == "S":
        values = np.array([each.decode(errors="replace") for each in signal.samples.tolist()], object)
    else:
        values = np.array(widened(signal.samples))
    if kind == "f" and is_scaled:
        # A raw 3 with the factor 0.1 is 0.30000000000000004, which would fail `<= 0.3`.
        distinct, places = np.unique(values, return_inverse=True)
        values = np.array([float(f"{each:.15g}") for each in distinct.tolist()])[places]
    if signal.invalidation_bits is not None:
        values[np.asarray(signal.invalidation_bits, bool)] = "" if kind == "S" else np.nan
    return values
