"""A classical lane keeper, and the loop in which any driver's commands reach the wheels late."""

import math
from collections.abc import Callable
from random import Random

from gentv.simulators.systems.car import GRAVITY, Car, saloon

PREVIEW = 0.2  # s; the bend is read this far ahead, to make up for the usual delay
OFF_ROAD = 4.0  # m from the lane's centre, where a drive ends
LOOK_AHEAD, LOOK_AHEAD_TIME = 4.0, 0.7  # m and s; looking further at speed keeps the steering from oscillating
# The sensor's errors are chosen to make tests near the boundary flaky, and are not measured.
OFFSET_NOISE, HEADING_NOISE, CURVATURE_NOISE = 0.035, 0.0015, 0.00015  # m, rad and 1/m a reading, in clear air
DOUBLE_NOISE_VISIBILITY = 90  # m
ERROR_PERSISTENCE = 0.8  # the share of an error that is left at the next reading


def steering_angle(offset: float, heading: float, curvature: float, speed: float) -> float:
    """Steer for the bend, and correct the offset that the car would have a little way ahead."""
    body = saloon()
    wheelbase = body.a + body.b
    look_ahead = LOOK_AHEAD + LOOK_AHEAD_TIME * speed
    # In a steady bend the body points away from its course by this much, which is no error.
    slip = curvature * (body.b - speed**2 / (GRAVITY * abs(body.tire.p_ky1)))
    error = offset + look_ahead * math.sin(heading + slip)
    return math.atan(wheelbase * (curvature - 2 * error / look_ahead**2))


class LaneKeeper:
    """Steers from a lane sensor whose errors drift, and grow as the visibility (m) falls."""

    def __init__(self, visibility: float, random: Random) -> None:
        self._noise = 1 + DOUBLE_NOISE_VISIBILITY / visibility
        self._random = random
        self._offset_error = self._heading_error = self._curvature_error = 0.0

    def __call__(self, car: Car, speed: float, aim: float = 0.0) -> float:
        gauss, noise = self._random.gauss, self._noise
        self._offset_error = ERROR_PERSISTENCE * self._offset_error + gauss(0, OFFSET_NOISE * noise)
        self._heading_error = ERROR_PERSISTENCE * self._heading_error + gauss(0, HEADING_NOISE * noise)
        self._curvature_error = ERROR_PERSISTENCE * self._curvature_error + gauss(0, CURVATURE_NOISE * noise)
        return steering_angle(
            car.offset - aim + self._offset_error,
            car.heading + self._heading_error,
            car.track.curvature(car.distance + PREVIEW * speed) + self._curvature_error,
            speed,
        )


def follow_lane(
    car: Car, driver: Callable[[Car, float], float], speed: float, latency: float, jitter: float, random: Random
) -> None:
    """Drive to the end of the track, or off the road. The driver reads its sensor, takes `latency` seconds plus a
    random `jitter` to answer, and reads again; until it answers, its last command stands."""
    command, time_left = 0.0, 2 * car.track.length / speed
    while car.distance < car.track.length and car.largest_offset < OFF_ROAD and time_left > 0:
        answer = driver(car, speed)
        delay = latency + jitter * random.expovariate(1)
        car.drive(command, speed, delay)
        command, time_left = answer, time_left - delay


def lane_outputs(car: Car, lane_width: float) -> dict[str, float]:
    return {"lane_margin": car.lane_margin(lane_width), "largest_offset": car.largest_offset, "distance": car.distance}
