"""How many executions does the search without a suite take to its first failure?

python benchmarks/search.py [designing | confirming | PROBLEM ...] [--seeds 5] [--first-seed 0] [--budget 300]

The problems are those of search_problems/. `executions` is a geometric mean, in which a search that finds no failure
counts as twice the budget. `--peer` gives the same figures for a simple search of search_peers.py.
"""

import argparse
import time

import numpy as np
import pandas as pd
from search_peers import PEERS
from search_problems import CONFIRMING, DESIGNING, Problem

from gentv.campaigns.choosing.search.rounds import search
from gentv.campaigns.ledger import Execution, Ledger, WritableLedger
from gentv.campaigns.loop import Loop
from gentv.data.adaptive_random import random_tests
from gentv.data.declaration import read_space
from gentv.data.requirement import Judgement


def searched(problem: Problem, seed: int, budget: int, peer: str | None = None) -> Ledger:
    space = read_space({"duration": 100, "inputs": problem.inputs, "constraints": list(problem.constraints)})
    signals, noise = {each.name: each.points for each in space.signals}, np.random.default_rng([seed, 1])

    def margins(tests):
        inputs = [np.column_stack([tests[p] for p in signals[n]]) if n in signals else tests[n] for n in problem.inputs]
        exact = problem.margin(np.random.default_rng([seed, 2]), *inputs).reshape(len(inputs[0]), -1)
        return exact + problem.noise * noise.normal(size=exact.shape)

    def execute(rows, rerun):
        for row, found in zip(rows, margins(ledger.at(np.array(rows))), strict=True):
            verdicts = np.where(np.isnan(found), "error", np.where(found < 0, "fail", "pass"))
            yield row, Execution(dict(zip(names, map(Judgement, verdicts, found), strict=True)))

    names = [f"requirement_{each}" for each in range(margins(random_tests(space, 1, 0)).shape[1])]
    ledger = WritableLedger(space, random_tests(space, 0, 0), names)
    Loop(ledger, execute, maxfail=1).follow(lambda known: (PEERS[peer] if peer else search)(known, budget, seed))
    return ledger


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problems", nargs="*", default=["designing", "confirming"])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--budget", type=int, default=300)
    parser.add_argument("--peer", choices=PEERS)
    args, rows, spent, started = parser.parse_args(), [], 0, time.process_time()
    for group, problems in {"designing": DESIGNING, "confirming": CONFIRMING}.items():
        for name in (each for each in problems if {each, group} & set(args.problems)):
            for seed in range(args.first_seed, args.first_seed + args.seeds):
                ledger = searched(problems[name], seed, args.budget, args.peer)
                found, spent = ledger.failing.any(), spent + ledger.spent
                cost = np.log(ledger.spent if found else 2 * args.budget)
                rows += [{"problem": each, "found": found, "executions": cost} for each in (name, f"~ all {group}")]
    means = pd.DataFrame(rows).groupby("problem").mean()
    print(means.assign(executions=np.exp(means.executions)).round(2).to_string())
    print(f"CPU time for each execution: {(time.process_time() - started) / spent:.3f} s")


if __name__ == "__main__":
    main()
