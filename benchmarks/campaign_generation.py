"""Validators from 100 tests that a campaign makes, beside those from 100 and 200 adaptive random tests.

python benchmarks/campaign_generation.py JOURNAL_FOLDER [--systems road] [--seeds 5]

All are learned by `auto`, with margins, and scored on the same random tests. `net` is the share decided rightly, less
nine times the share decided wrongly: at θ = 0.9, deciding pays only where it is above 0.
"""

import numpy as np
import pandas as pd
from campaign_simulated import Version, system_arguments, version

from gentv.campaigns.choosing.exploration import boundary_tests, for_learning
from gentv.data.adaptive_random import adaptive_tests, random_tests
from gentv.data.runs import Runs
from gentv.learning.fitting import fit
from gentv.logic.arrays import Columns

SYSTEMS, THETA = ("road", "road_dnn", "router", "aircraft"), 0.9


def training_sets(simulated: Version, budget: int, seed: int) -> dict[str, Runs]:
    space = simulated.system.space

    def runs(tests: Columns) -> Runs:
        return Runs.of(space, tests, *simulated.results(tests))

    made = boundary_tests(space, lambda tests: [each.judgements for each in simulated.executions(tests)], budget, seed)
    adaptive = {f"{count} adaptive": runs(adaptive_tests(space, count, seed)) for count in (budget, 2 * budget)}
    return {f"{budget} campaign": for_learning(runs(made), seed)} | adaptive


def main() -> None:
    parser = system_arguments(__doc__, SYSTEMS, seeds=5)
    parser.add_argument("--budget", type=int, default=100)
    parser.add_argument("--tests", type=int, default=1000, help="to score on")
    args, rows = parser.parse_args(), []
    for name in args.systems:
        with version(name, args) as simulated:
            tests = random_tests(simulated.system.space, args.tests, args.first_seed + 1)
            truth = np.where(simulated.results(tests)[0], "fail", "pass")
            for seed in range(args.first_seed, args.first_seed + args.seeds):
                for label, runs in training_sets(simulated, args.budget, seed).items():
                    said = fit("auto", runs, [THETA], seed, simulated.system)[THETA].decide(tests)
                    right, wrong = (said == truth).mean(), ((said != truth) & (said != "inconclusive")).mean()
                    rows.append({"system": name, "tests": label, "right": right, "wrong": wrong})
    result = pd.DataFrame(rows).eval("net = right - 9 * wrong")
    print(result.groupby(["system", "tests"], sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main()
