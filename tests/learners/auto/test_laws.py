from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import spearmanr

from gentv.data.declaration import read_space
from gentv.data.runs import Runs
from gentv.learners.auto.design import Design
from gentv.learners.auto.laws.search import Law
from gentv.learners.auto.laws.totals import like_totals
from gentv.learners.auto.teacher.one_formula import fit_lawful
from gentv.learning.procedure import Procedure
from gentv.logic.arrays import evaluate, values_of
from gentv.logic.conditions import comparisons
from gentv.logic.parsing import parse
from tests.learners.auto.learning import held_out_net, runs_of, uniform

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("law", "limit"),
    [("a * a * b / c", 30), ("(d - e) * a / b", 12), ("a * b + 5 * c", 60)],
)
def test_a_law_is_found_and_named_once(law, limit):
    columns = uniform(250, a=(1, 10), b=(1, 10), c=(1, 10), d=(20, 30), e=(2, 18))
    condition = parse(f"{law} > {limit}")
    runs = runs_of(columns, evaluate(condition, columns))
    validator = Procedure(ranked=False).learn_each(runs, [0.9])[0.9].validator
    assert [each.size for each in validator.assertions] == [1, 1]
    (found,) = validator.quantities.values()
    assert abs(spearmanr(values_of(found, columns), values_of(condition.left, columns))[0]) > 0.998


def compared(validator):
    return {str(term.left) for each in validator.assertions for term in comparisons(each.condition)}


@pytest.mark.parametrize("inside", ["fail", "pass"])
def test_a_band_of_one_formula_is_found_with_both_its_sides(inside):
    def draw(rows, seed):
        return uniform(rows, seed, drive=(1, 30), mass=(20, 200), stiffness=(2e3, 4e4), wind=(0, 20))

    def fails(t):
        return (np.abs(np.log(t["drive"] ** 2 * t["mass"] / t["stiffness"])) < 0.4) == (inside == "fail")

    validator, score = held_out_net(draw, fails)
    assert compared(validator) == {"drive * drive * mass / stiffness"}
    assert sorted(each.size for each in validator.assertions if each.verdict != inside) == [1, 1]
    assert score > 0.8


def test_like_inputs_add_up_without_weights_or_brackets():
    def draw(rows, seed):
        return uniform(rows, seed, **{f"q{number}": (0, 50) for number in range(12)})

    validator, score = held_out_net(draw, lambda t: t["q1"] + t["q3"] + t["q4"] + t["q8"] - t["q9"] > 90)
    assert compared(validator) == {"q1 + q3 + q4 + q8 - q9"}
    assert score > 0.9


def test_like_inputs_that_hardly_ever_vary_make_no_total():
    space = read_space({"inputs": {name: {"type": "real", "low": 0, "high": 9, "unit": "m"} for name in "abc"}})
    runs = Runs.of(space, dict.fromkeys("abc", np.zeros(50)), np.arange(50) < 10)
    assert like_totals("abc", runs) == []


@pytest.mark.parametrize(("lead", "written"), [(1, "a * b"), (3, "a * a * a * b * b")])
def test_the_shorter_law_is_written_unless_the_runs_clearly_favour_the_longer(lead, written):
    columns = uniform(60, a=(1, 10), b=(1, 10))
    runs = runs_of(columns, columns["a"] * columns["b"] > 30)
    member = fit_lawful(runs, Design(runs), np.ones(2), (), np.random.default_rng(0))
    idle = (0,) * (len(member.search.atoms) - 2)
    laws = [Law(score, ((*powers, *idle),), np.ones(2), 1) for score, powers in ((lead, (3, 2)), (0, (1, 1)))]
    assert str(replace(member, found=laws).formulas()[0]) == written
