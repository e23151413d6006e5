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
from gentv.learners.auto.teacher.sparse.factors import Shape, along
from gentv.learners.auto.teacher.sparse.steps import redraw_step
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


def test_a_step_tilts_to_follow_a_slanted_boundary():
    columns, rng = five_numbers(200, 0), np.random.default_rng(0)
    failed = columns["a"] + 0.6 * columns["b"] > 9
    design, step = Design(runs_of(columns, failed)), along(Shape.STEP, 0)
    for _ in range(10):
        step = redraw_step(step, np.where(failed, 4.0, -4.0), design, np.zeros(6), rng)
    assert ((step.position(design.points) > 0) == failed).mean() > 0.97


def test_a_round_region_is_one_sum_of_squares():
    def draw(rows, seed):
        return uniform(rows, seed, x=(-1, 1), y=(-1, 1), z=(-1, 1))

    validator, score = held_out_net(draw, lambda t: t["x"] ** 2 + t["y"] ** 2 < 0.4)
    assert [each.size for each in validator.assertions] == [1, 1]
    assert score > 0.85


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
    assert not Distillation(runs, 0).candidates(0.78)
    assert Distillation(runs, 0).candidates(0.7)
