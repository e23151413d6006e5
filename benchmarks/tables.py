"""Folders of tables, split and scored in the same way for every benchmark.

A table is a CSV file of inputs and a `verdict` column (pass/fail). A `margin` column is an output: below 0 fails.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from gentv.data.declaration import infer_space
from gentv.data.runs import Runs
from gentv.logic.arrays import Columns

RARE = 0.04
HELD_OUT = 2000


def table_arguments(description: str | None, seeds: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", help="names of tables, without .csv")
    parser.add_argument("--seeds", type=int, default=seeds)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--theta", type=float, default=0.9)
    parser.add_argument("--rare", action="store_true", help="drop failing tests until 4%% fail, as in a mature suite")
    return parser


def shuffled_tables(args: argparse.Namespace) -> Iterator[tuple[str, int, pd.DataFrame]]:
    """For each table and seed, one execution of each distinct input, in random order."""
    for path in sorted(args.folder.glob("*.csv")):
        if not args.only or path.stem in args.only:
            table = pd.read_csv(path)
            for seed in range(args.first_seed, args.first_seed + args.seeds):
                tests = table.sample(frac=1, random_state=seed).drop_duplicates(list(inputs_of(table)))
                if args.rare:
                    passing, failing = (tests[tests.verdict == verdict] for verdict in ("pass", "fail"))
                    kept = pd.concat([passing, failing.head(int(len(passing) * RARE / (1 - RARE)))])
                    tests = kept.sample(frac=1, random_state=seed)
                yield path.stem, seed, tests.reset_index(drop=True)


def splits(args: argparse.Namespace) -> Iterator[tuple[str, int, pd.DataFrame, pd.DataFrame]]:
    """`--train` tests to learn from, and others to score on. A table that leaves too few of those is passed over."""
    for name, seed, tests in shuffled_tables(args):
        if len(tests) >= args.train + (400 if args.rare else 100):
            yield name, seed, tests[: args.train], tests[args.train : args.train + HELD_OUT]


def inputs_of(table: pd.DataFrame) -> Columns:
    inputs = table.drop(columns=["verdict", "margin"], errors="ignore")
    return {
        str(name): column.to_numpy(float) if column.dtype.kind in "bif" else column.fillna("").to_numpy(object)
        for name, column in inputs.items()
    }


def as_runs(table: pd.DataFrame, margins: bool = True) -> Runs:
    """Over the inputs that vary, as `gentv learn` has them."""
    columns = {name: values for name, values in inputs_of(table).items() if len(set(values.tolist())) > 1}
    margin = table.margin.to_numpy(float) if margins and "margin" in table else None
    return Runs.of(infer_space(columns), columns, (table.verdict == "fail").to_numpy(), margin)


def shares(said: np.ndarray, table: pd.DataFrame) -> dict[str, float]:
    decided, failed = said != "inconclusive", (table.verdict == "fail").to_numpy()
    return {
        "missed": (said[failed] == "pass").mean() if failed.any() else np.nan,
        "skipped": decided.mean(),
        "wrong": ((said == "fail") != failed)[decided].mean() if decided.any() else np.nan,
    }


def nets(said: np.ndarray, table: pd.DataFrame, theta: float) -> dict[str, float]:
    """As validators.py defines them."""
    found, price = {key: np.nan_to_num(share) for key, share in shares(said, table).items()}, theta / (1 - theta)
    net = found["skipped"] * (1 - (1 + price) * found["wrong"])
    return {"net": net, "safe_net": net - price * max(0.5 - (table.verdict == "fail").mean(), 0) * found["missed"]}
