"""An automated car in a SUMO town with traffic, lights and obstacles."""

import cmath
import io
import math
from contextlib import redirect_stdout
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any, ClassVar

from gentv.errors import GenTVError
from gentv.simulators.systems import town_map
from gentv.simulators.systems.car import GRAVITY, saloon
from gentv.simulators.systems.checks import Inputs, category, number, within
from gentv.simulators.systems.town_driver import FAR, OBSTACLE_PLACES, TownDriver
from gentv.simulators.systems.weather import WEATHER

STEP = 0.2  # s
EGO = "ego"
FINISH = 10.0  # m before the end of the route
LAST_DEPARTURE = 30.0  # s
SLOWEST_REACTION = 2.5  # s
STANDSTILL_GAP = 1.5  # m
TIME_GAP = 0.7  # s
SIGHT = {"day": 300.0, "dusk": 120.0, "night": 50.0}  # m, in clear weather
ACCELERATION, BRAKING = 2.6, 4.5  # m/s²; SUMO's defaults, which hold where the grip allows them
DRIVING_GRIP, BRAKING_GRIP, EMERGENCY_GRIP = 0.5, 0.8, 0.9  # the shares of the grip that a driver uses
HALF_AWARE_SIGHT = 40  # m at which SUMO's awareness is a half
GAP_ERROR = 0.5  # SUMO's noise intensity; chosen so that close following is sometimes too close
FIRST_PHASE = (6, 12)  # s; drawn for each light, so that reruns meet other signals
DEPARTURE_PLACE = (20, 40)  # m along the first street, clear of the car under test


class Town:
    """Outputs: `lane_margin`, `vehicle_distance`, `obstacle_distance` and `distance_left` (m), and `travel_time` (s).

    libsumo holds one simulation per process, so calls must not overlap in threads.
    """

    revision: ClassVar[int] = 1
    requires: ClassVar[dict[str, str]] = {"libsumo": "town", "sumo": "town"}  # module: the extra that installs it

    def __init__(self, duration: float = 70) -> None:
        self.duration = within("duration", duration, 1, 3600)
        try:
            # libsumo prints a warning about pyarrow, which only its Parquet output uses.
            with redirect_stdout(io.StringIO()):
                import libsumo
                import sumo
        except ImportError as error:
            raise GenTVError(
                f"the town system needs SUMO, which did not load ({error}). Install it: pip install 'gentv[town]'"
            ) from error
        self._sumo: Any = libsumo
        self._folder = TemporaryDirectory(prefix="gentv-town-")
        self._network = Path(self._folder.name) / "town.net.xml"
        town_map.build_network(Path(sumo.SUMO_HOME), self._network)
        self._track = town_map.route_track(self._network)

    def __call__(self, inputs: Inputs, seed: int) -> dict[str, float]:
        max_speed = number(inputs, "max_speed", 5, 100) / 3.6
        traffic = round(number(inputs, "traffic", 0, 200))
        obstacles = round(number(inputs, "obstacles", 0, len(OBSTACLE_PLACES)))
        weather = category(inputs, "weather", WEATHER)
        sight = 1 / (1 / weather.visibility + 1 / category(inputs, "time_of_day", SIGHT))
        random = Random(seed)
        options = {
            "net-file": self._network,
            "step-length": STEP,
            "seed": seed % 2**31,
            "collision.action": "none",
            "time-to-teleport": -1,
            "xml-validation": "never",
        }
        self._sumo.start(["sumo", "--no-step-log", "--no-warnings", *town_map.flags(options)])
        try:
            self._add_ego(max_speed, weather.grip, sight)
            self._add_traffic(traffic, weather.grip, random)
            return self._drive(TownDriver(self._track, weather.grip, sight, obstacles, random))
        finally:
            self._sumo.close()

    def _add_type(self, name: str, grip: float) -> None:
        types = self._sumo.vehicletype
        types.copy("DEFAULT_VEHTYPE", name)
        types.setLength(name, saloon().l)
        types.setWidth(name, saloon().w)
        types.setAccel(name, min(ACCELERATION, DRIVING_GRIP * grip * GRAVITY))
        types.setDecel(name, min(BRAKING, BRAKING_GRIP * grip * GRAVITY))
        types.setEmergencyDecel(name, EMERGENCY_GRIP * grip * GRAVITY)

    def _add_ego(self, max_speed: float, grip: float, sight: float) -> None:
        sumo = self._sumo
        self._add_type(EGO, grip)
        sumo.vehicletype.setImperfection(EGO, 0)
        sumo.vehicletype.setTau(EGO, TIME_GAP)
        sumo.vehicletype.setMinGap(EGO, STANDSTILL_GAP)
        sumo.vehicletype.setParameter(EGO, "has.driverstate.device", "true")
        sumo.route.add(EGO, town_map.ROUTE)
        sumo.vehicle.add(EGO, EGO, EGO, depart="0", departPos="0")
        sumo.vehicle.setMaxSpeed(EGO, max_speed)
        # The factor scales every lane's limit, so a faster car also takes the turns faster.
        sumo.vehicle.setSpeedFactor(EGO, max_speed / town_map.SPEED_LIMIT)
        # SUMO's driver state misjudges gaps and reacts late, the more so the lower the awareness.
        sumo.vehicle.setParameter(EGO, "device.driverstate.maximalReactionTime", str(SLOWEST_REACTION))
        sumo.vehicle.setParameter(EGO, "device.driverstate.errorNoiseIntensityCoefficient", str(GAP_ERROR))
        sumo.vehicle.setParameter(EGO, "device.driverstate.awareness", str(sight / (sight + HALF_AWARE_SIGHT)))

    def _add_traffic(self, vehicles: int, grip: float, random: Random) -> None:
        sumo = self._sumo
        for light in town_map.LIGHTS:
            sumo.trafficlight.setPhaseDuration(light, random.uniform(*FIRST_PHASE))
        self._add_type("other", grip)
        for index, route in enumerate(town_map.OTHER_ROUTES):
            sumo.route.add(str(index), route)
        for index in range(vehicles):
            sumo.vehicle.add(
                str(index),
                str(index % len(town_map.OTHER_ROUTES)),
                "other",
                depart=f"{random.uniform(0, LAST_DEPARTURE) * index / vehicles:.1f}",
                departPos=f"{random.uniform(*DEPARTURE_PLACE):.1f}",
            )

    def _drive(self, driver: TownDriver) -> dict[str, float]:
        sumo, vehicle = self._sumo, self._sumo.vehicle
        goal = self._track.length - FINISH
        nearest, distance, step = FAR, 0.0, 0
        sumo.simulationStep()
        while step < self.duration / STEP and distance < goal and not driver.off_road:
            sumo.simulationStep()
            step += 1
            distance = vehicle.getDistance(EGO)
            driver.advance(distance, vehicle.getSpeed(EGO), STEP)
            nearest = min(nearest, self._vehicle_distance(driver.car.offset))
        return {
            "lane_margin": driver.car.lane_margin(town_map.LANE_WIDTH),
            "vehicle_distance": nearest,
            "obstacle_distance": driver.obstacle_distance,
            "distance_left": max(0.0, goal - distance),
            "travel_time": step * STEP,
        }

    def _vehicle_distance(self, offset: float) -> float:
        """From the car's body, `offset` metres off SUMO's line, to the nearest other body."""
        vehicle, body = self._sumo.vehicle, saloon()
        x, y = vehicle.getPosition(EGO)
        own, nearest = None, FAR
        for other in vehicle.getIDList():
            other_x, other_y = vehicle.getPosition(other)
            if other != EGO and math.hypot(other_x - x, other_y - y) < FAR + body.l:
                own = own or _discs(complex(x, y), vehicle.getAngle(EGO), offset)
                theirs = _discs(complex(other_x, other_y), vehicle.getAngle(other), 0.0)
                nearest = min(nearest, min(abs(a - b) for a in own for b in theirs) - body.w)
        return max(0.0, nearest)


def _discs(bumper: complex, compass: float, offset: float) -> list[complex]:
    """The centres of three discs, as wide as a car, that stand for its body."""
    body = saloon()
    forward = cmath.rect(1, math.radians(90 - compass))
    return [bumper + forward * complex(-back, offset) for back in (body.w / 2, body.l / 2, body.l - body.w / 2)]
