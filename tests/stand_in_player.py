"""A stand-in for esmini that plays one kind of scenario: the cut-in of UN Regulation 157, on a straight road.

It takes esmini's arguments, reads the concrete scenario and its vehicle catalog, moves the two cars, and writes
esmini's log format. The ego brakes after a reaction time; that is this program's own model, and says nothing about
esmini or a real car. It needs the standard library only, so `python -S -I` starts it quickly.
"""

# pathlib alone would take as long to import as the rest takes to run.
# ruff: noqa: PTH116, PTH118, PTH120, PTH123

import math
import os
import sys
from xml.etree.ElementTree import parse

LANE_WIDTH = 3.5  # m
LEAD_IN = 10.0  # s before the cut-in
RUN_OUT = 10.0  # s after it
REACTION = 0.75  # s from the other car's leaving its lane's centre by NOTICED
NOTICED = 0.375  # m
BRAKING = 6.0  # m/s²
QUANTITIES = (
    "Entity_Name [-], Entity_ID [-], Current_Speed [m/s], Wheel_Angle [deg], Wheel_Rotation [-], bb_x [m], bb_y [m], "
    "bb_z [m], bb_length [m], bb_width [m], bb_height [m], World_Position_X [m], World_Position_Y [m], "
    "World_Position_Z [m], Vel_X [m/s], Vel_Y [m/s], Vel_Z [m/s], Acc_X [m/s2], Acc_Y [m/s2], Acc_Z [m/s2], "
    "Distance_Travelled_Along_Road_Segment [m], Lateral_Distance_Lanem [m], lane_id, lane_offset [m], "
    "World_Heading_Angle [rad], Heading_Angle_Rate [rad/s], Relative_Heading_Angle [rad], "
    "Relative_Heading_Angle_Drive_Direction [rad], World_Pitch_Angle [rad], Road_Curvature [1/m], collision_ids"
)
ZERO = "0.000000, "


class Car:
    def __init__(self, number, name, entry, speed, y):
        self.speed, self.x, self.y = speed, 5.0, y
        box = [float(entry.find("BoundingBox/Center").get(axis)) for axis in "xyz"]
        box += [float(entry.find("BoundingBox/Dimensions").get(side)) for side in ("length", "width", "height")]
        self.ahead, self.behind, self.width = box[0] + box[3] / 2, box[3] / 2 - box[0], box[4]
        self._start, self._box = f"{name}, {number}, ", ZERO * 2 + "".join(f"{each:f}, " for each in box)

    def logged(self, collisions):
        speed, place = f"{self.speed:f}, ", f"{self.x:f}, {self.y:f}, "
        lane = round((self.y + 8) / LANE_WIDTH) - 4
        return f"{self._start}{speed}{self._box}{place}{ZERO}{speed}{ZERO * 5}{place}{lane}, {ZERO * 7}{collisions}, "


def read_scenario(path):
    """Catalogs and roads are found relative to the file, as esmini finds them."""
    root, folder = parse(path), os.path.dirname(path)
    values = {each.get("name"): each.get("value") for each in root.findall("ParameterDeclarations/*")}
    os.stat(os.path.join(folder, root.find("RoadNetwork/LogicFile").get("filepath")))
    catalogs = os.scandir(os.path.join(folder, root.find("CatalogLocations/VehicleCatalog/Directory").get("path")))
    vehicles = {each.get("name"): each for file in catalogs for each in parse(file.path).iter("Vehicle")}
    entries = {each.get("name"): each[0].get("entryName") for each in root.findall("Entities/ScenarioObject")}
    return values, entries, vehicles


def play(values, entries, vehicles, step):
    """At each step: the time, the two cars, and whether they collide."""
    entities = [(name, vehicles[values.get(entry[1:], entry)]) for name, entry in entries.items()]

    def cut_in(name):
        return float(values[f"CutInVehicle_{name}"])

    speed, closing = float(values["Ego_InitSpeed_Ve0_kph"]) / 3.6, -cut_in("RelativeInitSpeed_Ve0_Vo0_kph") / 3.6
    aside, trigger = cut_in("InitPosition_RelativeLaneId") * LANE_WIDTH, cut_in("HeadwayDistanceTrigger_dx0_m")
    ego, other = Car(0, *entities[0], speed, -8.0), Car(1, *entities[1], speed - closing, -8.0 + aside)
    other.x += trigger + LEAD_IN * closing
    change = math.pi * abs(aside) / 2 / cut_in("LaneChange_MaxLateralVelocity_Vy_mps")
    rate, target = abs(cut_in("Acceleration_Rate_mps2")) * step, cut_in("Acceleration_Target_kph") / 3.6
    began = noticed = math.inf
    for index in range(round((LEAD_IN + change + RUN_OUT) / step) + 1):
        time, gap = index * step, other.x - other.behind - ego.x - ego.ahead
        alongside = gap < 0 and other.x + other.ahead > ego.x - ego.behind
        yield time, ego, other, alongside and abs(other.y - ego.y) < (ego.width + other.width) / 2
        if gap < trigger:
            began = min(began, time)
        if time >= began:
            other.y = ego.y + aside * (1 + math.cos(math.pi * min(1, (time - began) / change))) / 2
            other.speed += max(-rate, min(rate, target - other.speed))
        if abs(other.y - ego.y) < abs(aside) - NOTICED:
            noticed = min(noticed, time)
        if time >= noticed + REACTION and other.x > ego.x and ego.speed > other.speed:
            ego.speed = max(other.speed, ego.speed - BRAKING * step)
        ego.x, other.x = ego.x + ego.speed * step, other.x + other.speed * step


def main(arguments):
    path, step, log = (arguments[arguments.index(flag) + 1] for flag in ("--osc", "--fixed_timestep", "--csv_logger"))
    names = "".join(f"#{number} {name}, " for number in (1, 2) for name in QUANTITIES.split(", "))
    stops = parse(path).findall("Storyboard/StopTrigger/*/*/*/SimulationTimeCondition")
    limit = min((float(each.get("value")) for each in stops), default=math.inf)
    detect = "--collision" in arguments
    rows = (
        f"{index}, {time:f}, {ego.logged('1 ' * (hit and detect))}{other.logged('0 ' * (hit and detect))}\n"
        for index, (time, ego, other, hit) in enumerate(play(*read_scenario(path), float(step)))
        if time <= limit + float(step)
    )
    with open(log, "w", encoding="utf-8") as stream:
        stream.write("esmini GIT REV: N/A\nesmini GIT TAG: N/A\nesmini GIT BRANCH: N/A\n")
        stream.write(f"esmini BUILD VERSION: N/A - a stand-in\nScenario File Name: {path}\nNumber of Vehicles: 2\n")
        stream.writelines([f"Index [-], TimeStamp [s], {names}\n", *rows])


if __name__ == "__main__":
    main(sys.argv[1:])
