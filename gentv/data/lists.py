"""Lists and paths as inputs: how their values are checked, packed, unpacked and drawn."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gentv.data.aggregates import UNBOUNDED, Compound, Elements
from gentv.data.distributions import categories
from gentv.data.names import match_category
from gentv.data.space import InputSpace
from gentv.errors import GenTVError, unknown
from gentv.logic.arrays import Columns, is_blank
from gentv.logic.conditions import Condition, all_of, any_of, compare
from gentv.logic.domains import Domain, Domains
from gentv.logic.printing import name_text, number_text

MAX_LENGTH = 1_000
BARE = "value"
"""What an aggregate calls the element of a list of single values."""
UNKNOWN = "\ufffd"
"""What an element's undeclared category reads back as."""

PATH_FIELDS = {
    "step": "the distance from the point before",
    "distance": "the distance along the path",
    "displacement": "the straight distance from the start",
    "turn": "the angle of the turn",
    "signed_turn": "the turn to the left",
    "curvature": "the curvature",
    "signed_curvature": "the curvature to the left",
    "curvature_change": "the change in curvature from the point before",
    "x": "x",
    "y": "y",
    "heading": "the heading",
}
"""With their meanings. Only the last three depend on where a path lies or points."""
PLACEMENT = ("x", "y", "heading")
_USUAL_STEP, _USUAL_TURN, _SHARPEST_TURN = (10.0, 20.0), np.pi / 4, 0.9 * np.pi
"""What is drawn where a path declares no limit, and the sharpest turn that is ever drawn."""
_LONGEST_WINDING = 100
"""Looking for crossings takes the square of a path's length, so a longer one is drawn with no turn back."""
_ROUNDING = 1e-9


def packed(lengths: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """A cell for each length, from a row of `numbers` for each element."""
    # One kind of zero and one kind of NaN, so that equal lists have equal bytes.
    data = np.where(np.isnan(numbers), np.nan, numbers + 0.0).astype("<f8").tobytes()
    ends = (np.cumsum(lengths) * 8 * numbers.shape[1]).tolist()
    return np.array([data[start:end] for start, end in zip([0, *ends], ends, strict=False)], object)


def _unpacked(cells: list[Any], width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lengths, each element's owner, and a row for each field."""
    lengths = np.fromiter(map(len, cells), np.intp, len(cells)) // (8 * width)
    numbers = np.frombuffer(b"".join(filter(None, cells)), "<f8").reshape(-1, width)
    return lengths, np.repeat(np.arange(len(cells)), lengths), numbers.T


def _items(value: Any) -> list[Any]:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(value, list | tuple):
        raise GenTVError(f"{value!r:.60} is no list. Write it in [brackets].")
    if len(value) > MAX_LENGTH:
        raise GenTVError(f"it has {len(value):,} elements, over the limit of {MAX_LENGTH:,}.")
    return list(value)


def _number(value: Any, where: str) -> float:
    if not isinstance(value, int | float | np.number) or not -1.7e308 < value < 1.7e308:
        raise GenTVError(f"{where} is {value!r:.60}, which is no finite number.")
    return float(value)


def _lengths(domain: Domain, shares: np.ndarray) -> tuple[np.ndarray, np.random.Generator]:
    """The shares give the lengths, and seed the draws of all the rest."""
    lengths = (domain.low + shares * (domain.high - domain.low + 1)).astype(np.intp)
    return np.minimum(lengths, int(domain.high)), np.random.default_rng([0, *shares[:8].view(np.uint64).tolist()])


@dataclass(frozen=True, kw_only=True)
class ListDomain(Compound):
    """A cell has a float for each field of each element. Any text follows as JSON, and then the floats' size."""

    element: InputSpace
    is_bare: bool = False

    @cached_property
    def fields(self) -> Domains:
        return {name: each for name, each in self.element.inputs.items() if each.kind != "text"}

    @cached_property
    def optional(self) -> frozenset[str]:
        return frozenset(self.element.whens)

    @cached_property
    def texts(self) -> list[str]:
        return [name for name in self.element.names if name not in self.fields]

    def elements(self, cells: np.ndarray) -> Elements:
        floats = [each and each[: int.from_bytes(each[-4:])] for each in cells] if self.texts else cells.tolist()
        lengths, owners, numbers = _unpacked(floats, len(self.element.inputs))
        fields = {name: values for name, values in zip(self.element.names, numbers, strict=True) if name in self.fields}
        for name, domain in self.fields.items():
            if domain.is_text:
                codes = np.nan_to_num(fields[name], nan=-1, posinf=-2).astype(np.intp)
                fields[name] = np.append(categories(domain), [UNKNOWN, ""])[codes]
        return Elements(lengths, owners, fields)

    def cells(self, lengths: np.ndarray, fields: Columns) -> np.ndarray:
        """From a column for each field, as `elements` gives them."""
        numbers = np.zeros((int(lengths.sum()), len(self.element.inputs)))
        for place, (name, domain) in enumerate(self.element.inputs.items()):
            if domain.kind != "text":
                numbers[:, place] = codes_in(domain, fields[name].tolist()) if domain.is_text else fields[name]
        cells = packed(lengths, numbers)
        for row, end in enumerate(lengths.cumsum().tolist() if self.texts else ()):
            texts = json.dumps([fields[name][end - lengths[row] : end].tolist() for name in self.texts])
            cells[row] += texts.encode() + len(cells[row]).to_bytes(4)
        return cells

    def completed(self, fields: Columns) -> Columns:
        """With the defaults filled in, and the fields left out whose `when` is false."""
        space = self.element
        filled = {name: np.where(is_blank(fields[name]), each, fields[name]) for name, each in space.defaults.items()}
        fields = space.present({**fields, **filled})
        for name, lacking in space.gaps(fields):
            if name in self.fields and lacking.any():
                raise GenTVError(f"element {lacking.argmax() + 1} has no {name!r}.")
            if space.inputs[name].kind == "integer" and (broken := fields[name] % 1 > 0).any():
                raise GenTVError(f"{name!r} of element {broken.argmax() + 1} is no whole number.")
        return fields

    def cell(self, value: Any) -> bytes:
        items = [self._checked({BARE: each} if self.is_bare else each, n) for n, each in enumerate(_items(value), 1)]
        return self.cells(np.array([len(items)]), self.completed(self.element.as_columns(items)))[0]

    def _checked(self, item: Any, number: int) -> dict[str, Any]:
        if not isinstance(item, Mapping):
            raise GenTVError(f"element {number} is {item!r:.60}, not an object with {', '.join(self.element.names)}.")
        checked: dict[str, Any] = {}
        for name, value in item.items():
            if name not in self.element.inputs:
                raise GenTVError(f"element {number} has an {unknown('field', name, self.element.names)}")
            domain, where = self.element.inputs[name], f"{name!r} of element {number}"
            if value is not None and domain.is_text:
                text = value if isinstance(value, str) else json.dumps(value, default=str)
                meant = None if domain.kind == "text" else match_category(text, domain.values)  # type: ignore[arg-type]
                checked[name] = text if meant is None else meant
            elif value is not None:
                checked[name] = _number(value, where)
        return checked

    def value(self, cell: bytes) -> list[Any]:
        elements = self.elements(np.array([cell], object))
        texts = json.loads(cell[int.from_bytes(cell[-4:]) : -4]) if self.texts else []
        fields = {**elements.fields, **dict(zip(self.texts, texts, strict=True))}
        items = [self.element.as_test(fields, row) for row in range(len(elements.owners))]
        items = [{name: value for name, value in each.items() if value != ""} for each in items]
        return [each.get(BARE, "") for each in items] if self.is_bare else items

    def drawn(self, shares: np.ndarray) -> np.ndarray:
        lengths, rng = _lengths(self, shares)
        drawn = {name: rng.random(lengths.sum()) for name in self.element.names}
        return self.cells(lengths, self.element.at(drawn, self.element.distributions))

    @cached_property
    def faults(self) -> dict[str, Condition]:
        faults = {}
        for name, each in self.fields.items():
            if each.values:
                faults[f"{name_text(name)} is not a known category"] = all_of(
                    compare(name, "!=", v) for v in each.values
                )
            else:
                faults |= _outside(name_text(name), name, each.low, each.high)
        return faults


def _outside(what: str, name: str, low: float, high: float, slack: float = 0) -> dict[str, Condition]:
    beyond = [compare(name, "<", low * (1 - slack)), compare(name, ">", high * (1 + slack))]
    return {f"{what} is outside {number_text(low)} to {number_text(high)}": any_of(beyond)}


def codes_in(domain: Domain, texts: list[str]) -> np.ndarray:
    """Each category's position; NaN for a blank, and infinity for one that is not declared."""
    codes: dict[Any, float] = {"": np.nan} | {value: place for place, value in enumerate(domain.values)}
    return np.array([codes.get(each, np.inf) for each in texts], float)


@dataclass(frozen=True, kw_only=True)
class PathDomain(Compound):
    """Its elements are its points. The first has no step or heading, and the first and the last have no turn."""

    step: tuple[float, float] | None = None
    max_curvature: float | None = None

    @cached_property
    def fields(self) -> Domains:
        step = self.step or (0, UNBOUNDED)
        length = min(step[1] * (self.high - 1), UNBOUNDED)
        bend = UNBOUNDED if self.max_curvature is None else self.max_curvature
        turn = min(bend * step[1], np.pi)
        ends = [step, (0, length), (0, length), (0, turn), (-turn, turn), (0, bend), (-bend, bend), (0, 2 * bend)]
        ends += [(-UNBOUNDED, UNBOUNDED), (-UNBOUNDED, UNBOUNDED), (-np.pi, np.pi)]
        return {name: Domain(kind="real", low=a, high=b) for name, (a, b) in zip(PATH_FIELDS, ends, strict=True)}

    @cached_property
    def optional(self) -> frozenset[str]:
        return frozenset(PATH_FIELDS) - {"x", "y", "distance", "displacement"}

    def elements(self, cells: np.ndarray) -> Elements:
        lengths, owners, (x, y) = _unpacked(cells.tolist(), 2)
        firsts = (lengths.cumsum() - lengths)[owners]
        places = np.arange(len(owners)) - firsts
        dx, dy = (np.where(places, each - np.roll(each, 1), np.nan) for each in (x, y))
        next_dx, next_dy, step = np.roll(dx, -1), np.roll(dy, -1), np.sqrt(dx * dx + dy * dy)
        turn = np.arctan2(dx * next_dy - dy * next_dx, dx * next_dx + dy * next_dy)
        with np.errstate(all="ignore"):
            curvature = 2 * turn / (step + np.roll(step, -1))
        # Summed path by path, so that no test's digits depend on the tests before it.
        steps = np.zeros((len(lengths), lengths.max(initial=0)))
        steps[owners, places] = np.nan_to_num(step)
        away = np.sqrt((x - x[firsts]) ** 2 + (y - y[firsts]) ** 2)
        values = [step, steps.cumsum(axis=1)[owners, places], away, np.abs(turn), turn, np.abs(curvature), curvature]
        values += [np.abs(curvature - np.roll(curvature, 1)), x, y, np.arctan2(dy, dx)]
        return Elements(lengths, owners, dict(zip(PATH_FIELDS, values, strict=True)))

    def cell(self, value: Any) -> bytes:
        points = []
        for number, point in enumerate(_items(value), 1):
            if not isinstance(point, list | tuple | np.ndarray) or len(point) != 2:
                raise GenTVError(f"point {number} is {point!r:.60}, not [x, y].")
            points.append([_number(each, f"{axis} of point {number}") for axis, each in zip("xy", point, strict=True)])
        return packed(np.array([len(points)]), np.array(points).reshape(-1, 2))[0]

    def value(self, cell: bytes) -> list[Any]:
        return np.frombuffer(cell, "<f8").reshape(-1, 2).tolist()

    def drawn(self, shares: np.ndarray) -> np.ndarray:
        """Each starts at the origin, along x. They range from nearly straight to winding, and from arcs to zigzags."""
        lengths, rng = _lengths(self, shares)
        rows, most = len(lengths), int(self.high)
        steps = rng.uniform(*(self.step or _USUAL_STEP), (rows, most - 1))
        spans = (steps[:, 1:] + steps[:, :-1]) / 2
        limits = _USUAL_TURN if self.max_curvature is None else np.minimum(self.max_curvature * spans, _SHARPEST_TURN)
        steady, size = rng.random((2, rows, 1))
        shape = steady**2 * rng.choice([-1, 1], (rows, 1)) + (1 - steady**2) * rng.uniform(-1, 1, spans.shape)
        turns = np.sqrt(size) * shape * limits * (np.arange(most - 2) < lengths[:, None] - 2)
        points, left = np.zeros((rows, most), complex), np.arange(rows)
        while len(left):
            headings = np.c_[np.zeros(len(left)), turns[left].cumsum(axis=1)]
            points[left, 1:] = (steps[left] * np.exp(1j * headings)).cumsum(axis=1)
            # A path that never turns back cannot cross itself.
            left = left[np.ptp(headings, axis=1) >= np.pi]
            left = left[_crosses(points[left])] if most <= _LONGEST_WINDING else left
            turns[left] *= 0.8
        kept = points[np.arange(most) < lengths[:, None]]
        return packed(lengths, np.c_[kept.real, kept.imag])

    @cached_property
    def faults(self) -> dict[str, Condition]:
        faults: dict[str, Condition] = {"a point repeats the one before": compare("step", "==", 0)}
        faults |= _outside("a step", "step", *self.step, _ROUNDING) if self.step else {}
        if (limit := self.max_curvature) is not None:
            faults[f"a curvature is above {number_text(limit)}"] = compare("curvature", ">", limit + _ROUNDING)
        return faults


def _crosses(points: np.ndarray) -> np.ndarray:
    """For each row of complex points, whether two of its segments meet that are not neighbours."""
    starts, moves, found = points[:, :-1], np.diff(points), np.zeros(len(points), bool)

    def straddle(first: slice, second: slice) -> np.ndarray:
        towards, along = starts[:, second] - starts[:, first], moves[:, first].conj()
        return (along * towards).imag * (along * (towards + moves[:, second])).imag < 0

    for apart in range(2, moves.shape[1]):
        earlier, later = slice(-apart), slice(apart, None)
        found |= (straddle(earlier, later) & straddle(later, earlier)).any(axis=1)
    return found
