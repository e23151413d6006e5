"""A classical lane keeper on an S-bend."""

from random import Random
from typing import Any, ClassVar

from gentv.data import fields
from gentv.simulators.systems.car import Car
from gentv.simulators.systems.checks import Inputs, category, number, within
from gentv.simulators.systems.lane_keeper import LaneKeeper, follow_lane, lane_outputs
from gentv.simulators.systems.track import s_bend
from gentv.simulators.systems.weather import WEATHER


class Road:
    """Outputs, in metres: `lane_margin`, `largest_offset` and `distance`. `latency` and its mean `jitter` are in s.

    With `traces`, also `lane_margin(t)`: the least margin under each steering command.
    """

    revision: ClassVar[int] = 1

    def __init__(self, latency: float = 0.05, jitter: float = 0.03, traces: bool = False) -> None:
        self.latency = within("latency", latency, 0.01, 1)
        self.jitter = within("jitter", jitter, 0, 1)
        self.traces = fields.flag(traces, "traces")

    def __call__(self, inputs: Inputs, seed: int) -> dict[str, Any]:
        speed = number(inputs, "speed", 5, 180) / 3.6
        curvature = number(inputs, "curvature", -50, 50) / 1000
        lane_width = number(inputs, "lane_width", 2, 6)
        weather = category(inputs, "weather", WEATHER)
        random = Random(seed)
        car = Car(s_bend(curvature), weather.grip)
        follow_lane(car, LaneKeeper(weather.visibility, random), speed, self.latency, self.jitter, random)
        room = (lane_width - car.body.w) / 2
        traces = {"time": car.times, "lane_margin(t)": [room - each for each in car.offsets]} if self.traces else {}
        return {**lane_outputs(car, lane_width), **traces}
