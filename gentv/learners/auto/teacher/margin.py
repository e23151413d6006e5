"""Members of the teacher that regress the runs' margins, which say more about the boundary than their verdicts do."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from gentv.learners.auto.design import Design
from gentv.learners.auto.laws.search import fit_many
from gentv.learners.auto.logistic import HeldOut, draw_weights, fit_logistic
from gentv.learners.auto.teacher.dense import MOST_TESTS, MOST_TUNING_TESTS, Dense
from gentv.learners.auto.teacher.kernel import fit_process, tuned_kernel
from gentv.learners.auto.teacher.sparse.factors import Product, model_features, product_values, splits_of
from gentv.learners.auto.teacher.sparse.pools import FactorPool
from gentv.learners.auto.teacher.sparse.prior import input_costs
from gentv.learners.auto.thinning import case_control
from gentv.logic.arrays import Columns

_MOST_PRODUCTS = 20
_LEAST_TESTS = 20
_PARENTS = 6
"""The first products of the sparse regression, which a further factor may extend."""
_FARTHEST = 3
"""In upper quartiles of the margins' size. A crash may be recorded as a huge margin, which must not drown the rest."""
_COMPLEXITY = 12.0
"""In nats, about that of a small model of the verdicts. So a margin is followed only where it clearly says more."""

Estimator = Callable[[Columns, int], np.ndarray]


@dataclass(frozen=True)
class MarginMember:
    estimate: Estimator
    draws: np.ndarray
    """Of the intercept and the slope that turn an estimate into log odds."""
    held_out: HeldOut

    def fail_chances(self, columns: Columns, rows: int) -> np.ndarray:
        return expit(self.draws[:, :1] + self.draws[:, 1:] * self.estimate(columns, rows)).mean(axis=0)


def margin_members(
    margin: np.ndarray, dense: Dense, pools: list[FactorPool], rng: np.random.Generator
) -> dict[str, MarginMember]:
    design, given, finite = dense.coordinates.design, ~np.isnan(margin), np.isfinite(margin)
    if finite.sum() < _LEAST_TESTS or not (size := np.quantile(np.abs(margin[finite]), 0.75)):
        return {}
    target = np.where(given, np.clip(margin, -_FARTHEST * size, _FARTHEST * size) / size, 0)
    if not target[given].std():
        return {}
    regressions = {
        "dense margin": _dense_regression(target, given, dense, rng),
        "sparse margin": _sparse_regression(target, given, design, pools),
    }
    members = {}
    for name, (estimate, left_out) in regressions.items():
        # Estimates from the other runs show how good an estimate is on a new test.
        features = np.array([np.ones(len(left_out)), left_out])
        (start,), (scale,), _ = fit_many(features[None], design.labels)
        draws = draw_weights(fit_logistic(features, design.labels, start, scale), design.labels, scale, rng, 32)
        # A higher margin cannot mean failing. It only seems to where the inputs explain nothing: leaving out a
        # failing run then raises the mean of the rest.
        if draws[:, 1].mean() >= 0:
            continue
        held_out = HeldOut.of_draws(draws @ features, design.labels)
        members[name] = MarginMember(estimate, draws, held_out._replace(complexity=_COMPLEXITY))
    return members


def _dense_regression(
    target: np.ndarray, given: np.ndarray, dense: Dense, rng: np.random.Generator
) -> tuple[Estimator, np.ndarray]:
    """The estimate is the margin in units of its own uncertainty."""
    coordinates, known = dense.coordinates, np.flatnonzero(given)
    points, labels = coordinates.points, coordinates.design.labels[known]
    centre, spread = target[known].mean(), target[known].std()
    standard = (target - centre) / spread
    rows = known[case_control(labels, MOST_TUNING_TESTS, rng)[0]]
    kernel = tuned_kernel(points[rows], coordinates.inputs, standard[rows], regression=True)
    rows = known[case_control(labels, MOST_TESTS, rng)[0]]
    process, sites = fit_process(kernel, points[rows], standard[rows], regression=True)

    def scores(means: np.ndarray, variances: np.ndarray) -> np.ndarray:
        return (means + centre / spread) / np.sqrt(variances + 1 / sites.precisions[0]) / _FARTHEST

    left_out = scores(*process.latent(points))
    left_out[rows] = scores(*process.left_out(sites))
    return lambda columns, count: scores(*process.latent(coordinates.of(columns, count))), left_out


def _sparse_regression(
    target: np.ndarray, given: np.ndarray, design: Design, pools: list[FactorPool]
) -> tuple[Estimator, np.ndarray]:
    """Forward selection by least squares."""
    products: list[Product] = []
    while True:
        basis = np.linalg.qr((model_features(products, design.points, {}) * given).T)[0].T
        residual = target - (basis @ target) @ basis
        if len(products) >= min(_MOST_PRODUCTS, given.sum() // 5) or residual.std() < 1e-3:
            break
        if not (addition := _best_addition(products, basis, residual, given, design, pools)):
            break
        products.append(addition)
    features = model_features(products, design.points, {})
    weights = np.linalg.lstsq(features.T[given], target[given])[0]
    leverage = np.minimum((basis * basis).sum(axis=0), 0.9)
    left_out = weights @ features - residual * leverage / (1 - leverage)
    return lambda columns, count: weights @ model_features(products, design.encode(columns, count), {}), left_out


def _best_addition(
    products: list[Product],
    basis: np.ndarray,
    residual: np.ndarray,
    given: np.ndarray,
    design: Design,
    pools: list[FactorPool],
) -> Product:
    """The product that most exceeds its cost and the BIC penalty; empty if none does."""
    costs, tests = input_costs(splits_of(products), design), given.sum()
    best: tuple[float, Product] = (np.log(tests) / 2, ())
    tried = [((), pool) for pool in pools] + [(parent, pools[0]) for parent in products[:_PARENTS]]
    for parent, pool in tried:
        gate = (product_values(parent, design.points, {}) * given).astype(np.float32)
        seen = pool.values @ (np.vstack([residual, basis]).astype(np.float32) * gate).T
        total = pool.squares @ (gate * gate)
        unexplained = np.maximum(total - (seen[:, 1:] ** 2).sum(axis=1), 1e-3 * total + 1e-9)
        share = np.minimum(seen[:, 0] ** 2 / unexplained / (residual @ residual), 1 - 1e-6)
        gains = -tests / 2 * np.log1p(-share) - pool.costs - costs[pool.inputs].sum(axis=1) - 2 * len(parent)
        best = max(best, (gains.max(), tuple(sorted(parent + pool.products[gains.argmax()]))))
    return best[1]
