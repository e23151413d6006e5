"""MATLAB's .mat files up to version 7: a struct array, a struct of vectors, vectors, or cells under a header."""

import io
import struct
import warnings
import zlib
from typing import Any

import numpy as np

from gentv.data.traces import widened
from gentv.errors import GenTVError
from gentv.formats.readers.table import check_size

MAX_UNPACKED_BYTES = 250_000_000
"""As many numbers as a table may have cells."""
MAX_NESTING = 20
_HEADER_BYTES, _COMPRESSED = 128, 15
_ADVICE = "Save a struct with save(FILE, 'runs', '-v7'), after runs = table2struct(T) for a table, or use writetable."


class Unread:
    """Stands for one of MATLAB's objects, such as a table, a string or a timeseries."""


def load_variables(data: bytes, source: str) -> dict[str, Any]:
    """A struct as a mapping, a cell or struct array as a list, and numbers without their dimensions of length 1."""
    import scipy.io

    try:
        if data.startswith(b"MATLAB"):
            _check_unpacked_size(data, source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loaded = scipy.io.loadmat(io.BytesIO(data))
        return {name: _simple(value, source, 0) for name, value in loaded.items() if not name.startswith("__")}
    except GenTVError:
        raise
    except Exception as error:  # A damaged file can fail anywhere in SciPy's reader.
        raise GenTVError(f"{source} is a damaged .mat file ({error}). Was it written to its end?") from None


def read_matlab(data: bytes, source: str) -> dict[str, Any]:
    """Its variables, as JSON would have them."""
    loaded = load_variables(data, source)
    variables = {name: None if value is Unread else _plain(value, source) for name, value in loaded.items()}
    if not variables or all(value is None for value in variables.values()):
        raise GenTVError(f"{source} holds nothing but MATLAB objects such as tables, which are not read. {_ADVICE}")
    if len(variables) == 1 and _is_matrix(next(iter(variables.values()))):
        raise GenTVError(f"{source} holds a matrix whose columns have no names. {_ADVICE}")
    return variables


def _is_matrix(value: Any) -> bool:
    return isinstance(value, list) and all(
        isinstance(row, list) and not any(isinstance(cell, str) for cell in row) for row in value
    )


def _check_unpacked_size(data: bytes, source: str) -> None:
    """Each variable is compressed on its own, and does not say how large it will be."""
    order, position, size = "<" if data[126:128] == b"IM" else ">", _HEADER_BYTES, 0
    while position + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, position)
        packed, unpacker = data[position + 8 : position + 8 + length], zlib.decompressobj()
        size += 0 if kind == _COMPRESSED else len(packed)
        while kind == _COMPRESSED and packed and not unpacker.eof and size <= MAX_UNPACKED_BYTES:
            size += len(unpacker.decompress(packed, 1 << 24))
            packed = unpacker.unconsumed_tail
        if size > MAX_UNPACKED_BYTES:
            raise GenTVError(
                f"{source} unpacks to over {MAX_UNPACKED_BYTES / 1e6:,.0f} MB, the limit for a .mat file. "
                "Save only the runs, or write them as CSV or Parquet."
            )
        position += 8 + length


def _simple(value: Any, source: str, depth: int) -> Any:
    """None for what is empty. SciPy could simplify too, but makes 0.30000001 of a single 32-bit 0.3."""
    if depth > MAX_NESTING:
        raise GenTVError(f"{source} is nested over {MAX_NESTING} deep, the limit. Save only the runs.")
    if type(value).__name__ == "MatlabOpaque":
        return Unread
    if isinstance(value, np.void) and value.dtype.names:
        return {name: _simple(value[name], source, depth + 1) for name in value.dtype.names}
    if not isinstance(value, np.ndarray):
        return value.strip() if isinstance(value, str) else value
    check_size(source, 1, value.size)
    if not value.size:
        return None
    value = np.asarray(value).squeeze()
    if value.dtype.kind in "biuf":
        value = widened(value) if value.dtype.kind == "f" else value
        return value if value.ndim else value.item()
    # The rows of a cell array stay rows, and each of its cells is an array of its own.
    return [_simple(each, source, depth + 1) for each in value] if value.ndim else _simple(value[()], source, depth + 1)


def _plain(value: Any, source: str) -> Any:
    if value is Unread:
        raise GenTVError(
            f"{source} holds a MATLAB string, categorical, datetime or table inside a struct, which is not read. "
            "Convert it with cellstr or char, or use writetable."
        )
    if isinstance(value, dict):
        return {name: _plain(each, source) for name, each in value.items()}
    if isinstance(value, list):
        return [_plain(each, source) for each in value]
    return value.tolist() if isinstance(value, np.ndarray) else value
