"""OpenFOAM's probes and forces: the names stand in comments, if at all, and a vector stands in parentheses."""

import re

import numpy as np

from gentv.errors import GenTVError
from gentv.formats.readers.table import Table, check_size, text_columns
from gentv.formats.readers.traces.signals import TraceFormat

_TOP = re.compile(rb"((?:#[^\n]*\n)++)([^\n]{0,200})")
# A field such as mag(U) is one word.
_VALUE = r"[A-Za-z]\w*\([^\s()]*\)|[^\s()]+"
_HEAD_BYTES = 1 << 20
_NOT_FOUND = "-1e+300"
"""What a probe outside the mesh gives."""


def is_openfoam(data: bytes) -> bool:
    """Any other of its tables has a plain header, and is read as a table."""
    if b"#" not in data[:4]:
        return False
    if not (top := _TOP.match(_text(data[:_HEAD_BYTES]).encode())) or not re.fullmatch(
        rb"\s*[-+.\deE]+\s[^,;]*", top[2]
    ):
        return False
    has_vectors = b"(" in top[2] and re.search(rb"^# *Time\b", top[1], re.MULTILINE)
    return bool(has_vectors or re.search(rb"^# *Probe \d+ \(|^# *Time *\r?$|^# Time +\t", top[1], re.MULTILINE))


def read_openfoam(data: bytes, source: str, _: TraceFormat) -> Table:
    lines = _text(data).splitlines()
    given = {at: line for at, line in enumerate(lines, 1) if line.strip() and not line.lstrip().startswith("#")}
    sizes = _sizes(given[min(given)])
    check_size(source, sum(sizes), len(given))
    names, rows = _names("\n".join(lines[: min(given) - 1]), sizes[1:], source), []
    for row, line in given.items():
        rows.append(re.findall(_VALUE, line.replace(_NOT_FOUND, "nan")))
        if len(rows[-1]) != sum(sizes) or line.count("(") != line.count(")"):
            raise GenTVError(f"{source}, row {row} does not have {sum(sizes)} values. Was the run cut short?")
    return Table(source, ("Time", *names), text_columns(rows, sum(sizes)), np.array(list(given)), " ", ".")


def _text(data: bytes) -> str:
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    return data.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n")


def _names(comments: str, sizes: list[int], source: str) -> list[str]:
    """A probe goes by its number. A vector `0` gives `0_x`, `0_y` and `0_z`, and a longer group `0_1`, `0_2`, …"""
    if header := re.findall(r"(?m)^# *Time[ \t]+(\S.*)", comments):
        for each in (header[-1].split(), re.sub("[()]", " ", header[-1]).split()):
            if len(each) == sum(sizes) and all(name.count("(") == name.count(")") for name in each):
                return list(each)
        groups = re.sub(r"\([^()]*\s[^()]*\)", "", header[-1]).split()
    else:
        groups = re.findall(r"(?m)^# *Probe (\d+) \(", comments) or list(map(str, range(len(sizes))))
    if len(groups) != len(sizes):
        raise GenTVError(
            f"{source} names {len(groups)} quantities, but its rows hold {len(sizes)}. Correct its header."
        )
    parts = ({1: [""], 3: ["_x", "_y", "_z"]}.get(size) or [f"_{n + 1}" for n in range(size)] for size in sizes)
    return [group + part for group, own in zip(groups, parts, strict=True) for part in own]


def _sizes(row: str) -> list[int]:
    """How many numbers each quantity has."""
    sizes, depth = [], 0
    for token in re.findall(f"[()]|{_VALUE}", row):
        if depth == 0:
            sizes.append(0)
        depth += (token == "(") - (token == ")")
        sizes[-1] += token not in "()"
    return sizes
