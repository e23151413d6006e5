"""OpenFOAM's probes and forces: the names stand in comments, if at all, and a vector stands in parentheses."""

import re

import numpy as np

from gentv.errors import GenTVError
from gentv.formats.readers.traces.signals import Channel, TraceFormat
from gentv.formats.tables.table import check_size

_TOP = re.compile(rb"(?:#[^\n]*\n)++")
_HEAD_BYTES = 1 << 20
_NOT_FOUND = -1e299
"""A probe outside the mesh gives -1e300."""


def is_openfoam(data: bytes) -> bool:
    """Any other of its tables has a plain header, and is read as a table."""
    if not (top := _TOP.match(data, 0, _HEAD_BYTES)):
        return False
    has_vectors = re.match(rb"\s*[-+.\deE]+\s+(\S+\s+)*?\(", data[top.end() : top.end() + 200])
    return bool(re.search(rb"^# *Probe \d+ \(|^# *Time *\r?$", top[0], re.M) or (has_vectors and b"Time" in top[0]))


def read_openfoam(data: bytes, source: str, _: TraceFormat) -> list[Channel]:
    """A probe goes by its number. A vector `0` gives `0_x`, `0_y` and `0_z`, and a longer group `0_1`, `0_2`, …"""
    lines = data.decode(errors="replace").splitlines()
    rows = {at: line for at, line in enumerate(lines, 1) if line.strip() and not line.lstrip().startswith("#")}
    if not rows:
        raise GenTVError(f"{source} has no samples. A trace needs a row for each time step.")
    comments = "\n".join(lines[: min(rows) - 1])
    sizes = _sizes(rows[min(rows)])
    check_size(source, sum(sizes), len(rows))
    named = re.search(r"^# *Time[ \t]+(\S.*)", comments, re.MULTILINE)
    names = re.sub(r"\([^()]*\)", "", named[1]).split() if named else re.findall(r"(?m)^# *Probe (\d+) \(", comments)
    names = names if named or names else [str(number) for number in range(len(sizes) - 1)]
    if len(names) != len(sizes) - 1:
        raise GenTVError(f"{source} names {len(names)} quantities, but its rows hold {len(sizes) - 1}.")
    values = np.empty((len(rows), sum(sizes)))
    for index, (row, line) in enumerate(rows.items()):
        cells = line.replace("(", " ").replace(")", " ").replace("N/A", "nan").split()
        if len(cells) != sum(sizes) or line.count("(") != line.count(")"):
            raise GenTVError(f"{source}, row {row} does not have {sum(sizes)} numbers. Was the run cut short?")
        try:
            values[index] = cells
        except ValueError:
            raise GenTVError(f"{source}, row {row} holds something other than numbers. Correct it.") from None
    values[values < _NOT_FOUND] = np.nan
    parts = [
        [""] if size == 1 else ["_x", "_y", "_z"] if size == 3 else [f"_{n + 1}" for n in range(size)] for size in sizes
    ]
    columns = [name + part for name, own in zip(["Time", *names], parts, strict=True) for part in own]
    return [Channel(name, values[:, at].copy(), number=at + 1) for at, name in enumerate(columns)]


def _sizes(row: str) -> list[int]:
    """How many numbers each quantity has."""
    sizes, depth = [], 0
    for token in re.findall(r"[()]|[^\s()]+", row):
        if depth == 0:
            sizes.append(0)
        depth += (token == "(") - (token == ")")
        sizes[-1] += token not in "()"
    return sizes
