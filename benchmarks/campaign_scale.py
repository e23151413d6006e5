"""The CPU time and memory that deciding takes on a large suite. A formula stands in for the simulator.

python benchmarks/campaign_scale.py [--tests 100000] [--inputs 10] [--failing 0.04] [--margins]
"""

import argparse
import resource
import time

import numpy as np
from campaign import replay

from gentv.campaigns.settings import Settings
from gentv.data.declaration import read_space
from gentv.data.runs import Runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--tests", type=int, default=100_000)
    parser.add_argument("--inputs", type=int, default=10, help="at least 4")
    parser.add_argument("--failing", type=float, default=0.04)
    parser.add_argument("--noise", type=float, default=0.05, help="with a large one, nothing can be skipped")
    parser.add_argument("--margins", action="store_true")
    args, rng = parser.parse_args(), np.random.default_rng(0)
    space = read_space({"inputs": {f"x{n}": {"type": "real", "low": 0, "high": 1} for n in range(args.inputs)}})
    tests = space.draw(args.tests, rng)
    load = (
        tests["x0"] * tests["x1"] + 0.3 * np.sin(4 * tests["x2"]) * tests["x3"] + rng.normal(0, args.noise, args.tests)
    )
    margin = np.quantile(load, 1 - args.failing) - load
    result = replay(Runs.of(space, tests, margin < 0, margin if args.margins else None), Settings())
    print(", ".join(f"{key} {float(value):.3f}" for key, value in result.items()))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{time.process_time():.0f} s of CPU in all, and at most {peak:.0f} MB")


if __name__ == "__main__":
    main()
