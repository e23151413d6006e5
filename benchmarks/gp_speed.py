"""One GP run against textbook DEAP with NumPy primitives, on the same problems in the same process.

python benchmarks/gp_speed.py [--seeds 20] [--profile]
"""

import argparse
import cProfile
import operator
import pstats
import random
import time
from functools import partial

import numpy as np
from deap import algorithms, base, creator, gp, tools

from gentv.data.declaration import read_space
from gentv.data.runs import Runs
from gentv.learners.gp.fitness import ochiai
from gentv.learners.gp.grammar import Grammar
from gentv.learners.gp.search import Settings, evolve
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import RELATIONS
from gentv.logic.parsing import parse

SPACE = read_space({"inputs": {name: {"type": "real", "low": 0, "high": 100} for name in "abcdef"}})
PROBLEMS = ["a > 40 and b < 50", "a + b + c > 170", "a > 80 or (b < 30 and c > 50)", "a * b > 3000 and d > 20"]

creator.create("Fitness", base.Fitness, weights=(1.0,))
creator.create("Tree", gp.PrimitiveTree, fitness=creator.Fitness)


class Truth:
    pass


class Number:
    pass


def primitives() -> gp.PrimitiveSetTyped:
    pset = gp.PrimitiveSetTyped("condition", [Number] * len(SPACE.names), Truth)
    for function in (np.logical_and, np.logical_or):
        pset.addPrimitive(function, [Truth, Truth], Truth)
    for relation in RELATIONS.values():
        pset.addPrimitive(lambda value, relation=relation: relation(value, 0), [Number], Truth, relation.__name__)
    for function in (np.add, np.subtract, np.multiply, np.divide):
        pset.addPrimitive(function, [Number, Number], Number)
    pset.addEphemeralConstant("constant", partial(random.uniform, 0, 100), Number)
    # DEAP's generators need a terminal of every type.
    pset.addTerminal(np.True_, Truth, "always")
    return pset


def textbook(runs: Runs, pset: gp.PrimitiveSetTyped, seed: int) -> float:
    """The best fitness that `eaSimple` and `gp.compile` find with the paper's parameters."""
    failed, wanted = runs.failed, int(runs.failed.sum())

    def fitness(tree: gp.PrimitiveTree) -> tuple[float]:
        covered = np.broadcast_to(gp.compile(tree, pset)(*runs.columns.values()), failed.shape)
        hits = np.count_nonzero(covered & failed)
        return (ochiai(hits, np.count_nonzero(covered) - hits, wanted, len(runs) - wanted),)

    toolbox = base.Toolbox()
    toolbox.register("evaluate", fitness)
    toolbox.register("select", tools.selTournament, tournsize=7)
    toolbox.register("mate", gp.cxOnePoint)
    toolbox.register("mutate", gp.mutUniform, expr=partial(gp.genGrow, min_=0, max_=3), pset=pset)
    for name in ("mate", "mutate"):
        toolbox.decorate(name, gp.staticLimit(operator.attrgetter("height"), 5))
    random.seed(seed)
    population, best = [creator.Tree(gp.genGrow(pset, 2, 5)) for _ in range(50)], tools.HallOfFame(20)
    with np.errstate(all="ignore"):
        algorithms.eaSimple(population, toolbox, 0.7, 0.1, 50, halloffame=best, verbose=False)
    return best[0].fitness.values[0]


def ours(runs: Runs, seed: int) -> float:
    return evolve(runs, "fail", Grammar(SPACE, (0, 100)), Settings(), seed)[0][0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--profile", action="store_true")
    arguments = parser.parse_args()
    columns = SPACE.draw(200, np.random.default_rng(0))
    jobs = [
        (Runs.of(SPACE, columns, evaluate(parse(problem), columns)), seed)
        for problem in PROBLEMS
        for seed in range(arguments.seeds)
    ]
    if arguments.profile:
        with cProfile.Profile() as profile:
            for job in jobs:
                ours(*job)
        pstats.Stats(profile).strip_dirs().sort_stats("cumulative").print_stats(12)
        return
    pset = primitives()
    searches = {"textbook DEAP": lambda runs, seed: textbook(runs, pset, seed), "GenTV": ours}
    measured: dict[str, list[tuple[float, float]]] = {name: [] for name in searches}
    for job in jobs:
        for name, search in searches.items():
            start = time.process_time()
            best = search(*job)
            measured[name].append((time.process_time() - start, best))
    means = {name: np.mean(values, axis=0) for name, values in measured.items()}
    for name, (seconds, best) in means.items():
        print(f"{name:14} {seconds * 1000:4.0f} ms a run, mean best Ochiai {best:.3f}")
    print(f"{means['textbook DEAP'][0] / means['GenTV'][0]:.1f} times as fast (target: 3)")


if __name__ == "__main__":
    main()
