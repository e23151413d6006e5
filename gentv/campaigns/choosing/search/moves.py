"""New points: simple ones from nothing, and variations of others. All functions work on many rows at once."""

import numpy as np

from gentv.campaigns.choosing.cube import Cube

Rng = np.random.Generator
SMALLEST_STEP = 0.02
"""A smaller change in a signal starts no new piece."""
_PIECES = (1, 1, 2, 2, 2, 3, 3, 4, 5)
_WAVES = 0.2
"""The share of the simple signals that swing between two levels."""


def simple_points(cube: Cube, count: int, rng: Rng) -> np.ndarray:
    """Signals of a few pieces or of one rhythm, and about half of all values at an end of their range."""
    points = _levels((count, len(cube.space.names)), rng, rng.random((count, 1)))
    for columns in cube.signals:
        length = len(columns)
        # Cuts lean to the start and the end, so that short pieces are as common as long ones.
        cuts = np.ceil(rng.beta(0.6, 0.6, (count, max(_PIECES) - 1)) * (length - 1))
        cuts[np.arange(1, max(_PIECES)) >= rng.choice(_PIECES, (count, 1))] = length
        pieces = (cuts[:, None] <= np.arange(length)[:, None]).sum(axis=2)
        steps = np.take_along_axis(_levels((count, max(_PIECES)), rng), pieces, axis=1)
        points[:, columns] = np.where(rng.random((count, 1)) < _WAVES, _waves(count, length, rng), steps)
    for column, values in cube.categories.items():
        points[:, column] = rng.integers(values, size=count) / max(values - 1, 1)
    return points


def corners(cube: Cube, count: int, rng: Rng) -> np.ndarray:
    """The simplest points: every signal is constant, and every number at an end of its range."""
    points = simple_points(cube, count, rng)
    for columns in (*cube.signals, *np.setdiff1d(cube.singles, list(cube.categories)).astype(np.intp)[:, None]):
        points[:, columns] = rng.integers(2, size=(count, 1))
    return points


def varied(cube: Cube, parents: np.ndarray, mates: np.ndarray, rng: Rng) -> np.ndarray:
    """A variation of each parent, in one input or in many, by steps of any size. It may borrow from its mate."""
    count, inputs = len(parents), len(cube.singles) + len(cube.signals)
    changed = rng.random((count, inputs)) < rng.random((count, 1)) ** 2
    changed[np.arange(count), rng.integers(inputs, size=count)] = True
    sizes = 10 ** rng.uniform(-2.2, -0.3, (count, 1))
    points, fresh = parents.copy(), simple_points(cube, count, rng)

    old, mate, new = (each[:, cube.singles] for each in (parents, mates, fresh))
    nudged = old + sizes * rng.normal(size=old.shape)
    along = old + rng.uniform(-1, 1, (count, 1)) * (mate - old)
    singles = _one_of([nudged, nudged, nudged, along, mate, new], rng)
    singles = np.where(np.isin(cube.singles, list(cube.categories)), _one_of([old, mate, new], rng), singles)
    points[:, cube.singles] = np.where(changed[:, : len(cube.singles)], singles, old)

    # The signals of a test often take the same move at the same time, so that they stay in step.
    shared = rng.integers(2**32)
    for number, columns in enumerate(cube.signals, len(cube.singles)):
        old, mate, new = (each[:, columns] for each in (parents, mates, fresh))
        moved = _varied_signals(old, mate, new, 2 * sizes, np.random.default_rng(shared), rng)
        points[:, columns] = np.where(changed[:, [number]], moved, old)
    return points.clip(0, 1)


def _varied_signals(
    old: np.ndarray, mate: np.ndarray, new: np.ndarray, sizes: np.ndarray, timing: Rng, rng: Rng
) -> np.ndarray:
    """Each row takes one move: on a `window` of time, on the `piece` or the level at its middle, or on the whole."""
    count, length = old.shape
    times = (np.arange(length) + 0.5) / length
    middle, half = timing.random((count, 1)), length ** -timing.random((count, 1)) / 2
    window = np.abs(times - middle) <= half + 0.25 / length
    pieces = np.cumsum(np.abs(np.diff(old, prepend=old[:, :1])) > SMALLEST_STEP, axis=1)
    piece = pieces == np.take_along_axis(pieces, (middle * length).astype(np.intp), axis=1)
    delay = timing.choice([-1, 1], (count, 1)) * length ** -timing.uniform(0.3, 1, (count, 1))
    step, level, mean = sizes * rng.normal(size=(count, 1)), _levels((count, 1), rng), old.mean(axis=1, keepdims=True)
    value = np.take_along_axis(old, (middle * length).astype(np.intp), axis=1)
    alike = np.abs(old - value) < 0.15
    first, last = (times[each][:, None] for each in (piece.argmax(axis=1), length - 1 - piece[:, ::-1].argmax(axis=1)))
    beside = np.where(delay > 0, last + 1 / length, first - 1 / length)
    grown = (times >= first + delay.clip(max=0) - 1e-9) & (times <= last + delay.clip(min=0) + 1e-9)

    def played_at(when: np.ndarray) -> np.ndarray:
        return np.take_along_axis(old, (when * length).clip(0, length - 1).astype(np.intp), axis=1)

    return _one_of(
        [
            np.where(window, level, old),
            np.where(piece, level, old),
            np.where(window, mate, old),
            np.where(window, new, old),
            np.where(window, played_at(middle + np.sign(delay) * half), old),
            old + step * window,
            old + step * piece,
            old + step * np.exp(-(((times - middle) / half / 2) ** 2)),
            old + rng.uniform(-1, 1, (count, 1)) * (mate - old),
            mean + (old - mean) * 4 ** rng.uniform(-0.5, 1, (count, 1)),
            played_at(times + delay),
            np.where(alike, level, old),
            old + step * alike,
            np.where(piece, played_at(beside), old),
            np.where(piece, old, np.where(grown, value, old)),
            np.where(
                window, (old * window).sum(axis=1, keepdims=True) / window.sum(axis=1, keepdims=True).clip(1), old
            ),
            new,
            np.where(window, played_at(times + delay), old),
            played_at(middle + (times - middle) * (1 + delay)),
        ],
        timing,
    )


def _levels(shape: tuple[int, int], rng: Rng, at_ends: np.ndarray | float = 0.5) -> np.ndarray:
    return np.where(rng.random(shape) < at_ends, rng.integers(2, size=shape), rng.random(shape))


def _waves(count: int, length: int, rng: Rng) -> np.ndarray:
    period = 2 * max(length / 4, 1) ** rng.random((count, 1)) * rng.choice([1, 1.4], (count, 1))
    high = (np.arange(length) / period + rng.random((count, 1))) % 1 < 0.5
    return np.where(rng.random((count, 1)) < 0.7, high, np.where(high, *_levels((2, count), rng)[..., None]))


def _one_of(choices: list[np.ndarray], rng: Rng) -> np.ndarray:
    """For each row, that row of one of the choices."""
    count = len(choices[0])
    return np.array(choices)[rng.integers(len(choices), size=count), np.arange(count)]
