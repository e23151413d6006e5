"""A small system with every kind of input: three kinds of scenario, a list, a path and a text."""

import json
import math
from itertools import pairwise
from pathlib import Path

INPUTS = {
    "kind": {"type": "category", "values": ["cut_in", "traffic", "curve"]},
    "speed": {"type": "real", "low": 15, "high": 33, "default": 25},
    "gap": {"type": "real", "low": 15, "high": 70, "when": 'kind == "cut_in"'},
    "cars": {
        "type": "list",
        "length": [0, 5],
        "when": 'kind == "traffic"',
        "of": {
            "ahead": {"type": "real", "low": 15, "high": 100},
            "slower": {"type": "real", "low": 0, "high": 12},
            "lane": {"type": "category", "values": ["same", "next"]},
            "axles": {"type": "integer", "low": 2, "high": 5, "default": 2, "when": 'lane == "next"'},
        },
    },
    "road": {"type": "path", "length": [4, 12], "step": [15, 30], "max_curvature": 0.03, "when": 'kind == "curve"'},
    "map": {"type": "text", "default": "town 1"},
}
REQUIREMENTS = {
    "room": {"passes_if": "room > 0"},
    "in_lane": {"passes_if": "offset < 14", "applies_if": 'kind == "curve"'},
    "legal": {"passes_if": "top < speed + 1"},
}


def curvatures(road):
    steps = [complex(*b) - complex(*a) for a, b in pairwise(road)]
    return [math.atan2((b / a).imag, (b / a).real) * 2 / (abs(a) + abs(b)) for a, b in pairwise(steps)]


def simulate(inputs, seed):
    outputs = {"room": 3, "top": inputs["speed"] * 1.032}
    if inputs["kind"] == "cut_in":
        outputs["room"] = inputs["gap"] / inputs["speed"] - 0.8
    elif inputs["kind"] == "traffic":
        threats = (car["slower"] ** 2 / car["ahead"] for car in inputs["cars"] if car["lane"] == "same")
        outputs["room"] = 2.5 - max(threats, default=0)
    else:
        outputs["offset"] = inputs["speed"] ** 2 * max(map(abs, curvatures(inputs["road"])))
    return outputs


def write_system(folder, **changes):
    """As `system.yaml`, with this file as its simulator."""
    (folder / "driver.py").write_text(Path(__file__).read_text())
    system = {"inputs": INPUTS, "requirements": REQUIREMENTS, "simulator": {"_target_": "driver.simulate"}} | changes
    (folder / "system.yaml").write_text(json.dumps({"drive": system}))
    return folder / "system.yaml"


def runs(count, seed=0):
    """Records with the inputs and the outputs."""
    from gentv.data.declaration import read_space
    from gentv.data.sampling import uniform_tests

    space = read_space({"inputs": INPUTS})
    columns = uniform_tests(space, count, seed)
    return [(test := space.as_test(columns, row)) | simulate(test, 0) for row in range(count)]
