"""A forward camera: grey frames of a flat road with two painted lines, in perspective."""

import numpy as np
from numpy.typing import NDArray

from gentv.simulators.systems.track import SPACING, Track
from gentv.simulators.systems.weather import Weather

ROWS, COLUMNS = 16, 48
LANE_WIDTH = 3.5  # m
LINE_WIDTH = 0.15
HEADLIGHT_REACH = 9.0  # m at which the lamps' light has halved
ASPHALT, PAINT, VERGE = 0.25, 0.9, 0.4  # reflectance
HAZE, SPECK = 0.6, 0.7  # the brightness of fog, and of a drop or a flake
SPECK_SHARE = 0.04  # of the pixels, in rain or snow
HEADLIGHT = 0.25  # of daylight, at the bumper
SENSOR_NOISE = 0.035  # of white, in any light, which is what makes the night hard
NEAREST, FARTHEST = 3.5, 25  # m ahead, in the bottom and the top row
HALF_VIEW = 0.9  # m to either side for each m ahead: a field of 84 degrees
ROAD_IN_VIEW = 40  # m along the lane, enough to reach the top row in a bend

# On flat ground, equal steps down the image are equal steps in 1 / distance.
_DEPTH = 1 / np.linspace(1 / FARTHEST, 1 / NEAREST, ROWS)
_LEFTWARD = _DEPTH[:, None] * np.linspace(HALF_VIEW, -HALF_VIEW, COLUMNS)
_PIXEL_WIDTH = _DEPTH[:, None] * (2 * HALF_VIEW) / (COLUMNS - 1)
_SAMPLES_IN_VIEW = round(ROAD_IN_VIEW / SPACING)


class Camera:
    """`darkness` runs from 0, full daylight, to 1, a night lit by the headlights alone."""

    def __init__(self, weather: Weather, darkness: float, random: np.random.Generator) -> None:
        daylight = (1 - darkness) ** 2
        self._light = (daylight + (1 - daylight) * HEADLIGHT / (1 + (_DEPTH / HEADLIGHT_REACH) ** 2))[:, None]
        # Koschmieder's law: at the visibility distance, 5% of the contrast is left.
        self._clear = np.exp(-3 * _DEPTH / weather.visibility)[:, None]
        self._drops = SPECK_SHARE * weather.precipitation
        self._random = random

    def frame(self, track: Track, distance: float, offset: float, heading: float) -> NDArray[np.float64]:
        """What a car at this place in the lane sees, from 0 (black) to 1, with the farthest row first."""
        index = max(0, int(distance / SPACING))
        ahead = (track.points[index : index + _SAMPLES_IN_VIEW] - track.points[index]) / np.exp(
            1j * track.headings[index]
        )
        seen = (ahead - 1j * offset) / np.exp(1j * heading)
        centre = np.interp(_DEPTH, np.maximum.accumulate(seen.real), seen.imag)
        outside = np.abs(_LEFTWARD - centre[:, None]) - LANE_WIDTH / 2
        # A pixel mixes what it covers, so far lines fade and do not flicker.
        blur = _PIXEL_WIDTH + LINE_WIDTH / 2
        paint = np.maximum(0, 1 - np.abs(outside) / blur) * np.minimum(1, LINE_WIDTH / blur)
        verge = np.minimum(1, np.maximum(0, outside / blur))
        scene = ASPHALT + (PAINT - ASPHALT) * paint + (VERGE - ASPHALT) * verge
        scene = scene * self._clear + HAZE * (1 - self._clear)
        if self._drops:
            scene[self._random.random(scene.shape) < self._drops] = SPECK
        noise = SENSOR_NOISE * self._random.standard_normal(scene.shape)
        return np.minimum(1, np.maximum(0, scene * self._light + noise))
