"""Types, constraints, noise, several requirements, verdicts alone and errors."""

import numpy as np

from search_problems.problem import Problem, distance, real, scalars, signal


def modes(rng, mode, road, lanes, *numbers):
    x = np.column_stack(numbers)
    by_mode = np.array([distance(rng, x, 3) + floor for floor in rng.permutation([0, 0.15, 0.2, 0.3, 0.4])])
    chosen = by_mode[np.searchsorted(list("abcde"), mode), np.arange(len(x))]
    return chosen + 0.2 * (road != "ice") + 0.05 * np.abs(lanes - 3) - 0.08


def counts(rng, *numbers):
    return np.abs(np.column_stack(numbers) - rng.integers(1, 12, len(numbers))).sum(axis=1) - 1.5


def shared_load(rng, x):
    return 1.93 - x @ rng.permutation([1, 0.95, 0.6, 0.5, 0.4, 0.3, 0.3, 0.2]) * (1 + 0.02 * x[:, 0])


def three_limits(rng, x):
    """Two requirements that come close and never fail, and one in other units that does."""
    return np.c_[0.01 + x[:, 0] * x[:, 1], 1000 * (distance(rng, x, 4) - 0.09), 0.1 + distance(rng, x, 5)]


def verdicts_alone(rng, u, gain):
    fails = (u[:, :6].min(axis=1) > 0.8) & (u[:, -5:].max(axis=1) < 0.2) & (gain > 0.7)
    return np.where(fails, -np.inf, np.inf)


def crashes(rng, x):
    """It errs at the end of one range, and in a third of the space."""
    return np.where(
        (x[:, 0] == 0) | (x[:, 4] + x[:, 5] > 1.2), np.nan, distance(rng, x, 4) - 0.07 + 0.05 * (1 - x[:, 4])
    )


def brink(rng, x):
    """The failures lie just short of where it errs."""
    load = x[:, :3].mean(axis=1)
    return np.where(load > 0.8, np.nan, 0.77 - load + 0.3 * distance(rng, x[:, 3:], 2))


KINDS = {
    "mode": {"type": "category", "values": list("abcde")},
    "road": {"type": "category", "values": ["dry", "wet", "ice"]},
    "lanes": {"type": "integer", "low": 1, "high": 6},
}
DESIGNING = {
    "modes": Problem(KINDS | {"x": real(), "y": real(), "z": real()}, modes),
    "shared_load": scalars(8, shared_load, constraints=(" + ".join(f"x{each}" for each in range(8)) + " <= 2",)),
    "noisy": scalars(6, lambda rng, x: distance(rng, x, 5) - 0.05, noise=0.04),
    "three_limits": scalars(6, three_limits),
    "crashes": scalars(6, crashes),
}
CONFIRMING = {
    "counts": Problem({f"n{each}": {"type": "integer", "low": 0, "high": 12} for each in range(6)}, counts),
    "verdicts_alone": Problem({"u": signal(20), "gain": real()}, verdicts_alone),
    "brink": scalars(6, brink),
}
