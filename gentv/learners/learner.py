"""What every learner module offers: a `Settings` record and `prepare(runs, settings, hints, seed)`."""

import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from gentv.validator.assertion import Candidate

Proposal = dict[float, list[Candidate]]
"""Candidates, keyed by the highest θ they are meant for. A learner that ignores θ has the one key ANY_THETA."""
ANY_THETA = 1.0

Run = Callable[[int], Proposal]
"""What `prepare` returns once it has tuned: one run of the learner for a seed."""


@dataclass(frozen=True)
class Hints:
    """What a system's file tells the learners."""

    sums: tuple[str, ...] = ()
    constants: tuple[float, float] | None = None
    features: Mapping[str, str] = field(default_factory=dict)
    """Formulas over the inputs, by name."""


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """DEAP and wittgenstein draw from the global generators; the caller gets them back as they were."""
    python_state, numpy_state = random.getstate(), np.random.get_state()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)
