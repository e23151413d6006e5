"""MATLAB's `.mat` files up to version 7: vectors, structs, Simulink's structures with time, and Modelica's results."""

import io
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gentv.data.traces import TIME, VALUES
from gentv.errors import GenTVError
from gentv.formats.readers.traces.signals import TraceFormat

# Version 4 has no mark. It begins with five small integers, of which the fourth is 0 or 1, and a variable's name.
_VERSION_4 = re.compile(rb"[\x00-\x34]\0\0\0.{8}[\0\1]\0\0\0[\x02-\x40]\0\0\0[A-Za-z]\w*\0", re.DOTALL)


def is_mat(data: bytes) -> bool:
    return (data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI")) or bool(_VERSION_4.match(data))


def read_mat(data: bytes, source: str, given: TraceFormat) -> dict[str, Any]:
    from scipy.io import loadmat

    from gentv.formats.logs.clocks import find_clock, per_second

    if data.startswith(b"MATLAB 7.3"):
        raise GenTVError(f"{source} is a .mat file of version 7.3, which cannot be read. Save it with -v7.")
    try:
        if data[20:27] == b"Aclass\0":
            variables = _modelica(loadmat(io.BytesIO(data), chars_as_strings=False))
        else:
            variables = loadmat(io.BytesIO(data), simplify_cells=True)
    except Exception as error:  # SciPy raises whatever zlib, struct and NumPy do.
        raise GenTVError(f"{source} is not a readable .mat file ({error}). Was it written to its end?") from None
    outputs = dict(_flat({name: value for name, value in variables.items() if not name.startswith("__")}, ""))
    vectors = [name for name, value in outputs.items() if isinstance(value, np.ndarray)]
    if vectors:
        clock = vectors[find_clock(vectors, given.clock or given.time, source)]
        outputs[TIME] = (time := outputs.pop(clock)) / per_second(clock, "", source, time[0])
    if not outputs:
        raise GenTVError(f"{source} holds no numbers. Save arrays or structs; objects such as timeseries are not read.")
    return outputs


def _flat(struct: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """A field is called `struct.field`, and a matrix's columns `name_1`, `name_2` and so on."""
    clock = next((struct[name] for name in struct if name.lower() in (TIME, "t")), None) if prefix else None
    for field, value in struct.items():
        name = prefix + field
        if field == "signals" and clock is not None and isinstance(value, Mapping | list):
            signals = [value] if isinstance(value, Mapping) else value
            for number, signal in enumerate(signals, 1):
                label = signal.get("label")
                unlabelled = prefix[:-1] + (f"_{number}" if len(signals) > 1 else "")
                yield from _columns(
                    label if isinstance(label, str) and label else unlabelled, signal.get(VALUES), clock
                )
        elif isinstance(value, Mapping):
            yield from _flat(value, f"{name}.")
        elif isinstance(value, str | int | float):
            yield name, value
        elif value is not clock:
            yield from _columns(name, value, clock)


def _columns(name: str, value: Any, clock: Any) -> Iterator[tuple[str, Any]]:
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "biuf" or value.ndim > 2 or not value.size:
        return
    if value.ndim == 2:
        # Time runs along the longer side, unless the clock says otherwise.
        down = len(value) == np.size(clock) if clock is not None else len(value) >= value.shape[1]
        for number, column in enumerate(value.T if down else value, 1):
            yield from _columns(f"{name}_{number}", column, clock)
    elif clock is None:
        yield name, value.astype(float)
    else:
        yield name, {TIME: np.atleast_1d(clock), VALUES: value.astype(float)}


def _modelica(file: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """Dymola and OpenModelica list each name with the matrix and signed row that hold it. Matrix 1 has constants."""
    turned = "".join(file["Aclass"][3:4].ravel()).startswith("binTrans")
    names, places = (file[key].T if turned else file[key] for key in ("name", "dataInfo"))
    variables = {}
    for letters, (matrix, row) in zip(names, places[:, :2].astype(int).tolist(), strict=True):
        data = file[f"data_{matrix or 2}"]
        values = np.sign(row) * (data if turned else data.T)[abs(row) - 1]
        variables["".join(letters).strip("\0 ")] = float(values[0]) if matrix == 1 else values
    return variables
