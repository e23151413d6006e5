"""What `--certify` and `--max-missed` decide and get wrong on held-out tests of real tables.

python benchmarks/certify_tables.py TABLES_FOLDER --certify 0.05 [--max-missed 0.05] [--train 1000]
"""

import pandas as pd
from estimate import as_runs, held_out, shuffled_tables, table_arguments

from gentv.learning.procedure import learn_validator


def main() -> None:
    parser = table_arguments(__doc__, seeds=3)
    parser.add_argument("--train", type=int, default=1000)
    parser.add_argument("--certify", type=float)
    parser.add_argument("--max-missed", type=float)
    args = parser.parse_args()
    settings = {name: getattr(args, name) for name in ("method", "theta", "certify", "max_missed")}
    rows = []
    for name, seed, table in shuffled_tables(args):
        validator = learn_validator(as_runs(table[: args.train]), seed=seed, **settings).validator
        rows.append({"table": name} | held_out(validator, as_runs(table[args.train : args.train + 2000])))
    result = pd.DataFrame(rows)
    figures = {"skipped": ["mean", "min"], "wrong": ["mean", "max"], "missed": ["mean", "max"]}
    print(result.groupby("table").agg(figures).round(3).to_string(), end="\n\n")
    print(result.drop(columns="table").mean().round(3).to_string())


if __name__ == "__main__":
    main()
