"""The evolutionary loop: DEAP's selection, crossover and mutation, once for each verdict."""

import heapq
import random
from dataclasses import dataclass
from typing import Any

import numpy as np
from deap import gp, tools

from gentv.data import fields
from gentv.data.runs import VERDICTS, Runs, Verdict
from gentv.learners.gp.coverage import Coverage
from gentv.learners.gp.fitness import FITNESS
from gentv.learners.gp.grammar import TRUTH, Gene, Grammar, Sort, decode
from gentv.learners.gp.polishing import Polisher
from gentv.learners.learner import ANY_THETA, Hints, Run, seeded_globals
from gentv.learners.tuning import subsample
from gentv.logic.arrays import pack
from gentv.logic.conditions import Condition
from gentv.seeds import derive_seed
from gentv.validator.assertion import Candidate

# Every subtree's values stay in memory for a run. The conditions are still measured on every test.
MOST_TESTS = 10_000
# Levels of a regrown subtree: enough for a new term or two, and few enough that most mutants stay within max_depth.
_MUTATION_DEPTH = 3


@dataclass(frozen=True)
class Settings:
    fitness: str = "ochiai"
    population: int = 50
    generations: int = 50
    crossover_rate: float = 0.7
    mutation_rate: float = 0.1
    tournament: int = 7
    max_depth: int = 5
    keep: int = 20
    constants: str = "system"

    def __post_init__(self) -> None:
        fields.store_whole(self, "learner.gp", population=2, generations=0, tournament=1, max_depth=2, keep=1)
        for name in ("crossover_rate", "mutation_rate"):
            fields.number(getattr(self, name), f"learner.gp.{name}", 0, 1)
        fields.choice(self.constants, "learner.gp.constants", ("system", "inputs"))


class Individual(gp.PrimitiveTree):
    """Never changed once scored, so the population shares individuals instead of cloning them."""

    score = 0.0
    # DEAP's versions only add a check that whole subtrees are exchanged, which its own operators always do.
    __init__, __setitem__ = list.__init__, list.__setitem__


def prepare(runs: Runs, settings: Settings, hints: Hints, seed: int) -> Run:
    sample = subsample(runs, MOST_TESTS, seed)
    grammar = Grammar(runs.space, hints.constants if settings.constants == "system" else None)
    polish = Polisher(sample)
    return lambda run_seed: {
        ANY_THETA: [
            Candidate(polish(condition), verdict)
            for verdict in VERDICTS
            for _, condition in evolve(sample, verdict, grammar, settings, derive_seed(run_seed, verdict))
        ]
    }


def evolve(
    runs: Runs, verdict: Verdict, grammar: Grammar, settings: Settings, seed: int
) -> list[tuple[float, Condition]]:
    """The fittest conditions of any generation that differ in the tests they cover, best first, with their fitness."""
    if not runs.having(verdict).any():
        return []
    judge = _Judge(runs, verdict, settings)

    def regrow(pset: Any, type_: Sort) -> list[Any]:
        return grammar.grow(type_, _MUTATION_DEPTH)

    with seeded_globals(seed), np.errstate(all="ignore"):
        population: list[Individual] = []
        while len(population) < settings.population:
            if judge.accepts(tree := Individual(grammar.grow(TRUTH, settings.max_depth))):
                population.append(tree)
        for _ in range(settings.generations):
            population = tools.selTournament(population, len(population), settings.tournament, fit_attr="score")
            # An offspring outside the grammar is discarded, and its parent lives on.
            for index in range(1, len(population), 2):
                if random.random() < settings.crossover_rate:
                    children = gp.cxOnePoint(Individual(population[index - 1]), Individual(population[index]))
                    for place, child in zip((index - 1, index), children, strict=True):
                        if judge.accepts(child):
                            population[place] = child
            for index, parent in enumerate(population):
                if random.random() < settings.mutation_rate:
                    (child,) = gp.mutUniform(Individual(parent), regrow, None)
                    if judge.accepts(child):
                        population[index] = child
    return [(tree.score, decode(tree)) for tree in judge.fittest(settings.keep)]


class _Judge:
    """Scores individuals, and remembers the shortest one seen for each set of covered tests."""

    def __init__(self, runs: Runs, verdict: Verdict, settings: Settings) -> None:
        self.coverage, self.fitness = Coverage(runs, settings.max_depth), FITNESS[settings.fitness]
        self.wanted = pack(runs.having(verdict))
        self.totals = self.wanted.bit_count(), len(runs) - self.wanted.bit_count()
        self.shortest: dict[int, Individual] = {}
        self._scores: dict[tuple[Gene, ...], float] = {}

    def accepts(self, tree: Individual) -> bool:
        # A converged population breeds the same few trees again and again.
        if (score := self._scores.get(genes := tuple(tree))) is not None:
            tree.score = score
            return True
        covered = self.coverage(tree)
        if covered is None:
            return False
        twin = self.shortest.get(covered)
        if twin is None:
            hits = (covered & self.wanted).bit_count()
            tree.score = self.fitness(hits, covered.bit_count() - hits, *self.totals)
        else:
            tree.score = twin.score
        if twin is None or len(tree) < len(twin):
            self.shortest[covered] = tree
        self._scores[genes] = tree.score
        return True

    def fittest(self, count: int) -> list[Individual]:
        useful = [(covered, tree) for covered, tree in self.shortest.items() if covered & self.wanted]
        best = heapq.nlargest(count, useful, key=lambda item: (item[1].score, item[0].bit_count(), -len(item[1])))
        return [tree for _, tree in best]
