"""An execution's traces as compact bytes, and back without loss.

The bytes are one zlib stream: a line of JSON that lists the columns, then eight bytes for each sample. A column's
first bytes come together, then its second bytes and so on, which is what lets smooth signals compress.
"""

import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from gentv.data.traces import TIME, VALUES, has_own_clock, is_list, samples

Columns = dict[tuple[str, ...], np.ndarray]
"""By the output's name, followed by `time` or `values` where it has a clock of its own."""

# Numbers that were printed with a fixed count of decimals are stored as whole steps, in about a fifth of the room.
_DECIMALS = (0, 3, 6, 9)


def split_traces(outputs: Mapping[str, Any]) -> tuple[dict[str, Any], Columns]:
    """The outputs that are no traces, and the columns of those that are."""
    others: dict[str, Any] = {}
    columns: Columns = {}
    for name, value in outputs.items():
        lists: dict[tuple[str, ...], Any] = {}
        if has_own_clock(value):
            lists = {(name, part): value[part] for part in (TIME, VALUES)}
        elif is_list(value) and is_list(outputs.get(TIME)):
            lists = {(name,): value}
        typed = {path: column for path, each in lists.items() if (column := samples(each)) is not None}
        if lists and len(typed) == len(lists):
            columns |= typed
        else:
            others[name] = value
    return others, columns


def pack(columns: Columns) -> bytes:
    listed, size = [], 0
    blocks: dict[bytes, int] = {}
    for path, values in columns.items():
        coding, words = _coded(values)
        block = words.view(np.uint8).reshape(-1, 8).T.tobytes()
        # Signals that share a clock, or never change, often have the same bytes.
        if block not in blocks:
            blocks[block], size = size, size + len(block)
        listed.append({"path": path, "at": blocks[block], "count": len(values), **coding})
    return zlib.compress(b"".join([json.dumps(listed, separators=(",", ":")).encode(), b"\n", *blocks]), 3)


def unpack(packed: bytes) -> dict[str, Any]:
    """The outputs, with read-only arrays for their lists."""
    listed, _, data = zlib.decompress(packed).partition(b"\n")
    outputs: dict[str, Any] = {}
    for column in json.loads(listed):
        words = np.frombuffer(data, np.uint8, 8 * column["count"], column["at"]).reshape(8, -1).T.copy().ravel()
        if "texts" in column:
            values = np.array(column["texts"], object)[words.view("<i8")]
        elif "decimals" in column:
            values = words.view("<i8").cumsum() / 10.0 ** column["decimals"]
        else:
            values = words.view("<f8")
        values.flags.writeable = False
        name, *part = column["path"]
        outputs[name] = {**outputs.get(name, {}), part[0]: values} if part else values
    return outputs


def _coded(values: np.ndarray) -> tuple[dict[str, Any], np.ndarray]:
    if values.dtype == object:
        codes = {text: code for code, text in enumerate(dict.fromkeys(values.tolist()))}
        return {"texts": list(codes)}, np.array([codes[each] for each in values.tolist()], "<i8")
    largest = float(np.abs(values).max(initial=0))
    for decimals in _DECIMALS:
        scale = 10.0**decimals
        if largest * scale < 2**53 and ((whole := np.rint(values * scale)) / scale == values).all():
            steps = whole.astype("<i8")
            steps[1:] -= steps[:-1].copy()
            return {"decimals": decimals}, steps
    return {}, np.ascontiguousarray(values, "<f8")
