"""Made-up tests that are spread like the real ones, for the teacher to label."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from gentv.data.runs import Runs
from gentv.data.space import is_blank
from gentv.logic.domains import Domain

_SIZE = 6000


@dataclass(frozen=True)
class Sample:
    """The real tests come first."""

    columns: dict[str, np.ndarray]
    size: int
    real: Runs


def draw_sample(runs: Runs, rng: np.random.Generator, made_up: bool = True) -> Sample:
    """Top the runs up from a Gaussian copula: each input keeps its own distribution and its clear correlations."""
    if len(runs) >= _SIZE or not made_up:
        real = runs.take(np.sort(rng.permutation(len(runs))[: 2 * _SIZE]))
        return Sample(dict(real.columns), len(real), real)
    names = runs.space.names
    scores = np.array([_normal_scores(runs.columns[name]) for name in names])
    shares = ndtr(_correlator(scores) @ rng.standard_normal((len(names), _SIZE - len(runs))))
    made = {
        name: _quantiles(runs.columns[name], share, runs.space.inputs[name])
        for name, share in zip(names, shares, strict=True)
    }
    valid = runs.space.contains(made)
    columns = {name: np.concatenate([runs.columns[name], made[name][valid]]) for name in names}
    return Sample(columns, len(runs) + int(valid.sum()), runs)


def _normal_scores(values: np.ndarray) -> np.ndarray:
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    scores = ndtri((counts.cumsum() - counts / 2) / len(values))[level]
    return (scores - scores.mean()) / scores.std() if len(counts) > 1 else np.zeros(len(values))


def _correlator(scores: np.ndarray) -> np.ndarray:
    """A square root of the correlation matrix, without the correlations that chance explains."""
    tests = scores.shape[1]
    correlations = scores @ scores.T / tests
    correlations[np.abs(correlations) < 3 / np.sqrt(tests)] = 0
    np.fill_diagonal(correlations, 1)
    sizes, directions = np.linalg.eigh(correlations)
    root = directions * np.sqrt(np.maximum(sizes, 1e-6)) @ directions.T
    return root / np.linalg.norm(root, axis=1, keepdims=True)


def _quantiles(values: np.ndarray, shares: np.ndarray, domain: Domain) -> np.ndarray:
    ordered = np.sort(values)
    drawn = ordered[np.minimum((shares * len(values)).astype(int), len(values) - 1)]
    given = ordered[~is_blank(ordered)]
    # An input that keeps to a few levels is not drawn between them.
    if domain.kind == "category" or len(np.unique(given)) <= len(given) / 3:
        return drawn
    between = np.interp(shares * len(values) - 0.5, np.arange(len(given)), given)
    return np.where(is_blank(drawn), np.nan, np.round(between) if domain.kind == "integer" else between)
