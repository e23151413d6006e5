"""The town's streets, built by SUMO's netgenerate, and the route that the car under test takes through them."""

import subprocess
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from gentv.errors import GenTVError
from gentv.simulators.systems.track import SPACING, Track

LANE_WIDTH = 3.5  # m
SPEED_LIMIT = 50 / 3.6
# Junctions are named by column (A to C) and row (0 to 2): straight on, a left turn, a right turn.
ROUTE = ("left1A1", "A1B1", "B1B2", "B2C2")
LIGHTS = ("A1", "B1", "B2")
# Other vehicles run ahead of the car, meet it, cross it and join its way.
OTHER_ROUTES = (
    ("left1A1", "A1B1", "B1C1", "C1right1"),
    ("A1B1", "B1B2", "B2C2", "C2right2"),
    ("C1B1", "B1A1", "A1left1"),
    ("B0B1", "B1B2", "B2C2", "C2top2"),
    ("A0A1", "A1B1", "B1B2", "B2top1"),
    ("A2A1", "A1A0", "A0bottom0"),
    ("A2B2", "B2C2", "C2C1"),
    ("B2B1", "B1B0", "B0bottom1"),
)
SMOOTHING = 13  # samples; SUMO draws a turn as a few straight pieces


def build_network(sumo_home: Path, output: Path) -> None:
    """A grid of 3 × 3 junctions, 90 m apart, with one lane each way."""
    options = {
        "grid.number": 3,
        "grid.length": 90,
        "grid.attach-length": 90,
        "default.lanewidth": LANE_WIDTH,
        "default.speed": SPEED_LIMIT,
        "default.junctions.radius": 12,
        "junctions.internal-link-detail": 9,
        "junctions.limit-turn-speed": 4,
        "tls.set": ",".join(LIGHTS),
        "tls.cycle.time": 24,
        "xml-validation": "never",
        "output-file": output,
    }
    argv = [str(sumo_home / "bin" / "netgenerate"), "--grid", "--no-turnarounds", *flags(options)]
    try:
        subprocess.run(argv, check=True, capture_output=True, text=True)
    except (OSError, subprocess.CalledProcessError) as error:
        reason = getattr(error, "stderr", None) or error
        raise GenTVError(f"SUMO's netgenerate failed: {reason}. Install again: pip install 'gentv[town]'") from error


def flags(options: dict[str, object]) -> list[str]:
    return [f"--{name}={value}" for name, value in options.items()]


def route_track(network: Path) -> Track:
    """The centre line of `ROUTE`, through the junctions' inner lanes."""
    root = ElementTree.parse(network).getroot()
    shapes = {lane.attrib["id"]: lane.attrib["shape"] for lane in root.iter("lane")}
    via = {(link.get("from"), link.get("to")): link.get("via") for link in root.iter("connection")}
    lanes = [f"{ROUTE[0]}_0"]
    for edge, following in pairwise(ROUTE):
        while inner := via[edge, following]:
            lanes.append(inner)
            edge = inner.rpartition("_")[0]
        lanes.append(f"{following}_0")
    corners = [complex(*map(float, point.split(","))) for lane in lanes for point in shapes[lane].split()]
    pieces = np.diff(corners)
    pieces = pieces[pieces != 0]
    ends = np.cumsum(np.abs(pieces))
    headings = np.unwrap(np.angle(pieces))[np.searchsorted(ends, np.arange(0, ends[-1], SPACING))]
    return Track(np.convolve(np.diff(headings) / SPACING, np.ones(SMOOTHING) / SMOOTHING, mode="same"))
