"""The paths of some tests, laid over each other."""

from dataclasses import dataclass

import numpy as np

from gentv.data.runs import Runs
from gentv.logic.arrays import is_blank
from gentv.report.plots.axes import Frame, Scale
from gentv.report.plots.paths import line

_MOST_FAILING, _MOST_PASSING = 20, 60
_SIZE, _LEAST_SIZE = (620, 440), 200


@dataclass(frozen=True)
class Roads:
    name: str
    frame: Frame
    failing: list[list[tuple[float, float]]]
    passing: list[list[tuple[float, float]]]
    failures: int
    """Drawn or not."""


def failing_roads(runs: Runs) -> list[Roads]:
    """For each path that some failing test has. All start at the origin, along x, so that their shapes compare."""
    pictures = []
    for name in (name for name, each in runs.space.inputs.items() if each.kind == "path" and name in runs.columns):
        given = ~is_blank(cells := runs.columns[name])
        sides = cells[given & runs.failed][:_MOST_FAILING], cells[given & ~runs.failed][:_MOST_PASSING]
        failing, passing = ([_aligned(cell) for cell in side if len(cell)] for side in sides)
        if failing:
            frame = _frame(np.concatenate([*failing, *passing]), runs.space.unit(name))
            drawn = [[line(frame, zip(p.real, p.imag, strict=True)) for p in side] for side in (failing, passing)]
            pictures.append(Roads(name, frame, drawn[0], drawn[1], int((given & runs.failed).sum())))
    return pictures


def _aligned(cell: bytes) -> np.ndarray:
    points = np.frombuffer(cell, "<c16") - np.frombuffer(cell, "<c16")[0]
    return points * np.exp(-1j * np.angle(points[:2][-1]))


def _frame(points: np.ndarray, unit: str) -> Frame:
    """With one scale for both axes."""
    axes, unit = (points.real, points.imag), f" ({unit})" * bool(unit)
    per_pixel = 1.08 * max(np.ptp(values) / pixels for values, pixels in zip(axes, _SIZE, strict=True)) or 1
    scales, sizes = [], [max(round(1.08 * np.ptp(values) / per_pixel), _LEAST_SIZE) for values in axes]
    for title, values, pixels in zip(("ahead of the start", "to the left"), axes, sizes, strict=True):
        middle, half = (values.min() + values.max()) / 2, per_pixel * pixels / 2
        scales.append(Scale(title + unit, middle - half, middle + half))
    return Frame(scales[0], scales[1], sizes[0], sizes[1])
