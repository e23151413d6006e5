"""A single-track car on CommonRoad's Pacejka tyres, in the coordinates of its lane."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

from gentv.simulators.systems.track import Track

GRAVITY = 9.81
STEP = 0.01  # s
STEERING_LAG = 0.08  # s
ROLLING_SPEED = 3.0  # m/s; below it the tyres barely slip, and their equations are too stiff for STEP


@cache
def saloon() -> Any:
    """CommonRoad's parameters for a BMW 320i."""
    from vehiclemodels.parameters_vehicle2 import parameters_vehicle2

    return parameters_vehicle2()


class Car:
    """The lateral motion only: whoever drives it sets the speed."""

    def __init__(self, track: Track, grip: float) -> None:
        from vehiclemodels.utils.tire_model import formula_lateral

        self.track = track
        self.body = saloon()
        self._tyre = replace(self.body.tire, p_dy1=grip * self.body.tire.p_dy1)
        self._tyre_force = formula_lateral
        self.distance = 0.0  # m along the lane
        self.offset = 0.0  # m from its centre
        self.heading = 0.0  # rad from its direction
        self.slip = 0.0
        self.yaw_rate = 0.0
        self.steering = 0.0
        self.largest_offset = 0.0
        self.times, self.offsets = [0.0], [0.0]  # when each command ended, and the largest offset under it

    def drive(self, command: float, speed: float, seconds: float) -> None:
        """Move on at `speed` while the steering servo follows the angle `command`."""
        body, tyre, force, curvature = self.body, self._tyre, self._tyre_force, self.track.curvature
        front, rear, mass, fastest = body.a, body.b, body.m, body.steering.v_max
        front_load, rear_load = (mass * GRAVITY * arm / (front + rear) for arm in (rear, front))
        command = max(body.steering.min, min(body.steering.max, command))
        slip, yaw_rate, steering = self.slip, self.yaw_rate, self.steering
        steps = math.ceil(seconds / STEP - 1e-9)
        step = seconds / max(steps, 1)
        largest = 0.0
        for _ in range(steps):
            steering += step * max(-fastest, min(fastest, (command - steering) / STEERING_LAG))
            if speed < ROLLING_SPEED:
                slip = math.atan(math.tan(steering) * rear / (front + rear))
                yaw_rate = speed * math.sin(slip) / rear
            else:
                ahead, aside = speed * math.cos(slip), speed * math.sin(slip)
                at_front = force(math.atan2(aside + yaw_rate * front, ahead) - steering, 0, front_load, tyre)[0]
                at_rear = force(math.atan2(aside - yaw_rate * rear, ahead), 0, rear_load, tyre)[0]
                across = at_front * math.cos(steering - slip) + at_rear * math.cos(slip)
                slip += step * (across / (mass * speed) - yaw_rate)
                yaw_rate += step * (at_front * math.cos(steering) * front - at_rear * rear) / body.I_z
            bend, course = curvature(self.distance), self.heading + slip
            # The floor keeps the lane's coordinates finite for a car near the centre of a bend.
            progress = step * speed * math.cos(course) / max(0.2, 1 - bend * self.offset)
            self.distance += progress
            self.offset += step * speed * math.sin(course)
            self.heading += step * yaw_rate - bend * progress
            if abs(self.offset) > largest:
                largest = abs(self.offset)
        self.largest_offset = max(self.largest_offset, largest)
        self.times.append(self.times[-1] + seconds)
        self.offsets.append(largest)
        self.slip, self.yaw_rate, self.steering = slip, yaw_rate, steering

    def lane_margin(self, lane_width: float) -> float:
        """The least room so far between the car's side and the edge of the lane; negative once it has crossed."""
        return (lane_width - self.body.w) / 2 - self.largest_offset
