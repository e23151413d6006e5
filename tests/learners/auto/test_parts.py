"""Parts of `auto` that the other tests would not miss. `benchmarks/auto_parts.py` measures what each is worth."""

from dataclasses import replace

import numpy as np
import pytest

from gentv.learners.auto.design import Design
from gentv.learners.auto.distillation import Distillation
from gentv.learners.auto.logistic import HeldOut
from gentv.learners.auto.student.sample import draw_sample
from gentv.learners.auto.student.search_space import SearchSpace
from gentv.learners.auto.student.selection import Student
from gentv.learners.auto.student.stakes import Stakes
from gentv.learners.auto.student.terms import Vocabulary
from gentv.learners.auto.teacher.ensemble import WEIGHTING, Teacher, Trust, train_teacher
from gentv.learners.auto.teacher.one_formula import fit_lawful
from gentv.learners.auto.teacher.sparse.factors import Shape
from gentv.logic.conditions import Variable
from tests.learners.auto.learning import five_numbers, held_out_net, runs_of, uniform

pytestmark = pytest.mark.filterwarnings("error")


class Steady:
    """A stand-in for a member, which gives every test a chance of 5% and explains this share of 200 even verdicts."""

    def __init__(self, explained):
        self.held_out = HeldOut(-(1 - explained) * 200 * np.log(2))

    def fail_chances(self, columns, rows):
        return np.full(rows, 0.05)


def taught_chance(explained, inputs=2):
    design = Design(runs_of(uniform(200, **{f"x{n}": (0, 1) for n in range(inputs)}), np.arange(200) < 100))
    members = {"dense": Steady(explained)}
    teacher = Teacher(design, members, {"dense": 1}, np.ones(inputs), 0, 10**6, WEIGHTING.trust(members, design))
    return teacher.fail_chances({}, 1)[0]


def test_the_teacher_doubts_a_member_that_explains_nothing():
    assert taught_chance(0) == pytest.approx(0.8 * 0.05 + 0.2 * 0.5, abs=1e-3)


def test_the_teacher_is_surer_than_a_dense_member_that_explains_nearly_all():
    assert taught_chance(0.9) < 0.02


def test_a_good_fit_on_many_inputs_earns_less_trust():
    assert taught_chance(0.7, inputs=2) < 0.04 < 0.05 < taught_chance(0.7, inputs=60)


def test_tests_that_a_campaign_chose_leave_the_members_chances_as_they_are():
    columns = uniform(40, x=(0, 1))
    runs = replace(runs_of(columns, columns["x"] > 0.5), selected=True)
    assert train_teacher(runs, np.random.default_rng(0)).trust == Trust(at_random=0, sharpness=1)


def test_the_sparse_member_tilts_a_step_and_finds_a_distance():
    t = five_numbers(200, 0)

    def of_several_inputs(failed):
        products = train_teacher(runs_of(t, failed), np.random.default_rng(0)).sparse.products()
        return {factor.split for product in products for factor in product if len(factor.split.columns) > 1}

    slanted = of_several_inputs((t["a"] + 0.6 * t["b"] > 8) & (t["d"] > 4))
    assert any(each.shape == Shape.STEP and each.slopes[0] * each.slopes[1] > 0 for each in slanted)
    assert any(each.shape == Shape.SQUARE for each in of_several_inputs(np.abs(t["a"] - t["b"]) < 2))


def test_a_round_region_is_one_sum_of_squares():
    def draw(rows, seed):
        return uniform(rows, seed, **dict.fromkeys("wxyz", (-1, 1)))

    validator, score = held_out_net(draw, lambda t: sum(each**2 for each in t.values()) < 1.2)
    assert [each.size for each in validator.assertions] == [1, 1]
    assert score > 0.75


def test_the_law_member_adds_up_more_like_inputs_than_a_law_has_terms():
    t = uniform(200, **dict.fromkeys("abcdef", (0, 50)))
    runs = runs_of(t, t["a"] + t["b"] + t["c"] + t["d"] + t["e"] - t["f"] > 100)
    member = fit_lawful(runs, Design(runs), np.ones(6), (), np.random.default_rng(0))
    assert str(member.formulas()[0]) == "a + b + c + d + e - f"


def test_a_rule_that_the_runs_refute_is_narrowed_and_not_lost():
    columns = {"x": np.linspace(0, 1, 100)}
    sample = draw_sample(runs_of(columns, columns["x"] > 0.5), np.random.default_rng(0))
    words = Vocabulary(sample)
    search = SearchSpace(words, (words.add(Variable("x")),), (), (), {}, ("x",))
    too_bold = np.where(sample.columns["x"] > 0.3, 0.99, 0.5)
    (entry,) = Student(search, Stakes(0.9, 0.1).gains(sample, too_bold), 0.9).learn()
    assert words.thresholds[0][entry.rule[0].cut] == pytest.approx(0.5, abs=0.05)


def test_a_rule_that_chance_could_explain_is_not_proposed():
    columns = {"x": np.arange(100.0)}
    runs = runs_of(columns, np.arange(100) % 5 > 0)
    assert not Distillation.of(runs, 0).candidates(0.78)
    assert Distillation.of(runs, 0).candidates(0.7)
