"""Held-out tests, split by distinct input so that no rerun of a training test is among them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gentv.data.runs import Runs, input_numbers, mean_margins


def distinct_tests(runs: Runs) -> Runs:
    """A row per distinct input, with the executions of all its rows."""
    numbers = input_numbers(runs.columns)
    first = np.unique(numbers, return_index=True)[1]
    if len(first) == len(runs):
        return runs
    passes, fails = (np.bincount(numbers, counts).astype(np.int64) for counts in (runs.passes, runs.fails))
    margin = None if runs.margin is None else mean_margins(numbers, runs.margin)
    return replace(runs.take(first), passes=passes, fails=fails, margin=margin)


def shuffled_inputs(runs: Runs, seed: int) -> np.ndarray:
    """For each row, the place of its input in a random order of the distinct inputs."""
    numbers = input_numbers(runs.columns)
    return np.random.default_rng(seed).permutation(numbers.max(initial=-1) + 1)[numbers]


def folds(runs: Runs, count: int, seed: int) -> Iterator[tuple[Runs, Runs]]:
    """(training, held-out) pairs that hold out each distinct input once; none where there is only one input."""
    places = shuffled_inputs(runs, seed)
    inputs = int(places.max(initial=-1)) + 1
    for fold in range(min(count, inputs) if inputs > 1 else 0):
        held_out = places % count == fold
        yield runs.take(~held_out), distinct_tests(runs.take(held_out))


def one_execution_each(runs: Runs, seed: int) -> Runs:
    """One execution of each distinct input, drawn at random.

    A binomial bound needs independent trials, which reruns of one test are not. Drawing one keeps the failure rate.
    """
    tests = distinct_tests(runs)
    return Runs.of(tests.space, tests.columns, np.random.default_rng(seed).random(len(tests)) < tests.fail_share)
