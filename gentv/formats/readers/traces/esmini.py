"""The log of esmini's `--csv_logger`: a few lines about the run, then a block of columns for each entity.

It has a reader of its own for two reasons. A blank `collision_ids` means "none", where any other blank means "unknown".
And rows grow and shrink as entities come and go, so a block's number does not always stand for the same entity.
"""

import re
from itertools import zip_longest
from typing import Any

import numpy as np

from gentv.data.traces import TIME, UNIT
from gentv.errors import GenTVError

_HEADER = re.compile(rb"^Index \[-\], *TimeStamp \[s\], *#1 ", re.MULTILINE)
_HEADER_WITHIN = 8192
_BOX = ("World_Position_X", "World_Position_Y", "World_Heading_Angle", "bb_x", "bb_y", "bb_length", "bb_width")


def is_esmini_log(data: bytes) -> bool:
    return bool(_HEADER.search(data, 0, _HEADER_WITHIN))


def read_esmini_log(data: bytes, source: str) -> dict[str, Any]:
    """Its columns, and for each entity such as Ego, `Ego_collisions` and `Ego_clearance`."""
    found = _HEADER.search(data, 0, _HEADER_WITHIN)
    assert found
    header, *lines = filter(str.strip, data[found.start() :].decode(errors="replace").splitlines())
    names = [name.strip() for name in header.rstrip(", ").split(",")]
    if len(lines) < 2:
        raise GenTVError(f"{source} has no samples after the start: the player ended before its first step.")
    rows = [line.split(",") for line in lines]
    width = sum(name.startswith("#1 ") for name in names)
    # A whole row has the index, the time and whole blocks, and perhaps a comma at its end.
    if (
        len(rows[-1]) < 2 + width
        or (len(rows[-1]) < len(names) and not data.endswith(b"\n"))
        or (len(rows[-1]) < len(names) and (len(rows[-1]) - 2) % width > 1)
    ):
        raise GenTVError(f"{source} ends in the middle of a row, so the run was cut short.")
    columns = list(zip_longest(*rows, fillvalue=""))
    columns += [("",) * len(rows)] * (len(names) - len(columns))
    outputs = {
        TIME if position == 1 else name: _column(cells, as_text="Entity_Name" in name or "collision_ids" in name)
        for position, (name, cells) in enumerate(zip(names, columns, strict=False))
    }
    blocks: dict[str, dict[str, np.ndarray]] = {}
    for name, values in outputs.items():
        if name.startswith("#"):
            number, _, quantity = name.partition(" ")
            blocks.setdefault(number, {})[UNIT.sub("", quantity)] = values
    return outputs | _by_entity([block for block in blocks.values() if "Entity_Name" in block])


def _column(cells: tuple[str, ...], as_text: bool) -> np.ndarray:
    if as_text:
        return np.array([cell.strip() for cell in cells], object)
    if cells.count(cells[0]) == len(cells):
        return np.full(len(cells), _number(cells[0]))
    try:
        return np.array(cells, float)
    except ValueError:
        return np.array([_number(cell) for cell in cells])


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan


def _by_entity(blocks: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """Blank while the entity is not in the log."""
    outputs: dict[str, np.ndarray] = {}
    for block in blocks:
        derived = {}
        if "collision_ids" in block:
            derived["collisions"] = np.array([len(ids.split()) for ids in block["collision_ids"].tolist()], float)
        if all(quantity in each for each in blocks for quantity in _BOX):
            gaps = [_gap(block, other) for other in blocks if other is not block]
            derived["clearance"] = np.fmin.reduce([np.full(len(block["Entity_Name"]), np.inf), *gaps])
        for entity in filter(None, dict.fromkeys(block["Entity_Name"].tolist())):
            for quantity, values in derived.items():
                name = f"{entity}_{quantity}"
                outputs[name] = np.where(block["Entity_Name"] == entity, values, outputs.get(name, np.nan))
    return outputs


def _gap(a: dict[str, np.ndarray], b: dict[str, np.ndarray]) -> np.ndarray:
    """Between two bounding boxes seen from above, along the side that parts them most; negative where they overlap."""
    centres, axes, halves = [], [], []
    for x, y, heading, ahead, aside, length, width in ([block[each] for each in _BOX] for block in (a, b)):
        forward = np.exp(1j * heading)
        centres.append(x + 1j * y + forward * (ahead + 1j * aside))
        axes += [forward, 1j * forward]
        halves += [forward * length / 2, 1j * forward * width / 2]
    apart = centres[1] - centres[0]
    along = [axis.conj() for axis in axes]
    return np.max([abs((apart * on).real) - sum(abs((half * on).real) for half in halves) for on in along], axis=0)
