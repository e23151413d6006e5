"""Problems on the unit square whose truth is known, and learners that propose what a test tells them to."""

import numpy as np

from gentv.data.declaration import read_space
from gentv.data.runs import Runs
from gentv.logic.parsing import parse
from gentv.validator.assertion import Candidate, score
from gentv.validator.validator import Validator

SQUARE = read_space({"inputs": {name: {"type": "real", "low": 0, "high": 1} for name in "xy"}})


def sampled(chance_of_failing, tests, seed=0, reruns=1):
    rng = np.random.default_rng(seed)
    columns = SQUARE.draw(tests, rng)
    fails = rng.binomial(reruns, np.broadcast_to(chance_of_failing(**columns), tests).astype(float))
    return Runs(SQUARE, columns, reruns - fails, fails)


def beyond(edge):
    return lambda x, y: x > edge


def stating(runs, theta=0.9, **conditions):
    """A validator of `passes` and `fails`, each a condition or a list of them, whatever their confidence."""
    candidates = [
        Candidate(parse(text), {"passes": "pass", "fails": "fail"}[key])
        for key, texts in conditions.items()
        for text in ([texts] if isinstance(texts, str) else texts)
    ]
    return Validator(runs.space, tuple(score(candidates, runs)), theta)


def insisting(**conditions):
    return lambda runs, thetas, seed: {theta: stating(runs, theta, **conditions) for theta in thetas}
