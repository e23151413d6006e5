"""Campaigns on large suites in which under 1% of the tests fail. Formulas stand in for the simulator.

python benchmarks/campaign_rare.py [--tests 20000] [--seeds 3] [--budget 300]

`hidden` adds a pocket of failures of which the margin gives no warning. With --budget, the campaign searches for
failures until that is spent, and `rate_error` says how far its estimate of the failure rate is off.
"""

import argparse

import numpy as np
import pandas as pd
from campaign import replay

from gentv.campaigns.settings import Settings
from gentv.data.declaration import infer_space
from gentv.data.runs import Runs

LOADS = {
    "beam": lambda x: (1 + 0.15 * x[0]) * (1 + 0.05 * x[1]) ** 3 / ((1 + 0.08 * x[2]) * (1 + 0.04 * x[3]) ** 3),
    "two_causes": lambda x: np.maximum(x[0] + 0.5 * x[1], x[2] * x[3] - 0.3 * x[4]),
    "hidden": lambda x: np.where((abs(x[3] - 1) < 0.15) & (x[4] < -1.5), 9, x[0] + 0.3 * x[1] ** 2),
}
FAILING = {"beam": 0.002, "two_causes": 0.004, "hidden": 0.008}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--tests", type=int, default=20_000)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--budget", type=int)
    args, rows = parser.parse_args(), []
    for name, seed in ((name, seed) for name in LOADS for seed in range(args.seeds)):
        x = np.random.default_rng(seed).normal(size=(5, args.tests))
        tests, load = {f"x{at}": values for at, values in enumerate(x)}, LOADS[name](x)
        margin = np.maximum(np.quantile(load, 1 - FAILING[name]) - load, -1)
        settings = Settings(seed=seed, mode="find-failures" if args.budget else "skip", budget=args.budget)
        rows.append({"problem": name} | replay(Runs.of(infer_space(tests), tests, margin < 0, margin), settings))
    print(pd.DataFrame(rows).set_index("problem").astype(float).groupby("problem").mean().round(3).to_string())


if __name__ == "__main__":
    main()
