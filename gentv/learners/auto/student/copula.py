"""New inputs that are spread like the real ones, clusters and all."""

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri, softmax

from gentv.data.runs import Runs
from gentv.logic.arrays import is_blank
from gentv.logic.domains import Domain

_WIDTHS = np.array([1, 0.6, 0.44, 0.25, 0.12, 0.05])
"""How far a new test may lie from a real one, in standard deviations. At the first it keeps nothing of the real one."""
_NEAR = 2
"""The position of the width that half of the widest tests get instead, as the teacher is best near real tests."""
_MOST_CENTRES = 1000
_MIXING_STEPS = 30


def draw_inputs(runs: Runs, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """From a Gaussian copula, in which each input keeps its own distribution and its clear correlations.

    A copula alone would smear the clusters of a search. So each new test lies round a real one, as near as that one
    lies to its neighbours.
    """
    names = runs.space.names
    scores = np.array([_normal_scores(runs.columns[name]) for name in names])
    root = _correlator(scores)
    drawn = root @ rng.standard_normal((len(names), count))
    centres = np.sort(rng.permutation(len(runs))[:_MOST_CENTRES])
    untied = np.array([_untied_scores(runs.columns[name], rng)[centres] for name in names])
    shares = _width_shares(np.linalg.solve(root, untied))
    shares[0] /= 2
    shares[_NEAR] += shares[0]
    width, centre = np.divmod(rng.choice(shares.size, count, p=shares.ravel() / shares.sum()), len(centres))
    drawn = np.sqrt(1 - _WIDTHS[width] ** 2) * scores[:, centres[centre]] + _WIDTHS[width] * drawn
    return {
        name: _quantiles(runs.columns[name], share, runs.space.inputs[name])
        for name, share in zip(names, ndtr(drawn), strict=True)
    }


def _width_shares(points: np.ndarray) -> np.ndarray:
    """For each width and point, the chance that the point arose at that width round another. `points` are whitened."""
    inputs, count = points.shape
    shares = np.full((len(_WIDTHS), count), 1 / len(_WIDTHS))
    if count < 2:
        return shares
    inner = points.T @ points
    sizes, densities = inner.diagonal(), np.empty_like(shares)
    for row, width in enumerate(_WIDTHS):
        likeness = np.sqrt(1 - width**2)
        distances = sizes[:, None] - 2 * likeness * inner + likeness**2 * sizes
        np.fill_diagonal(distances, np.inf)
        densities[row] = logsumexp(-distances / (2 * width**2), axis=1) - inputs * np.log(width)
    for _ in range(_MIXING_STEPS):
        shares = softmax(densities + np.log(shares.mean(axis=1, keepdims=True) + 1e-12), axis=0)
    return shares


def _untied_scores(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """With ties broken at random, since tests that share a setting of a switch are no cluster."""
    order = np.lexsort([rng.random(len(values)), np.unique(values, return_inverse=True)[1]])
    return ndtri((np.argsort(order) + 0.5) / len(values))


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
    if domain.kind == "category" or len(np.unique(given)) <= max(len(given) / 3, 2):
        return drawn
    between = np.interp(shares * len(values) - 0.5, np.arange(len(given)), given)
    return np.where(is_blank(drawn), np.nan, np.round(between) if domain.kind == "integer" else between)
