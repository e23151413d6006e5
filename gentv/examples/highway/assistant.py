"""A driver assistant that keeps its lane and its distance, on the roads and vehicles of highway-env."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from highway_env.road.lane import PolyLaneFixedWidth
from highway_env.road.road import Road, RoadNetwork
from highway_env.vehicle.controller import ControlledVehicle
from scipy.interpolate import CubicSpline

STEP, LANE_WIDTH, RANGE = 0.1, 4.0, 100.0
TUNING = json.loads(Path(__file__).with_name("tuning.json").read_text(encoding="utf-8"))


def control(car: ControlledVehicle, gap: float, closing: float) -> dict[str, float]:
    """The tyres hold only so much sideways acceleration, and the assistant does not slow down for a bend."""
    following = 0.3 * (gap - 4 - TUNING["time_gap"] * car.speed) - 0.9 * closing
    most = np.arctan(TUNING["grip"] * car.LENGTH / max(car.speed, 1) ** 2)
    return {
        "acceleration": np.clip(min(car.speed_control(car.target_speed), following), -TUNING["braking"], 2),
        "steering": np.clip(car.steering_control(car.target_lane_index), -most, most),
    }


def drive(inputs: dict[str, Any], seed: int) -> dict[str, float]:
    road, rng = _road(inputs.get("road")), np.random.default_rng(seed)
    lane, speed = road.network.get_lane(("0", "1", 0)), inputs["speed"]
    car = ControlledVehicle(road, lane.position(0, 0), lane.heading_at(0), speed)
    others = [
        ControlledVehicle(road, [each["ahead"], LANE_WIDTH * (each["lane"] == "next")], 0, speed - each["slower"])
        for each in inputs.get("cars", [])
    ]
    if inputs["kind"] == "cut_in":
        start, slow = [inputs["gap"], LANE_WIDTH], speed - inputs["closing"]
        others.append(ControlledVehicle(road, start, 0, slow, target_lane_index=car.lane_index))
    clearance, offset, top_speed = RANGE, 0.0, speed
    for _ in range(round(min(lane.length / speed - 1, 12) / STEP)):
        # The radar sees a car only once it is well into the lane.
        seen = [each for each in others if abs(each.position[1] - car.position[1]) < LANE_WIDTH / 3]
        gaps = [(each.position[0] - car.position[0] - car.LENGTH, car.speed - each.speed) for each in seen]
        gap, closing = min(gaps, default=(RANGE, 0))
        car.action = control(car, gap + rng.normal(0, 0.2), closing)
        for each in others:
            each.act()
        for each in (car, *others):
            each.step(STEP)
        offset = max(offset, abs(lane.local_coordinates(car.position)[1]))
        clearance, top_speed = min(clearance, gap), max(top_speed, car.speed)
    return {"clearance": clearance, "offset": offset, "top_speed": top_speed}


def _road(points: list[list[float]] | None) -> Road:
    if points is None:
        return Road(RoadNetwork.straight_road_network(2))
    along, network = np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()], RoadNetwork()
    smooth = CubicSpline(along, points, bc_type="natural")(np.arange(0, along[-1]))
    network.add_lane("0", "1", PolyLaneFixedWidth(smooth.tolist()))
    return Road(network)
