#!/usr/bin/env python3
"""How the CPU time of `auto` grows with the number of tests, on a synthetic table of 30 inputs.

python benchmarks/auto_scale.py [--rows 200 1000 10000 100000]
"""

import argparse
import time

import numpy as np

from gentv.data.declaration import infer_space
from gentv.data.runs import Runs
from gentv.learning.fitting import fit


def table(rows: int) -> Runs:
    rng = np.random.default_rng(0)
    x = rng.random((30, rows))
    columns = {f"x{index}": values for index, values in enumerate(x)}
    margin = np.minimum(2 - x[0] - x[1] - x[2], 0.5 - x[3] * x[4]) + rng.normal(0, 0.03, rows)
    return Runs.of(infer_space(columns), columns, margin < 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, nargs="+", default=[200, 1000, 10_000, 100_000])
    args = parser.parse_args()
    fit("auto", table(10), [0.9], 0)  # so that no import is timed
    for rows in args.rows:
        runs, start = table(rows), time.process_time()
        assertions = fit("auto", runs, [0.9], 0)[0.9].assertions
        print(f"{rows:>7} tests  {time.process_time() - start:5.1f} s of CPU  {len(assertions)} assertions")


if __name__ == "__main__":
    main()
