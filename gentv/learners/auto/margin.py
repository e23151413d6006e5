"""A regression of the runs' numeric robustness, which says more about the boundary than their verdicts do."""

from dataclasses import dataclass

import numpy as np

from gentv.learners.auto.design import Design
from gentv.learners.auto.factor_pools import FactorPool
from gentv.learners.auto.factors import Factor, Product, product_values, splits_of
from gentv.learners.auto.prior import input_costs

_MOST_PRODUCTS = 20
_LEAST_TESTS = 20
_PARENTS = 6


@dataclass(frozen=True)
class MarginModel:
    products: list[Product]
    weights: np.ndarray
    left_out: np.ndarray
    """Each run's estimate from the other runs, so that the teacher sees how good the estimate is on a new test."""

    def estimate(self, points: np.ndarray) -> np.ndarray:
        return self.weights @ _features(self.products, points)


def fit_margin(margin: np.ndarray, design: Design, pools: list[FactorPool]) -> MarginModel | None:
    """Forward selection by least squares. None where the margin is missing or nothing explains it."""
    given = np.isfinite(margin)
    if given.sum() < _LEAST_TESTS or not (size := np.quantile(np.abs(margin[given]), 0.75)):
        return None
    # A crash may be recorded as a huge margin, which must not drown the rest.
    target = np.where(given, np.clip(margin, -3 * size, 3 * size) / size, 0)
    products: list[Product] = []
    while True:
        basis = np.linalg.qr((_features(products, design.points) * given).T)[0].T
        residual = target - (basis @ target) @ basis
        if len(products) >= min(_MOST_PRODUCTS, given.sum() // 5) or residual.std() < 1e-3:
            break
        if not (addition := _best_addition(products, basis, residual, given, design, pools)):
            break
        products.append(addition)
    if not products:
        return None
    features = _features(products, design.points)
    weights = np.linalg.lstsq(features.T[given], target[given])[0]
    leverage = np.minimum((basis * basis).sum(axis=0), 0.9)
    return MarginModel(products, weights, weights @ features - residual * leverage / (1 - leverage))


def _features(products: list[Product], points: np.ndarray) -> np.ndarray:
    known: dict[Factor, np.ndarray] = {}
    return np.array([product_values(product, points, known) for product in [(), *products]])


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
