"""MATLAB's `.mat` files up to version 7: vectors, structs, Simulink's structures, and Modelica's results."""

import io
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gentv.data.traces import VALUES, widened
from gentv.errors import GenTVError
from gentv.formats.readers.matlab import Unread, load_variables
from gentv.formats.readers.table import MAX_COLUMNS
from gentv.formats.readers.traces.signals import Channel, TraceFormat

# Version 4 has no mark. It begins with five small integers, of which the fourth is 0 or 1, and a variable's name.
_VERSION_4 = re.compile(rb"[\x00-\x34]\0\0\0.{8}[\0\1]\0\0\0[\x02-\x40]\0\0\0[A-Za-z]\w*\0", re.DOTALL)
_OBJECT = (
    "is a MATLAB object, such as a timeseries, a Dataset or a SimulationOutput, which is not read. "
    "Log in the format Array, Structure or Structure With Time, and save those variables."
)


def is_mat(data: bytes) -> bool:
    return (data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI")) or bool(_VERSION_4.match(data))


def read_mat(data: bytes, source: str, _: TraceFormat) -> list[Channel]:
    if data.startswith(b"MATLAB 7.3"):
        raise GenTVError(f"{source} is a .mat file of version 7.3, which cannot be read. Save it with -v7.")
    variables = _modelica(data, source) if data[20:27] == b"Aclass\0" else load_variables(data, source)
    if not (channels := list(_channels(variables, (), set()))):
        raise GenTVError(f"{source} holds no numbers. Save arrays or structs.")
    return channels


def _channels(struct: Mapping[str, Any], group: tuple[str, ...], lengths: set[int]) -> Iterator[Channel]:
    """A field is called `struct.field`. `lengths` are those of the vectors around it, among which is its clock."""
    lengths = {len(each) for each in struct.values() if isinstance(each, np.ndarray) and each.ndim == 1} or lengths
    for field, value in struct.items():
        name, inner = ".".join([*group, field]), value if isinstance(value, list) else [value]
        are_structs = all(isinstance(each, Mapping) for each in inner)
        if field == "signals" and group and are_structs and all(VALUES in each for each in inner):
            # Simulink's structure, with or without time.
            for number, signal in enumerate(inner, 1):
                label = signal.get("label") if isinstance(signal.get("label"), str) else ""
                # A signal that takes its name from an earlier one, as out of a bus, is labelled <gap>.
                labels = dict.fromkeys([label.strip("<>"), label])
                for each in labels if label else [".".join(group) + f"_{number}" * (len(inner) > 1)]:
                    yield from _columns(each, signal[VALUES], group, lengths)
        elif are_structs:
            for number, each in enumerate(inner, 1):
                yield from _channels(each, (*group, field + f"_{number}" * (len(inner) > 1)), lengths)
        else:
            yield from _columns(name, value, group, lengths)


def _columns(name: str, value: Any, group: tuple[str, ...], lengths: set[int]) -> Iterator[Channel]:
    """A matrix's columns are `name_1`, `name_2` and so on."""
    if value is Unread:
        yield Channel(name.removesuffix("None") or "a variable", None, group, problem=_OBJECT)
    elif isinstance(value, str | int | float):
        yield Channel(name, value, group)
    elif isinstance(value, np.ndarray) and value.ndim == 1:
        yield Channel(name, value.astype(float), group)
    elif isinstance(value, np.ndarray):
        # Time runs along the side that is as long as a vector, or else the longest. With three sides it is the last.
        sides = [at for at, size in enumerate(value.shape) if size in lengths] or [int(np.argmax(value.shape))]
        along = sides[0] if value.ndim == 2 else value.ndim - 1
        columns = np.moveaxis(value, along, 0).reshape(value.shape[along], -1, order="F").T
        if len(columns) > MAX_COLUMNS:
            yield Channel(name, None, group, problem=f"has over {MAX_COLUMNS:,} columns, the limit.")
        for number, column in enumerate(columns if len(columns) <= MAX_COLUMNS else (), 1):
            yield Channel(f"{name}_{number}", column.astype(float), group)


def _modelica(data: bytes, source: str) -> dict[str, Any]:
    """Dymola and OpenModelica list each name with the matrix and signed row that hold it. Matrix 1 has constants."""
    from scipy.io import loadmat

    variables = {}
    try:
        file = loadmat(io.BytesIO(data), chars_as_strings=False)
        turned = "".join(file["Aclass"][3:4].ravel()).startswith("binTrans")
        names, places = (file[key].T if turned else file[key] for key in ("name", "dataInfo"))
        for letters, (matrix, row) in zip(names, places[:, :2].astype(int).tolist(), strict=True):
            held = file[f"data_{matrix or 2}"]
            values = np.sign(row) * widened((held if turned else held.T)[abs(row) - 1])
            variables["".join(letters).strip("\0 ")] = float(values[0]) if matrix == 1 else values
    except Exception as error:  # SciPy raises whatever zlib, struct and NumPy do.
        raise GenTVError(f"{source} is a damaged .mat file ({error}). Was it written to its end?") from None
    return variables
