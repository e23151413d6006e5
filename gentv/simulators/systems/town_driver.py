"""The steering of the car under test in town: it keeps its lane and gives room to the obstacles that it notices."""

import math
from random import Random

from gentv.simulators.systems.car import Car
from gentv.simulators.systems.lane_keeper import OFF_ROAD, LaneKeeper
from gentv.simulators.systems.track import Track

# Where the obstacles stand, in metres along the route. A test with n obstacles has the first n.
OBSTACLE_PLACES = (135.0, 55.0, 225.0, 305.0, 155.0, 245.0)
OBSTACLE_EDGE = -1.2  # m from the lane's centre: they jut into the lane from the right
OBSTACLE_LENGTH = 2.0
SWERVE = 0.35  # m
SENSOR_RANGE = 45.0  # m
FAR = 5.0  # m; distances are reported up to this
SHORTEST_DELAY = 0.2  # of the time between two readings; the longest is all of it
NOTICE_RATE = 4  # a second, at full contrast
FADING = 6  # twice Koschmieder's rate, so that an obstacle is noticed well within the range of sight


class TownDriver:
    """Follows SUMO's speed with the tyre model. `sight` is the distance, in m, at which it can make things out."""

    def __init__(self, track: Track, grip: float, sight: float, obstacles: int, random: Random) -> None:
        self.car = Car(track, grip)
        self.obstacle_distance = FAR
        self._keeper = LaneKeeper(sight, random)
        self._sight = sight
        self._unpassed = sorted(OBSTACLE_PLACES[:obstacles])
        self._noticed = False
        self._command = 0.0
        self._random = random

    @property
    def off_road(self) -> bool:
        return self.car.largest_offset >= OFF_ROAD

    def advance(self, distance: float, speed: float, seconds: float) -> None:
        """Steer through one of SUMO's steps, which ends `distance` metres along the route."""
        if speed <= 0:
            return
        car = self.car
        car.distance = distance - speed * seconds
        for _ in range(2):
            answer = self._keeper(car, speed, self._aim(seconds / 2))
            delay = self._random.uniform(SHORTEST_DELAY, 1) * seconds / 2
            car.drive(self._command, speed, delay)
            car.drive(answer, speed, seconds / 2 - delay)
            self._command = answer
            self._measure()

    def _aim(self, seconds: float) -> float:
        if self._unpassed and not self._noticed:
            away = self._unpassed[0] - self.car.distance
            if away < SENSOR_RANGE:
                contrast = math.exp(-FADING * max(0.0, away) / self._sight)
                self._noticed = self._random.random() < NOTICE_RATE * contrast * seconds
        return SWERVE if self._noticed else 0.0

    def _measure(self) -> None:
        if not self._unpassed:
            return
        car = self.car
        past = car.distance - self._unpassed[0]
        along = abs(past) - (car.body.l + OBSTACLE_LENGTH) / 2
        across = car.offset - car.body.w / 2 - OBSTACLE_EDGE
        self.obstacle_distance = min(self.obstacle_distance, math.hypot(max(0.0, along), max(0.0, across)))
        if past > 0 and along > 0:
            del self._unpassed[0]
            self._noticed = False
