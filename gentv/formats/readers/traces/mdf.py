"""ASAM MDF measurement files, through asammdf. Each channel keeps the clock of its group."""

import io
from typing import Any

import numpy as np

from gentv.data.traces import TIME, VALUES
from gentv.errors import GenTVError
from gentv.formats.readers.traces.signals import TraceFormat

MISSING_EXTRA = "an MDF file needs asammdf. Install it with `pip install 'gentv[mdf]'`."


def is_mdf(data: bytes) -> bool:
    return data.startswith((b"MDF     ", b"UnFinMF "))


def read_mdf(data: bytes, source: str, given: TraceFormat) -> dict[str, Any]:
    signals = given.signals
    try:
        from asammdf import MDF
    except ImportError:
        raise GenTVError(MISSING_EXTRA) from None
    if data.startswith(b"UnFinMF"):
        raise GenTVError(f"{source} was never finalised, so the run was cut short.")
    outputs: dict[str, Any] = {}
    try:
        file: Any = MDF(io.BytesIO(data))
        with file:
            for group, content in enumerate(file.groups):
                for index, channel in enumerate(content.channels):
                    name = f"{channel.name} {group + 1}" if channel.name in outputs else channel.name
                    if index != file.masters_db.get(group) and (signals is None or {name, channel.name} & {*signals}):
                        signal = file.get(group=group, index=index, ignore_invalidation_bits=True)
                        if (values := _values(signal)) is not None:
                            outputs[name] = {TIME: np.array(signal.timestamps, float), VALUES: values}
    except Exception as error:  # asammdf raises whatever struct and NumPy do, besides its own.
        raise GenTVError(f"{source} is not a readable MDF file ({error}). Was it written to its end?") from None
    clocks = [each[TIME] for each in outputs.values()]
    return outputs | {TIME: np.unique(np.concatenate(clocks)) if clocks else np.empty(0)}


def _values(signal: Any) -> np.ndarray | None:
    """None for a channel of arrays or records. A sample that is marked invalid is a gap."""
    kind = signal.samples.dtype.kind
    if signal.samples.ndim != 1 or kind not in "biufS":
        return None
    if kind == "S":
        values = np.array([each.decode(errors="replace") for each in signal.samples.tolist()], object)
    else:
        values = signal.samples.astype(float)
    if signal.invalidation_bits is not None:
        values[np.asarray(signal.invalidation_bits, bool)] = "" if kind == "S" else np.nan
    return values
