"""A path as an input, such as a road: its geometry, its limits, and how one is drawn."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gentv.data.aggregates import UNBOUNDED, Compound, Elements
from gentv.data.lists import (
    checked_items,
    checked_number,
    drawn_lengths,
    outside,
    packed,
    places_of,
    running_totals,
    unpacked,
)
from gentv.errors import GenTVError
from gentv.logic.conditions import Condition, compare
from gentv.logic.domains import Domain, Domains
from gentv.logic.printing import number_text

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
        lengths, owners, (x, y) = unpacked(cells.tolist(), 2)
        places = places_of(lengths, owners)
        firsts = np.arange(len(owners)) - places
        dx, dy = (np.where(places, each - np.roll(each, 1), np.nan) for each in (x, y))
        next_dx, next_dy, step = np.roll(dx, -1), np.roll(dy, -1), np.sqrt(dx * dx + dy * dy)
        turn = np.arctan2(dx * next_dy - dy * next_dx, dx * next_dx + dy * next_dy)
        with np.errstate(all="ignore"):
            curvature = 2 * turn / (step + np.roll(step, -1))
        distance = running_totals(np.nan_to_num(step), owners, places)
        away = np.sqrt((x - x[firsts]) ** 2 + (y - y[firsts]) ** 2)
        values = [step, distance, away, np.abs(turn), turn, np.abs(curvature), curvature]
        values += [np.abs(curvature - np.roll(curvature, 1)), x, y, np.arctan2(dy, dx)]
        return Elements(lengths, owners, dict(zip(PATH_FIELDS, values, strict=True)))

    def cell(self, value: Any) -> bytes:
        points = []
        for number, point in enumerate(checked_items(value), 1):
            if not isinstance(point, list | tuple | np.ndarray) or len(point) != 2:
                raise GenTVError(f"point {number} is {point!r:.60}, not [x, y].")
            points.append(
                [checked_number(each, f"{axis} of point {number}") for axis, each in zip("xy", point, strict=True)]
            )
        return packed(np.array([len(points)]), np.array(points).reshape(-1, 2))[0]

    def plain(self, cells: np.ndarray) -> list[list[Any]]:
        return [np.frombuffer(each, "<f8").reshape(-1, 2).tolist() for each in cells]

    def drawn(self, shares: np.ndarray) -> np.ndarray:
        """They range from nearly straight to winding, and from arcs to zigzags."""
        lengths, rng = drawn_lengths(self, shares)
        rows, most = len(lengths), int(self.high)
        steps = rng.uniform(*(self.step or _USUAL_STEP), (rows, most - 1))
        steady, size = rng.random((2, rows, 1))
        shape = steady**2 * rng.choice([-1, 1], (rows, 1)) + (1 - steady**2) * rng.uniform(-1, 1, (rows, most - 2))
        return self._laid(lengths, steps, np.sqrt(size) * shape * self._sharpest(steps))

    def varied(self, cells: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The steps and the turns are nudged, and all the turns grow or shrink together."""
        elements, (low, high), sizes = self.elements(cells), self.step or _USUAL_STEP, sizes[:, None]
        steps, turns = np.zeros((2, len(cells), int(self.high)))
        at = elements.owners, places_of(elements.lengths, elements.owners)
        steps[at], turns[at] = elements.fields["step"], np.nan_to_num(elements.fields["signed_turn"])
        steps = (steps + sizes * (high - low) * rng.normal(size=steps.shape))[:, 1:].clip(low, high)
        limits, turns = self._sharpest(steps), turns[:, 1:-1] * np.exp(sizes * rng.normal(size=sizes.shape))
        turns = (turns + sizes * limits * rng.normal(size=turns.shape)).clip(-limits, limits)
        return self._laid(elements.lengths, steps, turns)

    def _sharpest(self, steps: np.ndarray) -> Any:
        spans = (steps[:, 1:] + steps[:, :-1]) / 2
        return _USUAL_TURN if self.max_curvature is None else np.minimum(self.max_curvature * spans, _SHARPEST_TURN)

    def _laid(self, lengths: np.ndarray, steps: np.ndarray, turns: np.ndarray) -> np.ndarray:
        """From the origin, along x, and straightened until it does not cross itself."""
        rows, most = len(lengths), int(self.high)
        turns = turns * (np.arange(most - 2) < lengths[:, None] - 2)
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
        faults |= outside("a step", "step", *self.step, _ROUNDING) if self.step else {}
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
