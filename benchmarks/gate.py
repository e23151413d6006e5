"""How often `--baseline` with `--fail-on new` is red, with and without a change. Formulas stand in for simulators.

python benchmarks/gate.py [--kinds jitter crash] [--seeds 5] [--first-seed 0] [--nights 3]

Each seed makes a suite and a baseline in which the riskier half of the tests was executed. Every night has other random
numbers, and a budget of a fifth of the suite. A quiet night's history is handed on to the next.

    false_alarms  the share of the nights without a change that are red
    retuning      red after all margins have moved by 0.4 of their standard deviation
    corner        red after a corner with 4% of the tests has broken
    one           red after one test that barely passed has broken, where the night executed it
    named         of the clear new failures of the first two, the share whose `change` is `new failure`
    misnamed      of the failures that are called new, the share whose chance of failing has not even doubled
"""

import argparse
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd
from campaign_simulated import learn_nothing

from gentv.campaigns.baseline import Baseline
from gentv.campaigns.choosing.forecast import Forecaster
from gentv.campaigns.gate.reruns import measure
from gentv.campaigns.history import History
from gentv.campaigns.ledger import Execution, Ledger, WritableLedger
from gentv.campaigns.loop import Execute, Loop
from gentv.campaigns.result import CampaignResult
from gentv.campaigns.run import run_suite
from gentv.campaigns.settings import Settings
from gentv.campaigns.strategy import Round, Steps
from gentv.data.declaration import infer_space
from gentv.data.requirement import Judgement
from gentv.logic.arrays import Columns

Rng = np.random.Generator
DRAWS = 100


def per_test(mean: np.ndarray) -> np.ndarray:
    """A trait of each test that no input shows, and that is the same on every night."""
    return np.random.default_rng(0).normal(size=(len(mean), 1))


NOISES: dict[str, Callable[[np.ndarray, Rng], np.ndarray]] = {
    "exact": lambda m, rng: m,
    "faint": lambda m, rng: m + rng.normal(0, 0.005, m.shape),
    "jitter": lambda m, rng: m + rng.normal(0, 0.15, m.shape),
    "loud": lambda m, rng: m + rng.normal(0, 0.5, m.shape),
    "uneven": lambda m, rng: m + 0.12 * np.exp(0.8 * per_test(m)) * rng.normal(size=m.shape),
    "skewed": lambda m, rng: m + 0.15 * np.exp(-0.6 * m.clip(-1)) * (1 - rng.exponential(size=m.shape)),
    "crash": lambda m, rng: np.where(m < rng.logistic(0, 0.12, m.shape), -1, 1 + abs(rng.normal(m, 0.1))),
    "counts": lambda m, rng: 2.5 - rng.poisson(2.7 * np.exp(-2 * m.clip(-1))),
    "verdicts": lambda m, rng: np.sign(m + rng.normal(0, 0.2, m.shape)),
    "hidden": lambda m, rng: np.sign(m + 0.4 * per_test(m) + rng.normal(0, 0.15, m.shape)),
    "rarely": lambda m, rng: np.sign(m + 0.1 * per_test(m) + rng.normal(0, 0.02, m.shape)),
    "cursed": lambda m, rng: np.where(rng.random(m.shape) < 0.4 * (per_test(m) > 1.5), -1, rng.normal(m, 0.03)),
}
"""From the tests' mean margins to the margins of executions. A `cursed` test fails 4 times in 10 wherever it lies."""


def drawing(draws: np.ndarray, rng: Rng) -> Execute:
    def execute(rows: Sequence[int], _: int) -> Iterator[tuple[int, Execution]]:
        for row in rows:
            margin = float(rng.choice(draws[row]))
            yield row, Execution({"r": Judgement("fail" if margin < 0 else "pass", margin)})

    return execute


def first_night(tests: Columns, draws: np.ndarray, risks: np.ndarray, rng: Rng) -> History:
    def strategy(known: Ledger) -> Steps:
        yield Round({"all": np.flatnonzero((risks > np.quantile(risks, 0.6)) | (rng.random(len(risks)) < 0.17))})
        yield from measure(known, Forecaster.of(known, 0), {}, np.inf, rng)

    Loop(ledger := WritableLedger(infer_space(tests), tests, ["r"]), drawing(draws, rng)).follow(strategy)
    history = History.of(ledger, "r")
    history.verdicts[ledger.pending] = "pass"
    return history


def night(tests: Columns, draws: np.ndarray, before: History, rng: Rng) -> CampaignResult:
    settings = Settings(seed=int(rng.integers(1000)), budget=max(60, len(draws) // 5))
    ledger = WritableLedger(infer_space(tests), tests, ["r"], settings.budget)
    return run_suite(ledger, drawing(draws, rng), learn_nothing, settings, Baseline("", {"r": before}))


def score(kind: str, seed: int, nights: int) -> dict[str, float]:
    rng = np.random.default_rng([seed, len(kind)])
    x = rng.random((rng.choice([300, 600]), 5))
    load = x[:, :3] @ rng.uniform(0.3, 1, 3) + rng.uniform(0, 1) * x[:, 0] * x[:, 1] + 0.15 * np.sin(6 * x[:, 3])
    mean = (np.quantile(load, rng.choice([0.7, 0.9])) - load) / load.std()
    one = np.arange(len(x)) == np.where(mean > 0.12, mean, np.inf).argmin()
    means = mean, mean - 0.4, np.where((x[:, 4] < 0.2) & (x[:, 1] < 0.2), -1.5, mean), np.where(one, -1.5, mean)
    old, *changed = (NOISES[kind](np.repeat(each[:, None], DRAWS, axis=1), rng) for each in means)
    tests = {f"x{at}": values for at, values in enumerate(x.T)}
    history = first = first_night(tests, old, -mean, rng)
    alarms, named, misnamed, result = [], [], [], {}
    for _ in range(nights):
        outcome = night(tests, old, history, rng)
        alarms.append(outcome.comparisons["r"].is_red)
        history = outcome.requirements["r"].history
    for name, draws in zip(("retuning", "corner", "one"), changed, strict=True):
        outcome = night(tests, draws, first, rng)
        found, before, now = outcome.comparisons["r"], (old < 0).mean(axis=1), (draws < 0).mean(axis=1)
        result[name] = np.nan if name == "one" and outcome.ledger.pending[one].all() else found.is_red
        named += (found.changes == "new failure")[(before <= 0.1) & (now >= 0.9) & (name != "one")].tolist()
        misnamed += (now < 2 * before)[found.changes == "new failure"].tolist()
    shares = {"named": named, "misnamed": misnamed}
    return {"false_alarms": np.mean(alarms)} | result | {k: np.mean(v) if v else np.nan for k, v in shares.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--kinds", nargs="+", choices=list(NOISES), default=list(NOISES))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--nights", type=int, default=3)
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    rows = [{"kind": kind} | score(kind, seed, args.nights) for kind in args.kinds for seed in seeds]
    result = pd.DataFrame(rows).set_index("kind").astype(float).groupby("kind", sort=False).mean()
    print(result.round(2).to_string(), result.mean().round(3).to_string(), sep="\n\n")


if __name__ == "__main__":
    main()
