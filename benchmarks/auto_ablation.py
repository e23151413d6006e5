#!/usr/bin/env python3
"""Score `auto` whole, and with one part at a time left out, on a folder of tables.

    python benchmarks/auto_ablation.py FOLDER [--train 200] [--seeds 3] [--only whole no_tilts] [--margin]

A table is a CSV file of inputs and a `verdict` column (pass/fail). A `margin` column is an output, and is shown to
the learner only with --margin. Each seed draws --train distinct inputs to learn from, and up to 2,000 others to score.
`net` is the share of tests decided rightly, less θ / (1 - θ) times the share decided wrongly.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd

from gentv.data.declaration import infer_space
from gentv.data.runs import Runs
from gentv.learners.auto import propose
from gentv.learners.auto.parts import Parts
from gentv.learners.auto.teacher import train_teacher
from gentv.logic.evaluation import Columns
from gentv.seeds import derive_seed
from gentv.validator.validator import build_validator

VARIANTS = {"whole": Parts(), "teacher": Parts()} | {f"no_{p.name}": Parts(**{p.name: False}) for p in fields(Parts)}


def inputs_of(table: pd.DataFrame) -> Columns:
    inputs = table.drop(columns=["verdict", "margin"], errors="ignore")
    return {
        str(name): column.to_numpy(float) if column.dtype.kind in "bif" else column.fillna("").to_numpy(object)
        for name, column in inputs.items()
    }


def splits(table: pd.DataFrame, size: int, seeds: range) -> Iterator[tuple[int, pd.DataFrame, pd.DataFrame]]:
    for seed in seeds:
        distinct = table.sample(frac=1, random_state=seed).drop_duplicates(list(inputs_of(table)))
        if len(distinct) >= size + 100:
            yield seed, distinct[:size], distinct[size : size + 2000]


def measure(variant: str, runs: Runs, test: pd.DataFrame, theta: float, seed: int) -> dict[str, float]:
    start = time.process_time()
    if variant == "teacher":
        teacher = train_teacher(runs, np.random.default_rng(derive_seed("auto", "teacher", seed)))
        chances, terms = teacher.fail_chances(inputs_of(test), len(test)), np.nan
        predicted = np.select([chances >= theta, 1 - chances >= theta], ["fail", "pass"], "inconclusive")
    else:
        validator = build_validator(propose(runs, [theta], seed, VARIANTS[variant])[theta], runs, theta, seed)
        predicted, terms = validator.decide(inputs_of(test)), sum(each.size for each in validator.assertions)
    right = predicted == test.verdict.to_numpy()
    wrong = ~right & (predicted != "inconclusive")
    net = right.mean() - wrong.mean() * theta / (1 - theta)
    return {"net": net, "terms": terms, "cpu_s": time.process_time() - start}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--train", type=int, default=200)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=200)
    parser.add_argument("--theta", type=float, default=0.9)
    parser.add_argument("--margin", action="store_true")
    parser.add_argument("--only", nargs="+", choices=list(VARIANTS))
    args = parser.parse_args()
    variants = args.only or [name for name in VARIANTS if args.margin or name != "no_margin"]
    seeds, rows = range(args.first_seed, args.first_seed + args.seeds), []
    for path in sorted(args.folder.glob("*.csv")):
        for seed, train, test in splits(pd.read_csv(path), args.train, seeds):
            columns = inputs_of(train)
            runs = Runs.of(infer_space(columns), columns, (train.verdict == "fail").to_numpy())
            if args.margin and "margin" in train:
                runs = replace(runs, margin=train.margin.to_numpy(float))
            for variant in variants:
                rows.append({"table": path.stem, "variant": variant} | measure(variant, runs, test, args.theta, seed))
    if not rows:
        parser.error(f"{args.folder} holds no CSV table with {args.train + 100} distinct inputs")
    result = pd.DataFrame(rows)
    print(result.pivot_table("net", "variant", "table", sort=False).round(3).to_string(), end="\n\n")
    print(result.drop(columns="table").groupby("variant", sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main()
