"""Made-up tests that are spread like the real ones, for the teacher to label."""

from dataclasses import dataclass

import numpy as np

from gentv.data.runs import Runs, input_numbers
from gentv.learners.auto.student.copula import draw_inputs
from gentv.logic.arrays import Columns

_SIZE = 5000
_STAPLE = 5
"""How many times the usual number of runs marks a setting as one that the suite keeps coming back to."""


@dataclass(frozen=True)
class Sample:
    """The real tests come first."""

    columns: dict[str, np.ndarray]
    size: int
    real: Runs
    reruns: np.ndarray
    """For a setting that will come up again, its executions beyond the first; otherwise 0."""
    rerun_fail_share: np.ndarray


def draw_sample(runs: Runs, rng: np.random.Generator) -> Sample:
    if runs.untried is not None:
        return _with_untried(runs, runs.untried, rng)
    if len(runs) >= _SIZE:
        real = runs.take(np.sort(rng.permutation(len(runs))[: 2 * _SIZE]))
        return Sample(dict(real.columns), len(real), real, np.zeros(len(real)), np.zeros(len(real)))
    names, made = runs.space.names, draw_inputs(runs, _SIZE - len(runs), rng)
    valid = runs.space.contains(made)
    again = _staple_failures(runs)
    columns = {name: np.r_[runs.columns[name], made[name][valid], runs.columns[name][again]] for name in names}
    return Sample(columns, len(runs) + int(valid.sum()) + len(again), runs, *_repeated(columns, runs))


def _with_untried(runs: Runs, untried: Columns, rng: np.random.Generator) -> Sample:
    """Nothing need be made up where the tests to come are known."""
    real = runs.take(np.sort(rng.permutation(len(runs))[:_SIZE]))
    rows = np.sort(rng.permutation(np.flatnonzero(runs.space.contains(untried)))[: 2 * _SIZE])
    columns = {name: np.concatenate([values, untried[name][rows]]) for name, values in real.columns.items()}
    size = len(real) + len(rows)
    return Sample(columns, size, real, np.zeros(size), np.zeros(size))


def _staple_failures(runs: Runs) -> np.ndarray:
    """Rows of the failing settings that were run far more than the others, each as often as its share of the runs.

    Such a setting is likely to be run again, and must not vanish among the passing tests round it.
    """
    settings = input_numbers(runs.columns)
    executions, fails = (np.bincount(settings, each) for each in (runs.passes + runs.fails, runs.fails))
    staple = (executions >= _STAPLE * np.median(executions)) & (2 * fails > executions)
    copies = np.ceil(_SIZE * executions / executions.sum() * staple).astype(int)
    return np.repeat(np.unique(settings, return_index=True)[1], copies)


def _repeated(columns: dict[str, np.ndarray], runs: Runs) -> tuple[np.ndarray, np.ndarray]:
    """A real setting will come up again if a made-up test falls on it, which takes inputs with few values."""
    settings = input_numbers(columns)
    real, count = settings[: len(runs)], settings.max() + 1
    executions, fails = (np.bincount(real, each, count) for each in (runs.passes + runs.fails, runs.fails))
    reruns = np.maximum(executions - 1, 0) * (np.bincount(settings[len(runs) :], minlength=count) > 0)
    return reruns[settings], (fails / np.maximum(executions, 1))[settings]
