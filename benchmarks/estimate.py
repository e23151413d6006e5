"""How near the cross-validated estimate comes to what the validator then does on held-out tests.

    python benchmarks/estimate.py TABLES_FOLDER [--train 200] [--seeds 3] [--method auto]

A table is a CSV file of inputs and a `verdict` column.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from gentv.data.declaration import infer_space
from gentv.data.runs import Runs
from gentv.learning.estimate import estimate
from gentv.learning.procedure import learn_validator
from gentv.validator.validator import Validator


def table_arguments(description: str | None, seeds: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", help="names of tables, without .csv")
    parser.add_argument("--seeds", type=int, default=seeds)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--theta", type=float, default=0.9)
    return parser


def shuffled_tables(args: argparse.Namespace) -> Iterator[tuple[str, int, pd.DataFrame]]:
    for path in sorted(args.folder.glob("*.csv")):
        if not args.only or path.stem in args.only:
            table = pd.read_csv(path)
            for seed in range(args.seeds):
                inputs = [name for name in table if name != "verdict"]
                yield path.stem, seed, table.sample(frac=1, random_state=seed).drop_duplicates(inputs)


def as_runs(table: pd.DataFrame) -> Runs:
    columns = {
        name: column.to_numpy(float if pd.api.types.is_numeric_dtype(column) else object)
        for name, column in table.drop(columns="verdict").items()
    }
    return Runs.of(infer_space(columns), columns, (table.verdict == "fail").to_numpy())


def held_out(validator: Validator, runs: Runs) -> dict[str, float]:
    said = validator.decide(runs.columns)
    decided = said != "inconclusive"
    wrong = (said == "fail") != runs.failed
    return {
        "skipped": decided.mean(),
        "wrong": wrong[decided].mean() if decided.any() else np.nan,
        "missed": (said[runs.failed] == "pass").mean() if runs.failed.any() else np.nan,
    }


def main() -> None:
    parser = table_arguments(__doc__, seeds=3)
    parser.add_argument("--train", type=int, default=200)
    args = parser.parse_args()
    rows = []
    for name, seed, table in shuffled_tables(args):
        runs, settings = as_runs(table[: args.train]), {"method": args.method, "theta": args.theta, "seed": seed}
        validator = learn_validator(runs, **settings).validator
        actual = held_out(validator, as_runs(table[args.train : args.train + 2000]))
        expected = estimate(runs, **settings)
        for figure, value in actual.items():
            guess = np.nan if getattr(expected, figure) is None else getattr(expected, figure)
            trained = held_out(validator, runs)[figure]
            rows.append({"table": name, "figure": figure, "estimate": guess, "training": trained, "held_out": value})
    result = pd.DataFrame(rows).eval("bias = estimate - held_out").eval("gap = abs(bias)")
    result["training_gap"] = (result.training - result.held_out).abs()
    print(result.groupby(["figure", "table"]).mean().round(3).to_string(), end="\n\n")
    print(result.drop(columns="table").groupby("figure").mean().round(3).to_string())


if __name__ == "__main__":
    main()
