"""Formulas of single values: needles, decoys, ridges and plateaus."""

import numpy as np

from search_problems.problem import distance, scalars


def wells(rng, x):
    """Four wells, of which only the deepest fails."""
    depths = [1, 0.8, 0.6, 0.5]
    return 0.93 - np.max([depth * np.exp(-3 * distance(rng, x, 5) ** 2) for depth in depths], axis=0)


def decoy(rng, x):
    return np.minimum(distance(rng, x, 4) - 0.06, 0.15 + 0.6 * distance(rng, x[:, ::-1], 5))


def valley(rng, x):
    z = 4 * x - 2
    return (100 * (z[:, 1:] - z[:, :-1] ** 2) ** 2 + (1 - z[:, :-1]) ** 2).sum(axis=1) - 1.5


def ripples(rng, x):
    z = x - rng.uniform(0.2, 0.8, x.shape[1])
    return np.sqrt((z**2).mean(axis=1)) + 0.08 * (1 - np.cos(30 * z).mean(axis=1)) - 0.06


def stairs(rng, x):
    return np.floor(8 * distance(rng, x, 5)) - 0.5


def mesa(rng, x):
    return np.minimum(distance(rng, x, 4), 0.35) - 0.05


def ridge(rng, x):
    balance = (x[:, :4] - rng.uniform(0.3, 0.7, 4)) @ rng.uniform(0.5, 1.5, 4)
    return 6 * np.abs(balance) + (1 - x[:, 4]) + x[:, 5] + 2 * np.abs(x[:, 0] - x[:, 6] ** 2) - 0.15


def corner(rng, x):
    weights = rng.exponential(size=x.shape[1])
    return np.abs(x - rng.integers(2, size=x.shape[1])) @ weights / weights.sum() - 0.05


def ends_and_middles(rng, x):
    return 2 * distance(rng, x, 3) ** 2 + np.abs(x[:, 3:8] - rng.integers(2, size=5)).mean(axis=1) - 0.04


def few_of_many(rng, x):
    return distance(rng, x[:, rng.permutation(x.shape[1])], 3) - 0.04


def all_at_once(rng, x):
    return (np.abs(x - rng.uniform(0.1, 0.9, x.shape[1])) * 10 ** rng.uniform(-0.3, 0.3, x.shape[1])).max(axis=1) - 0.06


def throw(rng, x):
    speed, angle, bearing, wind = 20 + 40 * x[:, 0], 0.2 + 1.1 * x[:, 1], x[:, 2] - 0.5, 10 * x[:, 3] - 5
    time = 2 * speed * np.sin(angle) / 9.8
    reach = speed * np.cos(angle) * time
    miss = np.hypot(reach * np.cos(bearing) - rng.uniform(100, 200), reach * np.sin(bearing) + wind * time - 30)
    return miss + 8 * np.abs(time - 6) - 4


def decades(rng, x):
    """A margin that spans many orders of size."""
    return np.exp(12 * distance(rng, x, 4)) - 2.2


def tuned_circuit(rng, x):
    ratio = (0.5 + 2 * x[:, 0]) * np.sqrt((0.3 + x[:, 1]) * (0.3 + x[:, 2]))
    gain = 1 / np.hypot(1 - ratio**2, ratio * (0.02 + 0.1 * x[:, 3] + 0.2 * (x[:, 1] - 0.4) ** 2))
    return 30 - gain * (0.6 + 0.4 * x[:, 4])


def braking(rng, x):
    """The car warns late only for a target that is first seen in a narrow band of offsets."""
    speed, grip, offset = 10 + 25 * x[:, 0], 4 + 5 * x[:, 1], x[:, 2] - rng.uniform(0.2, 0.8)
    late = 0.4 + 1.2 * np.exp(-((offset / 0.1) ** 2)) * x[:, 3]
    return 14 + 5.2 * speed - speed * late - speed**2 / 2 / grip + 10 * np.abs(x[:, 4] - 0.5)


def cliff(rng, x):
    """The margin falls towards an edge, beyond which a guard makes all well."""
    toward = x[:, :3].mean(axis=1)
    return np.where(toward > 0.7, 1, 0.7 - toward) + 0.5 * distance(rng, x[:, 3:], 2) - 0.04


def waves(rng, x):
    phases = rng.uniform(0, 6, x.shape[1])
    return 0.92 - (np.sin(9 * x + phases) * (0.85 + 0.15 * x)).mean(axis=1)


DESIGNING = {
    "wells": scalars(6, wells),
    "decoy": scalars(7, decoy),
    "valley": scalars(4, valley),
    "ripples": scalars(4, ripples),
    "stairs": scalars(6, stairs),
    "mesa": scalars(6, mesa),
    "ridge": scalars(8, ridge),
    "corner": scalars(20, corner),
    "ends_and_middles": scalars(10, ends_and_middles),
    "few_of_many": scalars(25, few_of_many),
    "throw": scalars(5, throw),
    "tuned_circuit": scalars(6, tuned_circuit),
    "cliff": scalars(6, cliff),
}
CONFIRMING = {
    "all_at_once": scalars(6, all_at_once),
    "decades": scalars(5, decades),
    "braking": scalars(7, braking),
    "waves": scalars(5, waves),
}
