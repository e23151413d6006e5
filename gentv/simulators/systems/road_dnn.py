"""A neural network that steers through an S-bend from camera frames."""

from random import Random
from typing import ClassVar

import numpy as np

from gentv.errors import GenTVError
from gentv.files import PathLike
from gentv.simulators.systems.camera import LANE_WIDTH, Camera
from gentv.simulators.systems.car import Car
from gentv.simulators.systems.checks import Inputs, category, number, within
from gentv.simulators.systems.lane_keeper import follow_lane, lane_outputs
from gentv.simulators.systems.steering_network import SteeringNetwork
from gentv.simulators.systems.track import s_bend
from gentv.simulators.systems.weather import WEATHER


class RoadDnn:
    """Outputs, in metres: `lane_margin`, `largest_offset` and `distance`. `latency` and its mean `jitter` are in s."""

    revision: ClassVar[int] = 1

    def __init__(self, weights: PathLike | None = None, latency: float = 0.06, jitter: float = 0.03) -> None:
        if weights is None:
            raise GenTVError(
                "RoadDnn needs `weights`. The workflow trains them from the system's `artifacts`; elsewhere, "
                "give the path of a file made by gentv.simulators.systems.steering_network.train."
            )
        self.network = SteeringNetwork(weights)
        self.latency = within("latency", latency, 0.01, 1)
        self.jitter = within("jitter", jitter, 0, 1)

    def __call__(self, inputs: Inputs, seed: int) -> dict[str, float]:
        speed = number(inputs, "speed", 5, 180) / 3.6
        curvature = number(inputs, "curvature", -50, 50) / 1000
        weather = category(inputs, "weather", WEATHER)
        camera = Camera(weather, number(inputs, "darkness", 0, 1), np.random.default_rng(seed))

        def driver(car: Car, _speed: float) -> float:
            return self.network(camera.frame(car.track, car.distance, car.offset, car.heading))

        car = Car(s_bend(curvature), weather.grip)
        follow_lane(car, driver, speed, self.latency, self.jitter, Random(seed))
        return lane_outputs(car, LANE_WIDTH)
