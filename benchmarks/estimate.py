"""How near the cross-validated estimate comes to what the validator then does on held-out tests.

    python benchmarks/estimate.py FOLDER [--train 200] [--seeds 3] [--max-missed 1]

`estimate` and `held_out` are means over the validators that were given a point figure. `covered` is the share of all
the 95% intervals that hold the held-out figure, and `too_rosy` the share that lie wholly on its better side.
"""

import argparse

import pandas as pd
from joblib import Parallel, delayed
from tables import as_runs, inputs_of, shares, splits, table_arguments

from gentv.learning.cross_validation import cross_validate
from gentv.learning.expectation import estimate
from gentv.learning.procedure import Procedure


def compare(name: str, seed: int, train: pd.DataFrame, test: pd.DataFrame, args: argparse.Namespace) -> list[dict]:
    runs = as_runs(train, margins=False)
    learned, folds = cross_validate(
        Procedure(args.method, seed, None, args.max_missed, ranked=False), runs, [args.theta]
    )
    validator = learned[args.theta].validator
    expected, rows = vars(estimate(validator, runs, folds)), []
    for figure, actual in shares(validator.decide(inputs_of(test)), test).items():
        if validator.assertions and actual == actual:
            (low, high), guess = expected[f"{figure}_interval"], expected[figure]
            rosy = low > actual if figure == "skipped" else high < actual
            point = {} if guess is None else {"estimate": guess, "held_out": actual}
            rows.append({"table": name, "figure": figure, **point, "covered": low <= actual <= high, "too_rosy": rosy})
    return rows


def main() -> None:
    parser = table_arguments(__doc__, seeds=3)
    parser.add_argument("--train", type=int, default=200)
    parser.add_argument("--max-missed", type=float)
    args = parser.parse_args()
    result = pd.DataFrame(
        row for rows in Parallel(-1)(delayed(compare)(*s, args) for s in splits(args)) for row in rows
    )
    for keys in (["figure", "table"], ["figure"]):
        groups = result.groupby(keys)
        print(groups.mean(numeric_only=True).assign(validators=groups.size()).round(3).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
