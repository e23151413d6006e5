"""What `auto` learns of made-up systems with kinds, lists and paths, and what a large suite of lists costs.

python benchmarks/scenarios.py [--seeds 3] [--verdicts]   # safe_net from 300 runs, on 2,000 new tests
python benchmarks/scenarios.py --scale                    # 100,000 tests, as lists and as rows of numbers
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

import gentv
from gentv.data.sampling import uniform_tests
from gentv.data.system import read_system

RUNS, NEW, FAILING, THETA = 300, 2000, 0.04, 0.9


def real(low: float, high: float, when: str = "") -> dict:
    return {"type": "real", "low": low, "high": high} | ({"when": when} if when else {})


def category(*values: str) -> dict:
    return {"type": "category", "values": list(values)}


def listed(low: int, high: int, when: str = "", **of: dict) -> dict:
    return {"type": "list", "length": [low, high], "of": of} | ({"when": when} if when else {})


def drone(test: dict) -> float:
    if test["mission"] == "survey":
        steps = [complex(*b) - complex(*a) for a, b in pairwise(test["route"])]
        energy = sum(map(abs, steps)) / test["speed"] * (1 + 0.004 * (test["speed"] + test["wind"]) ** 2)
        energy += 7 * sum(abs(np.angle(b / a)) for a, b in pairwise(steps))
    elif test["mission"] == "deliver":
        trips = sum(2 * stop["distance"] * (1 + 0.25 * stop["mass"]) for stop in test["stops"])
        energy = trips / test["speed"] * (1 + 0.02 * test["wind"])
    else:
        energy = test["minutes"] * 6 * (1 + test["wind"] / 15)
    return energy / {"small": 1, "large": 1.3}[test["battery"]]


def network(test: dict) -> float:
    return sum(flow["rate"] * (1 if flow["priority"] == "high" else 0.3) for flow in test["flows"]) / test["capacity"]


def crowd(test: dict) -> float:
    near = (each for each in test["agents"] if test["speed"] > each["v"] and abs(each["side"]) < 2)
    return -min([12, *(each["distance"] / (test["speed"] - each["v"]) for each in near)])


def beam(test: dict) -> float:
    moment = test["span"] * sum(load["force"] * load["at"] * (1 - load["at"]) for load in test["loads"])
    return moment / test["depth"] ** 2 * (1 + test.get("heat", 0) / 400 + test.get("gust", 0) / 60)


def oven(test: dict) -> float:
    heat = 20.0
    for step in test["steps"]:
        heat += (step["target"] - heat) * (1 - math.exp(-step["time"] / test["lag"]))
    return heat


def radio(test: dict) -> float:
    return -min(b - a for a, b in pairwise(sorted(each["freq"] for each in test["carriers"]))) * math.sqrt(test["q"])


def reservoir(test: dict) -> float:
    return max(np.cumsum([day["inflow"] - test["release"] for day in test["days"]])) + test["level"]


def train(test: dict) -> float:
    mass = sum(wagon["mass"] for wagon in test["wagons"]) + 80
    brakes = 60 + sum(
        wagon["mass"] * {"disc": 0.9, "block": 0.5, "none": 0}[wagon["brake"]] for wagon in test["wagons"]
    )
    return test["speed"] ** 2 * mass / brakes * (1 + test.get("slope", 0) / 30)


def conveyor(test: dict) -> float:
    if test["cell"] == "belt":
        return max(box["height"] / box["base"] for box in test["boxes"]) * test["accel"]
    steps = [complex(*b) - complex(*a) for a, b in pairwise(test["track"])]
    return 2.5 * test["accel"] + 6 * max(abs(np.angle(b / a)) for a, b in pairwise(steps))


SYSTEMS = {
    drone: {
        "mission": category("survey", "deliver", "hover"),
        "speed": real(6, 15),
        "wind": real(0, 10),
        "battery": category("small", "large"),
        "minutes": real(2, 20, 'mission == "hover"'),
        "route": {"type": "path", "length": [4, 14], "step": [30, 90], "when": 'mission == "survey"'},
        "stops": listed(1, 4, 'mission == "deliver"', distance=real(50, 200), mass=real(0, 3)),
    },
    network: {
        "capacity": real(80, 160),
        "flows": listed(1, 10, rate=real(1, 30), burst=real(1, 8), priority=category("high", "low", "bulk")),
    },
    crowd: {"speed": real(8, 20), "agents": listed(1, 6, distance=real(10, 80), v=real(0, 15), side=real(-6, 6))},
    beam: {
        "case": category("plain", "fire", "storm"),
        "span": real(3, 8),
        "depth": real(0.3, 0.6),
        "heat": real(50, 400, 'case == "fire"'),
        "gust": real(5, 40, 'case == "storm"'),
        "loads": listed(1, 6, force=real(1, 10), at=real(0, 1)),
    },
    oven: {"lag": real(5, 30), "steps": listed(2, 6, target=real(50, 260), time=real(10, 60))},
    radio: {"q": real(1, 4), "carriers": listed(2, 5, freq=real(0, 100), power=real(0, 20))},
    reservoir: {"level": real(10, 50), "release": real(3, 8), "days": listed(3, 10, inflow=real(0, 14))},
    train: {
        "line": category("flat", "hill"),
        "speed": real(15, 30),
        "slope": real(2, 25, 'line == "hill"'),
        "wagons": listed(3, 15, mass=real(20, 90), brake=category("disc", "block", "none")),
    },
    conveyor: {
        "cell": category("belt", "shuttle"),
        "accel": real(0.5, 3),
        "boxes": listed(1, 8, 'cell == "belt"', height=real(0.1, 0.9), base=real(0.15, 0.6), mass=real(1, 20)),
        "track": {"type": "path", "length": [4, 9], "step": [1, 3], "when": 'cell == "shuttle"'},
    },
}
"""Each function gives a load, of which the highest fail."""


def safe_net(load_of, seed: int, with_margins: bool) -> tuple[float, float]:
    """With the share of the failures that is missed."""
    system = read_system("system", {"inputs": SYSTEMS[load_of], "requirements": {"r": {"passes_if": "margin > 0"}}})
    columns = uniform_tests(system.space, RUNS + NEW, seed)
    tests = [system.space.as_test(columns, row) for row in range(RUNS + NEW)]
    loads = np.array(list(map(load_of, tests)))
    margins = np.quantile(loads, 1 - FAILING) - loads
    runs = pd.DataFrame(tests).assign(margin=margins if with_margins else np.sign(margins))
    said, fails = gentv.learn(runs[:RUNS], system=system, seed=seed).predict(runs[RUNS:]), margins[RUNS:] <= 0
    right, missed = said == np.where(fails, "fail", "pass"), (said[fails] == "pass").mean()
    wrong = (~right & (said != "inconclusive")).mean() + (0.5 - fails.mean()) * missed
    return right.mean() - THETA / (1 - THETA) * wrong, missed


def cost(folder: Path, *arguments: str) -> tuple[float, float]:
    """Seconds of processor time, and the peak of memory in MB."""
    child = subprocess.Popen([sys.executable, "-m", "gentv", *arguments, "-q"], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def scale(folder: Path) -> None:
    """The flat system has the mean number of values that a test of the other has."""
    (folder / "model.py").write_text(
        "def simulate(inputs, seed):\n"
        "    tasks = inputs.get('tasks') or [{k: inputs[f'{k}{n}'] for k in ('cost', 'period')} for n in range(10)]\n"
        "    return {'load': sum(each['cost'] / each['period'] for each in tasks) / inputs['clock']}\n"
    )
    task = {"cost": real(1, 9), "period": real(20, 200)}
    flat = {f"{name}{number}": each for number in range(10) for name, each in task.items()}
    costs = {}
    for title, inputs, limit in (("lists", {"tasks": listed(1, 20, **task)}, 1.35), ("flat", flat, 0.95)):
        system = {"inputs": {"clock": real(0.8, 1.5)} | inputs, "requirements": {"r": {"passes_if": f"load < {limit}"}}}
        (folder / "s.yaml").write_text(json.dumps({title: system | {"simulator": {"_target_": "model.simulate"}}}))
        costs["generate", title] = cost(folder, "generate", "s.yaml", "-n", "100000", "-o", f"{title}.csv")
        costs["campaign", title] = cost(folder, "campaign", "s.yaml", f"{title}.csv", "-o", title)
        costs["check", title] = cost(folder, "check", f"{title}/validator.json", f"{title}.csv")
    print(pd.DataFrame(costs, index=["seconds", "MB"]).T.sort_index().round(1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--verdicts", action="store_true", help="hide the margins")
    parser.add_argument("--scale", action="store_true")
    if (args := parser.parse_args()).scale:
        with tempfile.TemporaryDirectory() as folder:
            return scale(Path(folder))
    means = {
        each.__name__: np.mean([safe_net(each, seed, not args.verdicts) for seed in range(args.seeds)], axis=0)
        for each in SYSTEMS
    }
    table = pd.DataFrame(means, index=["safe_net", "missed"])
    return print(table.assign(mean=table.mean(axis=1)).T.round(3))


if __name__ == "__main__":
    main()
