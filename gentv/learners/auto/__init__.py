"""The default learner: a Bayesian teacher, distilled into a few assertions that gain the most at θ."""

from collections.abc import Sequence

import numpy as np

from gentv.data.runs import Runs
from gentv.learners.auto.parts import WHOLE, Parts
from gentv.seeds import derive_seed
from gentv.validator.assertion import Candidate


def propose(runs: Runs, thetas: Sequence[float], seed: int, parts: Parts = WHOLE) -> dict[float, list[Candidate]]:
    """One validator's candidates for each θ: at most 12, of which no two can contradict each other."""
    from gentv.learners.auto.sample import draw_sample
    from gentv.learners.auto.search_space import search_space_of
    from gentv.learners.auto.significance import beyond_chance
    from gentv.learners.auto.student import Student
    from gentv.learners.auto.teacher import train_teacher

    if not len(runs):
        return {theta: [] for theta in thetas}
    teacher = train_teacher(runs, np.random.default_rng(derive_seed("auto", "teacher", seed)), parts)
    sample = draw_sample(runs, np.random.default_rng(derive_seed("auto", "sample", seed)), parts.made_up_tests)
    chances = teacher.fail_chances(sample.columns, sample.size)
    search = search_space_of(teacher, sample, parts.formulas)
    rules = {theta: Student(search, chances, theta, parts.carving).learn() for theta in thetas}
    return {theta: beyond_chance(each, runs, theta) for theta, each in rules.items()} if parts.significance else rules
