"""The log of esmini's `--csv_logger`: a few lines about the run, then a block of columns for each entity.

It has a reader of its own for three reasons. A blank `collision_ids` means "none", where any other blank is "unknown".
Rows grow and shrink as entities come and go, so a block's number does not always stand for the same entity, and the
header names only the blocks of the first row. And it lists a vehicle's own ghost and trailer among its collisions.
"""

import re
from collections.abc import Collection, Mapping
from itertools import combinations, zip_longest
from typing import Any

import numpy as np

from gentv.data.traces import TIME, UNIT
from gentv.errors import GenTVError

_HEADER = re.compile(rb"^Index \[-\], *TimeStamp \[s\], *#1 ", re.MULTILINE)
_HEADER_WITHIN = 8192
_NAME, _ID, _HITS = "Entity_Name", "Entity_ID", "collision_ids"
_SPEED, _VELOCITY = "Current_Speed", ("Vel_X", "Vel_Y")
_BOX = ("World_Position_X", "World_Position_Y", "World_Heading_Angle", "bb_x", "bb_y", "bb_length", "bb_width")
# What esmini adds to a vehicle's name for the entities that it makes itself.
_GHOST, _TRAILER = "_ghost", "+"

_BETWEEN: dict[str, tuple[Any, float]] = {
    "clearance": (np.min, np.inf),
    "ttc": (np.min, np.inf),
    "impact_speed": (np.max, 0.0),
}
"""The signals between two entities: which of several counts, and the value where there is no other entity."""

Entity = dict[str, np.ndarray]
"""Its quantities in each row, which are blank where it is absent."""


def is_esmini_log(data: bytes) -> bool:
    return bool(_HEADER.search(data, 0, _HEADER_WITHIN))


def read_esmini_log(data: bytes, source: str) -> dict[str, Any]:
    """Its columns, and for each entity such as Ego the signals `Ego_collisions`, `Ego_speed` and so on."""
    found = _HEADER.search(data, 0, _HEADER_WITHIN)
    assert found
    header, *lines = filter(str.strip, data[found.start() :].decode(errors="replace").splitlines())
    names = [name.strip() for name in header.rstrip(", ").split(",")]
    quantities = [name.removeprefix("#1 ") for name in names if name.startswith("#1 ")]
    rows, width = [line.split(",") for line in lines], len(quantities)
    # A whole row has the index, the time and whole blocks, and perhaps a comma at its end.
    torn = [len(row) < 2 + width or (len(row) - 2) % width > 1 for row in rows]
    if any(torn[:-1]):
        raise GenTVError(
            f"{source} has a row that does not fit its header. An entity's name must have no comma, and at least one "
            "entity must be there all the time."
        )
    if len(rows) > 1 and (torn[-1] or (len(rows[-1]) < len(rows[-2]) and not data.endswith(b"\n"))):
        raise GenTVError(f"{source} ends in the middle of a row, so the run was cut short.")
    blocks = max(len(row) - 2 for row in [names, *rows]) // width
    names = [names[0], TIME, *(f"#{number + 1} {each}" for number in range(blocks) for each in quantities)]
    columns = list(zip_longest(*rows, fillvalue=""))
    columns += [("",) * len(rows)] * (len(names) - len(columns))
    outputs = {
        name: _column(cells or ("",), as_text=_NAME in name or _HITS in name)
        for name, cells in zip(names, columns, strict=False)
    }
    entities = _entities(outputs, every_column=True)
    # A number stays with its entity, though esmini moves the later blocks up when one is deleted.
    outputs = {name: outputs[name] for name in names[:2]}
    for number, entity in enumerate(entities.values(), 1):
        outputs |= {f"#{number} {each}": entity[_bare(each)] for each in quantities}
    if any(name.endswith(_GHOST) for name in entities):
        # While a ghost takes its head start, the others stand still, and the clock is below 0 or turned back.
        time = outputs[TIME]
        kept = (time >= 0) & np.append(True, time[1:] > np.maximum.accumulate(time)[:-1])
        outputs = {name: values[kept] for name, values in outputs.items()}
    if len(outputs[TIME]) < 2:
        raise GenTVError(f"{source} has no samples after the start: the player ended before its first step.")
    # What requirements usually read comes first, for wherever the outputs are listed.
    return {TIME: outputs[TIME]} | _by_entity(outputs, (), {}) | outputs


def with_scenario(outputs: Mapping[str, Any], declared: Collection[str], towing: Mapping[str, str]) -> dict[str, Any]:
    """The signals anew, where a scenario knows more than its log, and the outputs hold the whole log.

    The entities that it has `declared` are no ghosts or trailers, whatever their names. `towing` gives the vehicle in
    front of each trailer that has a name of its own.
    """
    matters = towing or any(name.endswith((_GHOST, _TRAILER)) for name in declared)
    whole = "Index [-]" in outputs and all(isinstance(outputs[name], np.ndarray) for name in outputs if name[0] == "#")
    return {**outputs, **(_by_entity(outputs, declared, towing) if matters and whole else {})}


def _by_entity(columns: Mapping[str, Any], declared: Collection[str], towing: Mapping[str, str]) -> dict[str, Any]:
    """Each entity's signals, which take in its trailers. They are blank while it is not in the log."""
    entities = _entities(columns)
    made = {
        ending: {
            name: owner
            for name in entities
            if name not in declared and (owner := name.removesuffix(ending)) != name and owner in entities
        }
        for ending in (_GHOST, _TRAILER)
    }
    ahead = {name: _chain(name, {**made[_TRAILER], **towing}) for name in entities}
    ghosts = {name for name in entities if ahead[name][-1] in made[_GHOST]}
    vehicle = {name: _chain(name, {**made[_GHOST], **made[_TRAILER], **towing})[-1] for name in entities}
    signals: dict[str, np.ndarray] = {}
    pairs: dict[tuple[str, str], dict[str, np.ndarray]] = {}
    if boxed := all(each in entity for entity in entities.values() for each in _BOX):
        for a, b in combinations(entities, 2):
            pairs[a, b] = pairs[b, a] = _between(entities[a], entities[b])
    is_moving = all(each in entity for entity in entities.values() for each in _VELOCITY)
    for name, entity in entities.items():
        parts = [each for each in entities if name in ahead[each]]
        ignored = [each for each in entities if each in ghosts or vehicle[each] == vehicle[name]]
        absent = entity[_NAME] == ""
        if _HITS in entity:
            hits = _collisions([entities[each] for each in parts], [entities[each] for each in ignored])
            signals[f"{name}_collisions"] = np.where(absent, np.nan, hits)
        if _SPEED in entity:
            signals[f"{name}_speed"] = entity[_SPEED]
        for signal, (pick, alone) in _BETWEEN.items():
            if boxed and (is_moving or signal == "clearance"):
                others = [pairs[part, other][signal] for part in parts for other in entities if other not in ignored]
                signals[f"{name}_{signal}"] = np.where(absent, np.nan, pick([np.full(len(absent), alone), *others], 0))
    return signals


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


def _bare(name: str) -> str:
    return UNIT.sub("", name).strip()


def _entities(columns: Mapping[str, Any], every_column: bool = False) -> dict[str, Entity]:
    """Followed from block to block by their names. Where two have one name, the second gets a `#` after it."""
    blocks: dict[str, Entity] = {}
    for name, values in columns.items():
        number, _, quantity = _bare(name).partition(" ")
        if number.startswith("#") and (every_column or quantity in (_NAME, _ID, _HITS, _SPEED, *_VELOCITY, *_BOX)):
            blocks.setdefault(number, {})[quantity] = values
    entities: dict[str, Entity] = {}
    for block in (each for each in blocks.values() if _NAME in each):
        for name in filter(None, dict.fromkeys(block[_NAME].tolist())):
            here = block[_NAME] == name
            while name in entities and (entities[name][_NAME][here] != "").any():
                name += "#"
            known = entities.get(name, {})
            entities[name] = {
                quantity: np.where(here, values, known.get(quantity, "" if values.dtype == object else np.nan))
                for quantity, values in block.items()
            }
    return dict(sorted(entities.items(), key=lambda each: (each[1][_NAME] != "").argmax()))


def _chain(name: str, owners: Mapping[str, str]) -> list[str]:
    """The entity, its owner, the owner of that, and so on."""
    chain = [name]
    while chain[-1] in owners and owners[chain[-1]] not in chain:
        chain.append(owners[chain[-1]])
    return chain


def _collisions(parts: list[Entity], ignored: list[Entity]) -> np.ndarray:
    """In each row, how many entities any of the parts touches."""
    counts = np.zeros(len(parts[0][_HITS]))
    for row in np.flatnonzero(np.any([part[_HITS] != "" for part in parts], axis=0)):
        touched = {each for part in parts for each in part[_HITS][row].split()}
        counts[row] = len(touched - {f"{each[_ID][row]:.0f}" for each in ignored if _ID in each})
    return counts


def _between(a: Entity, b: Entity) -> dict[str, np.ndarray]:
    """Of two bounding boxes seen from above. They overlap unless a gap parts them square to one of their sides."""
    centres, axes, halves = [], [], []
    for x, y, heading, ahead, aside, length, width in ([block[each] for each in _BOX] for block in (a, b)):
        forward = np.exp(1j * heading)
        centres.append(x + 1j * y + forward * (ahead + 1j * aside))
        axes += [forward, 1j * forward]
        halves += [forward * length / 2, 1j * forward * width / 2]
    along = np.conj(axes)
    apart, reach = ((centres[1] - centres[0]) * along).real, sum(abs((half * along).real) for half in halves)
    signals = {"clearance": (gap := (abs(apart) - reach).max(axis=0))}
    if all(each in a and each in b for each in _VELOCITY):
        x, y = (b[each] - a[each] for each in _VELOCITY)
        rate = ((x + 1j * y) * along).real
        with np.errstate(divide="ignore", invalid="ignore"):
            # When each gap would close and open again. One that just touches and does not move is closed for good.
            ends = np.sort([(side * (reach + 1e-9) - apart) / (rate + 0.0) for side in (-1, 1)], axis=0)
        start, end = np.maximum(ends[0].max(axis=0), 0), ends[1].min(axis=0)
        signals["ttc"] = np.where(start > end, np.inf, start)
        is_new = (gap <= 0) & ~np.r_[False, gap[:-1] <= 0]
        signals["impact_speed"] = np.where(np.isnan(gap), np.nan, np.hypot(x, y) * is_new)
    both = (a[_NAME] != "") & (b[_NAME] != "")
    return {name: np.where(both, values, _BETWEEN[name][1]) for name, values in signals.items()}
