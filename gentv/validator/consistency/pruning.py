"""The paper's third step: keep the assertions that reach θ, then prune until they are consistent."""

import random
from collections.abc import Sequence

from gentv.validator.assertion import Assertion
from gentv.validator.consistency.conflicts import ConflictFinder


def consistent_sets(
    assertions: Sequence[Assertion], thetas: Sequence[float], finder: ConflictFinder, seed: int
) -> dict[float, list[Assertion]]:
    """A consistent subset for each θ, all from one conflict graph."""
    lowest = min(thetas)
    eligible = [each for each in assertions if each.confidence >= lowest]
    edges = finder.conflicts(eligible)
    return {theta: prune(eligible, edges, theta, seed) for theta in thetas}


def prune(
    assertions: Sequence[Assertion], edges: Sequence[tuple[int, int]], theta: float, seed: int
) -> list[Assertion]:
    """Algorithm 1: drop the shortest conflicting assertion; among those the most conflicting; among those a pass."""
    neighbours: dict[int, set[int]] = {i: set() for i, each in enumerate(assertions) if each.confidence >= theta}
    for first, second in edges:
        if first in neighbours and second in neighbours:
            neighbours[first].add(second)
            neighbours[second].add(first)
    by_length: dict[int, list[int]] = {}
    for vertex in filter(neighbours.get, neighbours):
        by_length.setdefault(assertions[vertex].length, []).append(vertex)
    rng = random.Random(seed)
    for _, shortest in sorted(by_length.items()):
        while shortest := [vertex for vertex in shortest if neighbours.get(vertex)]:
            degree = max(len(neighbours[vertex]) for vertex in shortest)
            busiest = [vertex for vertex in shortest if len(neighbours[vertex]) == degree]
            removed = rng.choice([vertex for vertex in busiest if assertions[vertex].verdict == "pass"] or busiest)
            for vertex in neighbours.pop(removed):
                neighbours[vertex].discard(removed)
    return [assertions[vertex] for vertex in neighbours]
