"""How often a validator's promise is false, with and without `--certify`, on problems whose truth is known.

    python benchmarks/certify.py [--problems 500]

A problem gives each input's chance of failing, so a verdict's true precision is the mean of those chances over fresh
inputs. Many have a noise floor near 1 - theta, where a false promise is easiest to make.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from gentv.data.declaration import read_space
from gentv.data.runs import Runs
from gentv.learning.procedure import Procedure
from gentv.logic.arrays import Columns
from gentv.validator.validator import Validator

SPACE = read_space({"inputs": {name: {"type": "real", "low": 0, "high": 1} for name in "abc"}})
FRESH_TESTS = 50_000
# The problems are dealt out in this order, most to the methods that cost least.
METHODS = [*["gp_ochiai", "gp_naish"] * 3, "gp_tarantula", "majority", "dt", "auto"]
MARGINS: list[Callable[[Columns], np.ndarray]] = [
    lambda x: x["a"],
    lambda x: x["a"] + x["b"] - x["c"] / 2,
    lambda x: np.minimum(x["a"], x["b"]),
    lambda x: x["a"] * x["b"],
    lambda x: np.hypot(x["a"] - 0.5, x["b"] - 0.4),
]


def problem(rng: np.random.Generator, theta: float) -> tuple[Runs, Columns, np.ndarray, str]:
    """The runs to learn from, fresh inputs, their chances of failing, and the kind of problem."""
    margin, fresh = MARGINS[rng.integers(len(MARGINS))], SPACE.draw(FRESH_TESTS, rng)
    edge, spread = np.quantile(margin(fresh), rng.uniform(0.05, 0.6)), margin(fresh).std()
    kind = rng.choice(["steady", "flaky", "flaky, rerun"])
    blur, floor = (1e-9, 0.0) if kind == "steady" else (rng.uniform(0.02, 0.4), rng.uniform(0, 1.3) * (1 - theta))

    def chances(columns: Columns) -> np.ndarray:
        return floor + (1 - 2 * floor) * (1 + np.tanh((margin(columns) - edge) / (-blur * spread))) / 2

    columns = SPACE.draw(tests := int(rng.choice([300, 600, 1200])), rng)
    executions = rng.integers(1, 11, tests) if kind == "flaky, rerun" else np.ones(tests, int)
    fails = rng.binomial(executions, chances(columns))
    return Runs(SPACE, columns, executions - fails, fails), fresh, chances(fresh), str(kind)


def truth(validator: Validator, fresh: Columns, chances: np.ndarray) -> tuple[bool, float]:
    """Whether any verdict issued is less precise than θ, and the share of tests decided."""
    said = validator.decide(fresh)
    right = [chances[said == "fail"], 1 - chances[said == "pass"]]
    return any(each.mean() < validator.theta for each in right if len(each)), (said != "inconclusive").mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--problems", type=int, default=500)
    parser.add_argument("--only", nargs="+", default=METHODS, help="only the problems of these methods")
    parser.add_argument("--theta", type=float, default=0.9)
    parser.add_argument("--certify", type=float, default=0.05)
    args = parser.parse_args()
    rows = []
    for seed in range(args.problems):
        if (method := METHODS[seed % len(METHODS)]) not in args.only:
            continue
        runs, fresh, chances, kind = problem(np.random.default_rng(seed), args.theta)
        row = {"method": method, "kind": kind, "problems": 1}
        started = time.process_time()
        for name, risk in (("plain", None), ("certified", args.certify)):
            procedure = Procedure(method, seed, risk, ranked=False)
            validator = procedure.learn_each(runs, [args.theta])[args.theta].validator
            row[f"{name}_false"], row[f"{name}_decided"] = truth(validator, fresh, chances)
        rows.append(row | {"certified_any": bool(validator.assertions), "cpu_s": time.process_time() - started})
    result = pd.DataFrame(rows).assign(all="all")
    how = {name: "mean" if name.endswith("decided") else "sum" for name in result.select_dtypes(["number", "bool"])}
    print(pd.concat(result.groupby(key).agg(how) for key in ("method", "kind", "all")).round(3).to_string())


if __name__ == "__main__":
    main()
