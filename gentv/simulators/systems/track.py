"""The centre line of a lane."""

import numpy as np
from numpy.typing import NDArray

SPACING = 0.5  # m between samples
RUN_OUT = 60.0  # m of straight road past the finish, for a driver to look at


class Track:
    """A line sampled every `SPACING` metres. Curvature (1/m), angles and offsets are positive leftwards."""

    def __init__(self, curvature: NDArray[np.float64]) -> None:
        self.length = len(curvature) * SPACING
        padded = np.concatenate([curvature, np.zeros(round(RUN_OUT / SPACING))])
        self._curvature: list[float] = padded.tolist()
        self.headings = np.cumsum(padded) * SPACING
        self.points = np.cumsum(np.exp(1j * self.headings)) * SPACING  # x + iy

    def curvature(self, distance: float) -> float:
        index = int(distance / SPACING)
        return self._curvature[index] if 0 <= index < len(self._curvature) else 0.0


def s_bend(curvature: float) -> Track:
    """200 m: a straight, a bend to the left and one to the right, joined by clothoids."""
    distances = [0, 20, 45, 80, 120, 155, 180, 200]
    shape = [0, 0, 1, 1, -1, -1, 0, 0]
    return Track(curvature * np.interp(np.arange(0, distances[-1], SPACING), distances, shape))
