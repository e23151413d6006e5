"""How many new failures `--baseline` finds with a fifth of a suite, beside "smallest old margin first".

python benchmarks/campaign_regression.py JOURNAL_FOLDER [--systems road] [--seeds 5]

Each built-in system is changed in two ways. A retuning changes a setting for all tests. A bug gives the simulator a far
worse setting in one corner of two inputs, which holds 4% of the tests and used to pass comfortably; each seed draws
another corner. A new failure is clear if three executions passed before and three fail now. The campaign's reruns count
against its budget, and the simple rule makes none.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from campaign_simulated import Version, learn_nothing, system_arguments, version

from gentv.campaigns.baseline import Baseline
from gentv.campaigns.history import History
from gentv.campaigns.ledger import Execution, WritableLedger
from gentv.campaigns.run import run_suite
from gentv.campaigns.settings import Settings
from gentv.data.adaptive_random import random_tests
from gentv.logic.arrays import Columns

CHANGES = {
    "road": ({"latency": 0.1}, {"latency": 1.0}),
    "router": ({"link_rate": 3600}, {"link_rate": 600}),
    "aircraft": ({"target_altitude": 5250}, {"target_altitude": 12000}),
}
"""The retuning, and the setting in the bug's corner."""
CORNER, BUDGET, DRAWS = 0.04, 0.2, 30


def comfortable_corner(tests: Columns, margins: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Of a few corners, one whose tests mostly passed by more than the simple rule would ever reach."""
    names = [name for name, values in tests.items() if len(set(values.tolist())) > 10]
    reached = np.quantile(margins[margins > 0], BUDGET * len(margins) / (margins > 0).sum())
    corners = []
    for _ in range(DRAWS):
        ranks = [pd.Series(rng.choice([-1, 1]) * tests[name]).rank() for name in rng.choice(names, 2, replace=False)]
        depth = np.maximum(*(each.to_numpy() * rng.uniform(0.7, 1.4) for each in ranks))
        corners.append(depth <= np.quantile(depth, CORNER))
    corners.sort(key=lambda corner: -(margins[corner] >= reached).mean())
    return corners[rng.integers(DRAWS // 3)]


def compare(old: Version, new: Version, changed: np.ndarray, tests: Columns, seed: int) -> dict[str, float]:
    """`new` executes the `changed` tests, and `old` the others."""
    failed, margins = old.results(tests)
    clear = np.flatnonzero(changed & ~failed)
    for rerun in range(3):
        clear = clear[new.results(tests, clear.tolist(), rerun)[0]]
        clear = clear[~old.results(tests, clear.tolist(), rerun)[0]]

    def execute(rows: Sequence[int], rerun: int) -> Iterator[tuple[int, Execution]]:
        return ((row, (new if changed[row] else old).executions(tests, [row], rerun)[0]) for row in rows)

    budget, name = int(BUDGET * len(failed)), old.requirement
    baseline = Baseline(
        "", {name: History.of_single_runs(np.where(failed, "fail", "pass"), margins, np.ones(len(failed), bool))}
    )
    ledger = WritableLedger(old.system.space, tests, [name], budget)
    run_suite(ledger, execute, learn_nothing, Settings(seed=seed, budget=budget), baseline)
    order = np.random.default_rng(seed).permutation(len(failed))
    by_margin = order[np.argsort(np.where(failed, np.inf, margins)[order], kind="stable")[:budget]]
    return {
        "clear": len(clear),
        "campaign": 1 - ledger.pending[clear].mean(),
        "smallest margin": np.isin(clear, by_margin).mean(),
        "reruns": ledger.spent - len(ledger.executions),
    }


def main() -> None:
    parser = system_arguments(__doc__, list(CHANGES), seeds=5)
    parser.add_argument("--tests", type=int, default=1500)
    args, rows = parser.parse_args(), []
    for name in args.systems:
        retuning, bug = CHANGES[name]
        with (
            version(name, args) as old,
            version(name, args, **retuning) as retuned,
            version(name, args, **bug) as buggy,
        ):
            tests = random_tests(old.system.space, args.tests, 0)
            for seed in range(args.first_seed, args.first_seed + args.seeds):
                corner = comfortable_corner(tests, old.results(tests)[1], np.random.default_rng(seed))
                for change, new, changed in (("retuning", retuned, np.ones(args.tests, bool)), ("bug", buggy, corner)):
                    rows.append({"system": name, "change": change} | compare(old, new, changed, tests, seed))
    groups = pd.DataFrame(rows).groupby(["system", "change"], sort=False)
    print(groups.mean().assign(worst=groups.campaign.min()).round(2).to_string())


if __name__ == "__main__":
    main()
