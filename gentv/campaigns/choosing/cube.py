"""Tests as points of the unit cube, where the search varies them, and the way back to valid tests."""

from collections.abc import Mapping

import numpy as np

from gentv.data.distributions import categories
from gentv.data.sampling import Batch
from gentv.data.space import InputSpace, finite
from gentv.logic.arrays import Columns

_HALVINGS = 8
_PARTS = 5
"""A signal is seen as the means of so many stretches of time, among other traits."""
_WIDTHS = 4
"""Its extremes are taken over so many lengths of time."""


class Cube:
    """A point has a coordinate for each input and control point. An input with `levels` takes only those values."""

    def __init__(self, space: InputSpace, levels: Mapping[str, np.ndarray] | None = None, digits: int = 5) -> None:
        """Values have so many `digits` of their range, since someone has to read them, and perhaps to set them."""
        self.space, domains = space, space.inputs
        self._levels = {name: categories(each) for name, each in domains.items() if each.kind == "category"}
        self._levels |= levels or {}
        ends = [(0, len(self._levels[n]) - 1) if n in self._levels else (d.low, d.high) for n, d in domains.items()]
        self._low, self._high = np.array(ends, float).T
        self._width = np.where(self._high > self._low, self._high - self._low, 1)
        whole = [name in self._levels or each.kind == "integer" for name, each in domains.items()]
        decimals = np.where(whole, 0, digits - 1 - np.floor(np.log10(self._width)).clip(-290, 290))
        # Two factors, as 0.001 is not exact in binary and 1,000 is.
        self._finer, self._coarser = 10 ** decimals.clip(min=0), 10 ** (-decimals).clip(min=0)

        column = {name: number for number, name in enumerate(domains)}
        self.signals = [np.array([column[name] for name in each.points]) for each in space.signals]
        self.singles = np.array([column[name] for name in domains if name not in space.spans], np.intp)
        self.categories = {column[name]: len(self._levels[name]) for name, d in domains.items() if d.kind == "category"}
        """How many values each has, by its coordinate."""

    def points(self, tests: Columns) -> np.ndarray:
        """A blank lies in the middle."""
        values = np.empty((len(tests[self.space.names[0]]), len(self._low)))
        for column, (name, domain) in enumerate(self.space.inputs.items()):
            if domain.kind == "category":
                places = {level: place for place, level in enumerate(self._levels[name].tolist())}
                values[:, column] = [places.get(each, np.nan) for each in tests[name].tolist()]
            elif (levels := self._levels.get(name)) is not None:
                values[:, column] = np.interp(tests[name], levels, np.arange(len(levels)))
            else:
                values[:, column] = finite(tests[name], domain)
        return np.nan_to_num(((values - self._low) / self._width).clip(0, 1), nan=0.5)

    def tests(self, points: np.ndarray) -> Batch:
        return {
            name: self._levels[name][values.astype(np.intp)] if name in self._levels else values
            for name, values in zip(self.space.names, self._values(points).T, strict=True)
        }

    def valid(self, points: np.ndarray, anchors: np.ndarray) -> np.ndarray:
        """The nearest tests of the right types and steps, less any that cannot be mended.

        One that breaks a constraint is drawn towards its anchor, a valid point, and so comes to lie on the constraint.
        """
        points = self._snapped(points)
        if not self.space.constraints or (met := self._meet(points)).all():
            return points
        rows = np.flatnonzero(~met)
        outside, inside = points[rows], anchors[rows]
        for _ in range(_HALVINGS):
            middle = self._snapped((outside + inside) / 2)
            meets = self._meet(middle)
            inside[meets], outside[~meets] = middle[meets], middle[~meets]
            met[rows[meets]] = True
        points[rows] = inside
        return points[met]

    def traits(self, points: np.ndarray) -> list[np.ndarray]:
        """Blocks of columns. A forecast learns how much each block matters, which takes far fewer tests than learning
        it for each control point.
        """
        blocks = []
        for column in self.singles:
            values, count = points[:, [column]], self.categories.get(column)
            blocks.append(0.6 * (np.round(values * (count - 1)) == np.arange(count)) if count else values)
        if (numbers := np.delete(points, list(self.categories), axis=1)).shape[1]:
            # How far out a test lies. Without it, a forecast has to try each corner to learn that corners are safe.
            blocks.append(((2 * numbers - 1) ** 2).mean(axis=1, keepdims=True))
        return blocks + [block for columns in self.signals for block in _signal_traits(points[:, columns])]

    def _meet(self, points: np.ndarray) -> np.ndarray:
        return self.space.contains(self.tests(points))

    def _snapped(self, points: np.ndarray) -> np.ndarray:
        return (self._values(points) - self._low) / self._width

    def _values(self, points: np.ndarray) -> np.ndarray:
        ticks = np.round((self._low + points * self._width) * self._finer / self._coarser)
        for signal, columns in zip(self.space.signals, self.signals, strict=True):
            if signal.max_step is not None:
                step = np.floor(signal.max_step * self._finer[columns[0]] / self._coarser[columns[0]] + 1e-6)
                for column in columns[1:]:
                    ticks[:, column] = ticks[:, column].clip(ticks[:, column - 1] - step, ticks[:, column - 1] + step)
        return (ticks * self._coarser / self._finer).clip(self._low, self._high) + 0.0


def _signal_traits(signal: np.ndarray) -> list[np.ndarray]:
    """The spectrum tells a rhythm, and the extremes tell a long push or a sharp turn, whenever these happen."""
    length, mean = signal.shape[1], signal.mean(axis=1, keepdims=True)
    parts = [each.mean(axis=1, keepdims=True) for each in np.array_split(signal, min(length, _PARTS), axis=1)]
    if length <= _PARTS:
        return parts
    spectrum = np.abs(np.fft.rfft(signal - mean, 2 * length)) / length
    sums, extremes = np.cumsum(np.c_[np.zeros(len(signal)), signal], axis=1), []
    for width in np.unique(np.geomspace(1, length / 3, _WIDTHS).round().astype(int)):
        levels = (sums[:, width:] - sums[:, :-width]) / width
        turns = levels[:, width:] - levels[:, :-width]
        extremes += [levels.min(axis=1), levels.max(axis=1), turns.min(axis=1), turns.max(axis=1)]
    return [*parts, mean, signal / np.sqrt(length), 1.5 * spectrum, 1.5 * np.transpose(extremes) / len(extremes) ** 0.5]
