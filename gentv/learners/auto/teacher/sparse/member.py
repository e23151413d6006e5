"""The sparse member of the teacher: an average over short sums of products of steps, ramps, lines and squares."""

import copy
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from gentv.learners.auto.design import Design
from gentv.learners.auto.logistic import HeldOut, draw_weights
from gentv.learners.auto.teacher.sparse.chain import Chain
from gentv.learners.auto.teacher.sparse.factors import Factor, Product, model_features
from gentv.learners.auto.teacher.sparse.pools import FactorPool
from gentv.logic.arrays import Columns

_CHAINS = 4
_SEARCH_ROUNDS = (5, 12)
_THOROUGH_ROUNDS = (8, 30)
"""The fewest and the most rounds of searching. Between them, a hopeless search is cut short."""
_MODEL_ROUNDS = (3, 5, 8)
"""How many models each chain gives, if the best other member explains the runs far better, better, or worse."""
_FAR_BEHIND = 12.0
"""In nats of evidence. A member that lies this far behind another gets about a sixth of that one's weight."""


@dataclass(frozen=True)
class Model:
    products: list[Product]
    weights: np.ndarray
    """A row per draw: the intercept, then a weight per product."""


@dataclass(frozen=True)
class Sparse:
    design: Design
    models: list[Model]
    held_out: HeldOut

    def fail_chances(self, columns: Columns, rows: int) -> np.ndarray:
        points = self.design.encode(columns, rows).astype(np.float32)
        known: dict[Factor, np.ndarray] = {}
        total = np.zeros(rows)
        for model in self.models:
            features = model_features(model.products, points, known)
            total += expit(model.weights.astype(np.float32) @ features).mean(axis=0)
        return total / len(self.models)

    def products(self) -> Counter[Product]:
        """How many of the models hold each product."""
        return Counter(product for model in self.models for product in model.products)


def fit_sparse(
    design: Design, pools: list[FactorPool], rng: np.random.Generator, rival: float, thorough: bool
) -> Sparse:
    """`rival` is the best evidence of the other members. A walk that stays far behind it is cut short."""
    chains = [Chain(design, pools, rng) for _ in range(_CHAINS)]
    # More runs support larger models, which take longer to find.
    steps = int(np.clip(11 * (len(design.labels) / 200) ** 0.25, 6, 17))
    best = [-np.inf]

    def walk() -> None:
        for chain in chains:
            for step in range(steps):
                chain.step()
                if step % 5 == 4:
                    chain.rescale()
        scores = np.array([chain.score() for chain in chains])
        if len(best) % 4 == 0:
            _replace_straggler(chains, scores)
        best.append(max(best[-1], scores.max()))

    def is_hopeless() -> bool:
        """Far behind, even if it went on gaining as it has lately."""
        return best[-1] + 2 * (best[-1] - best[-4]) < rival - _FAR_BEHIND

    fewest, most = _THOROUGH_ROUNDS if thorough else _SEARCH_ROUNDS
    for turn in range(most):
        if turn >= fewest and is_hopeless():
            break
        walk()
    models, logits = [], []
    for _ in range(_MODEL_ROUNDS[0 if is_hopeless() else 1 if best[-1] < rival else 2]):
        walk()
        for chain in chains:
            models.append(Model(chain.products, draw_weights(chain.fit, design.labels, chain.scale, rng)))
            logits.append(models[-1].weights @ chain.fit.features)
    return Sparse(design, models, HeldOut.of_draws(np.vstack(logits), design.labels).beside(best[-1]))


def _replace_straggler(chains: list[Chain], scores: np.ndarray) -> None:
    """A chain that lies further below the best than chance explains starts again from the best."""
    worst = int(scores.argmin())
    if np.ptp(scores) > 6 + 2 * np.sqrt(len(chains[worst].products)):
        chains[worst] = copy.copy(chains[scores.argmax()])
