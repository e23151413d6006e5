"""The default learner: a Bayesian teacher, distilled into a few assertions that gain the most at θ."""

from collections.abc import Sequence

import numpy as np

from gentv.data.runs import Runs
from gentv.seeds import derive_seed
from gentv.validator.assertion import Candidate


def propose(runs: Runs, thetas: Sequence[float], seed: int) -> dict[float, list[Candidate]]:
    """For each θ, at most 12 candidates that reach it on `runs` and that cannot contradict each other."""
    from .hints import gather_hints
    from .sample import draw_sample
    from .student import Student
    from .teacher import train_teacher

    if not len(runs):
        return {theta: [] for theta in thetas}
    rng = np.random.default_rng(derive_seed("auto", seed))
    teacher = train_teacher(runs, rng)
    sample = draw_sample(runs, rng)
    chances = teacher.fail_chances(sample.columns, sample.size)
    hints = gather_hints(teacher, sample)
    return {theta: Student(hints, chances, theta).learn() for theta in thetas}
