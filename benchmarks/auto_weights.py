"""Fit the numbers by which `auto`'s teacher weighs its members, and compare them with the shipped ones.

python benchmarks/auto_weights.py FOLDER [--check FOLDER ...] [--train 200] [--seeds 2]

They are fitted on the tables of FOLDER, to the least log loss on held-out tests. The tables of --check only judge them.
The loss is a share of that of knowing only how often tests fail, so that every table counts about the same.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from tables import as_runs, inputs_of, splits, table_arguments
from threadpoolctl import threadpool_limits

from gentv.learners.auto.logistic import HeldOut
from gentv.learners.auto.teacher.ensemble import WEIGHTING, Teacher, Weighting, train_teacher
from gentv.logic.arrays import Columns

BOUNDS = Weighting((0, 1), (0, 1), (-5, 5), (-5, 5), (0, 1), (0, 1))  # type: ignore[arg-type]


class Answered(NamedTuple):
    """A member whose chances for the held-out tests are worked out once."""

    held_out: HeldOut
    chances: np.ndarray

    def fail_chances(self, columns: Columns, rows: int) -> np.ndarray:
        return self.chances


def taught(args: argparse.Namespace, folder: Path) -> list[tuple[Teacher, np.ndarray]]:
    """A teacher for each table and seed, and which of its held-out tests failed."""
    found = []
    for _, seed, train, test in splits(argparse.Namespace(**vars(args) | {"folder": folder})):
        teacher = train_teacher(as_runs(train, margins=False), np.random.default_rng(seed))
        members = {
            name: Answered(each.held_out, each.fail_chances(inputs_of(test), len(test)))
            for name, each in teacher.members.items()
        }
        if members:
            found.append((replace(teacher, members=members), (test.verdict == "fail").to_numpy(float)))
    return found


def loss(weighting: Weighting, teachers: list[tuple[Teacher, np.ndarray]]) -> float:
    shares = []
    for teacher, failed in teachers:
        members, labels = teacher.members, teacher.design.labels
        weighed = replace(teacher, weights=weighting.weights(members), trust=weighting.trust(members, teacher.design))
        own, blind = weighed.fail_chances({}, len(failed)), np.full(len(failed), labels.mean())
        shares.append(HeldOut.of_chances(own, failed).log_likelihood / HeldOut.of_chances(blind, failed).log_likelihood)
    return float(np.mean(shares))


def main() -> None:
    parser = table_arguments(__doc__, seeds=2)
    parser.add_argument("--train", type=int, default=200)
    parser.add_argument("--check", nargs="+", type=Path, default=[])
    args = parser.parse_args()
    with threadpool_limits(1):
        teachers = {folder: taught(args, folder) for folder in (args.folder, *args.check)}
    if not all(teachers.values()):
        parser.error("a folder holds no CSV table with enough distinct inputs")
    best = minimize(
        lambda numbers: loss(Weighting(*numbers), teachers[args.folder]),
        WEIGHTING,
        method="Powell",
        bounds=BOUNDS,
        options={"xtol": 0.01, "ftol": 1e-4},
    )
    fitted = Weighting(*np.round(best.x, 2).tolist())
    print(f"shipped: {WEIGHTING}\nfitted:  {fitted}")
    for folder, each in teachers.items():
        print(f"loss on {folder}: {loss(WEIGHTING, each):.4f} shipped, {loss(fitted, each):.4f} fitted")


if __name__ == "__main__":
    main()
