import math
import random

import numpy as np
import pytest

from gentv.data.declaration import read_space
from gentv.data.runs import Runs
from gentv.learners.gp.coverage import Coverage
from gentv.learners.gp.fitness import naish, ochiai, tarantula
from gentv.learners.gp.grammar import AGAINST_ZERO, AND, ARITHMETIC, NUMBER, OR, TRUTH, Grammar, decode
from gentv.learners.gp.polishing import Polisher
from gentv.learners.gp.search import Settings, evolve
from gentv.logic.arrays import evaluate, pack
from gentv.logic.conditions import And, Arithmetic, Constant, Or, comparisons, variables, walk
from gentv.logic.parsing import parse

SIGNAL = {"type": "signal", "low": 0, "high": 10, "segments": 2}
SPACE = read_space(
    {
        "duration": 10,
        "inputs": {
            "u": SIGNAL,
            "v": SIGNAL,
            "n": {"type": "integer", "low": 0, "high": 3},
            "weather": {"type": "category", "values": ["fog", "sun"]},
        },
    }
)
COLUMNS = SPACE.draw(150, np.random.default_rng(0))
RUNS = Runs.of(SPACE, COLUMNS, evaluate(parse('u_0 > 4 and weather == "fog"'), COLUMNS))
GRAMMAR = Grammar(SPACE, None)


def test_the_fitness_formulas():
    assert ochiai(3, 1, 4, 6) == pytest.approx(3 / math.sqrt(4 * 4))
    assert tarantula(3, 1, 4, 6) == pytest.approx((3 / 4) / (1 / 6 + 3 / 4))
    assert naish(3, 1, 4, 6) == pytest.approx(3 / 4 - 1 / 7)
    assert (ochiai(0, 0, 4, 6), tarantula(0, 0, 4, 6), tarantula(2, 0, 4, 0)) == (0, 0, 1)


def test_grown_trees_use_the_whole_grammar_and_mean_what_they_decode_to():
    random.seed(0)
    trees, coverage = [GRAMMAR.grow(TRUTH, 5) for _ in range(400)], Coverage(RUNS, 5)
    with np.errstate(all="ignore"):
        covered = [(tree, bits) for tree in trees if (bits := coverage(tree)) is not None]
    assert len(covered) > 350
    assert all(bits == pack(evaluate(decode(tree), COLUMNS)) for tree, bits in covered)
    assert {gene for tree in trees for gene in tree} >= {OR, AND, *AGAINST_ZERO, *ARITHMETIC.values()}


def test_constants_keep_to_the_systems_range():
    random.seed(0)
    genes = [gene for _ in range(100) for gene in Grammar(SPACE, (50, 60)).grow(TRUTH, 5) if not gene.arity]
    values = [gene.value.value for gene in genes if isinstance(gene.value, Constant)]
    assert 50 <= min(values) < max(values) <= 60


@pytest.mark.parametrize("fitness", ["ochiai", "tarantula", "naish"])
def test_evolved_conditions_are_well_formed_distinct_and_sorted(fitness):
    found = evolve(RUNS, "fail", GRAMMAR, Settings(fitness), seed=1)
    assert len({evaluate(condition, COLUMNS).tobytes() for _, condition in found}) == len(found) == 20
    assert [score for score, _ in found] == sorted((score for score, _ in found), reverse=True)
    for _, condition in found:
        SPACE.check(condition)
        assert all(SPACE.may_combine(variables(t)) for t in comparisons(condition) if isinstance(t.left, Arithmetic))
        assert not any(isinstance(t, Or) for node in walk(condition) if isinstance(node, And) for t in node.terms)


def test_evolution_improves_on_the_first_generation_and_can_find_the_concept():
    start, end = (
        [evolve(RUNS, "fail", GRAMMAR, Settings(generations=count), seed)[0][0] for seed in range(6)]
        for count in (0, 50)
    )
    assert np.mean(end) > np.mean(start)
    assert max(end) > 0.95


def test_crossover_does_not_depend_on_where_the_types_lie_in_memory():
    assert [hash(TRUTH), hash(NUMBER)] == [0, 1]


def test_a_seed_fixes_the_result_and_the_global_generator_is_left_alone():
    state, quick = random.getstate(), Settings(generations=5)
    first, again, other = (evolve(RUNS, "pass", GRAMMAR, quick, seed) for seed in (1, 1, 2))
    assert first == again != other
    assert random.getstate() == state


@pytest.mark.parametrize(
    ("evolved", "polished"),
    [("3 * n - 7 > 0", "n > 2.33"), ("u_0 - u_0 + n - 1 > 0", "n > 1"), ("n + 5 > 0 and n - 2 < 0", "n < 2")],
)
def test_polishing(evolved, polished):
    assert Polisher(RUNS)(parse(evolved)) == parse(polished)
