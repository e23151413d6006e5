"""Pruning an ensemble at all 11 θ, against one Z3 call per distinct pair, on the candidates of a finished study.

python benchmarks/pruning_speed.py "study=paper" [--runs 2] [--profile]
"""

import argparse
import cProfile
import pstats
import time
from functools import cache
from pathlib import Path

from gentv.config import load_study
from gentv.data.space import InputSpace
from gentv.learners.catalog import METHODS
from gentv.learners.learner import ANY_THETA
from gentv.logic.conditions import TRUE, Condition
from gentv.study.learning import read_candidates
from gentv.validator.assertion import Assertion
from gentv.validator.consistency.conflicts import ConflictFinder, common_input
from gentv.validator.consistency.pruning import consistent_sets, prune

THETAS = [round(0.5 + 0.05 * step, 2) for step in range(11)]
TARGET = 20  # times as fast


def pair_by_pair(assertions: list[Assertion], space: InputSpace) -> dict[float, list[Assertion]]:
    """A pair's answer does not depend on θ, so a fair baseline asks Z3 about it once."""

    @cache
    def may_meet(passing: Condition, failing: Condition) -> bool:
        return common_input(space, passing, failing).answer != "unsat"

    kept = {}
    for theta in THETAS:
        eligible = [each for each in assertions if each.confidence >= theta]
        edges = [
            (i, j)
            for i, a in enumerate(eligible)
            for j, b in enumerate(eligible)
            if a.verdict == "pass" != b.verdict and may_meet(a.condition, b.condition)
        ]
        kept[theta] = prune(eligible, edges, theta, 0)
    return kept


def ours(assertions: list[Assertion], space: InputSpace) -> dict[float, list[Assertion]]:
    """With a new finder each time, so that nothing is remembered from another ensemble."""
    return consistent_sets(assertions, THETAS, ConflictFinder(space), 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("overrides", help="as given to snakemake, for a study whose rq2 has run")
    parser.add_argument("--runs", type=int, default=2)
    parser.add_argument("--profile", action="store_true")
    arguments = parser.parse_args()
    study = load_study({"overrides": arguments.overrides}, Path(__file__).parents[1] / "conf")
    ensembles = []
    for name, case in study.cases.items():
        members = [
            read_candidates(study.out / f"candidates/{name}/0/{method}.json") for method in METHODS["ensemble"].members
        ]
        for run in range(arguments.runs):
            union = dict.fromkeys(each for member in members for each in member[run][ANY_THETA])
            ensembles.append((name, list(union), case.system.space))
    common_input(ensembles[0][2], TRUE, TRUE)  # Loads Z3 before the clock starts.
    if arguments.profile:
        with cProfile.Profile() as profile:
            for _, assertions, space in ensembles:
                ours(assertions, space)
        pstats.Stats(profile).strip_dirs().sort_stats("cumulative").print_stats(16)
        return
    totals, ratios = [0.0, 0.0], []
    for name, assertions, space in ensembles:
        results, seconds = [], []
        for way in (ours, pair_by_pair):
            start = time.process_time()
            results.append(way(assertions, space))
            seconds.append(time.process_time() - start)
        if results[0] != results[1]:
            raise SystemExit(f"{name}: the two ways keep different assertions")
        totals = [total + more for total, more in zip(totals, seconds, strict=True)]
        ratios.append(seconds[1] / seconds[0])
        print(f"{name:10} {len(assertions):4} assertions: {seconds[0]:.3f} s against {seconds[1]:.2f} s")
    print(f"same results, {totals[1] / totals[0]:.0f} times as fast, {min(ratios):.1f} on the worst (target: {TARGET})")


if __name__ == "__main__":
    main()
