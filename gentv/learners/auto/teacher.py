"""The teacher: an average over many plausible models of the chance that a test fails."""

import copy
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from gentv.data.runs import Runs
from gentv.learners.auto.chain import Chain
from gentv.learners.auto.design import Design
from gentv.learners.auto.factor_pools import FactorPool, single_input_pool, two_input_pool
from gentv.learners.auto.factors import Factor, Product, product_values
from gentv.learners.auto.logistic import draw_weights
from gentv.learners.auto.margin import MarginModel, fit_margin
from gentv.learners.auto.parts import WHOLE, Parts
from gentv.logic.evaluation import Columns

_MOST_TESTS = 4000
_CHAINS = 4
_ROUNDS = 20
"""Each chain gives a model after every round of the second half."""


@dataclass(frozen=True)
class Model:
    products: list[Product]
    weights: np.ndarray
    """A row per draw: the intercept, then a weight per product."""


@dataclass(frozen=True)
class Teacher:
    design: Design
    models: list[Model]
    margin: MarginModel | None
    offset: float
    """What to add to the log odds because the rarer verdict was oversampled."""
    tests: int

    def fail_chances(self, columns: Columns, rows: int) -> np.ndarray:
        points = self.design.encode(columns, rows)
        if self.margin:
            points = np.vstack([points, self.margin.estimate(points)])
        points = points.astype(np.float32)
        known: dict[Factor, np.ndarray] = {}
        total = np.zeros(rows)
        for model in self.models:
            features = np.array([product_values(product, points, known) for product in [(), *model.products]])
            total += expit(model.weights @ features + self.offset).mean(axis=0)
        # Half a test of each verdict, as in Jeffreys' estimate: a handful of runs is never sure.
        return (total / len(self.models) * self.tests + 0.5) / (self.tests + 1)

    def products(self) -> Counter[Product]:
        """How many of the models hold each product of the inputs, directly or through the margin."""
        counts: Counter[Product] = Counter()
        for model in self.models:
            for product in model.products:
                own = tuple(factor for factor in product if factor.split.columns[0] < len(self.design.sources))
                counts.update([own, *self.margin.products] if self.margin and own != product else [own])
        return counts


def train_teacher(runs: Runs, rng: np.random.Generator, parts: Parts = WHOLE) -> Teacher:
    kept, offset = _thinned(runs, rng)
    design, margin = Design(kept), None
    pools = _pools(design, rng, parts)
    if parts.margin and kept.margin is not None and pools and (margin := fit_margin(kept.margin, design, pools)):
        design.append_estimate(margin.left_out)
        pools = [single_input_pool(design), *pools[1:]]
    chains = [Chain(design, pools, rng, parts) for _ in range(_CHAINS)]
    # More runs support larger models, which take longer to find.
    steps = int(np.clip(11 * (len(kept) / 200) ** 0.25, 6, 17)) if pools and np.ptp(design.labels) else 0
    models = []
    for turn in range(1, _ROUNDS + 1):
        for chain in chains:
            for step in range(steps):
                chain.step()
                if step % 5 == 4:
                    chain.rescale()
        if turn % 4 == 0 and steps:
            _replace_straggler(chains)
        if turn > _ROUNDS // 2:
            models += [Model(c.products, draw_weights(c.fit, design.labels, c.scale, rng)) for c in chains]
    if not parts.averaging:
        best = max(chains, key=Chain.score)
        models = [Model(best.products, best.fit.weights[None])]
    return Teacher(design, models, margin, offset, len(runs))


def _pools(design: Design, rng: np.random.Generator, parts: Parts) -> list[FactorPool]:
    pools = [single_input_pool(design), two_input_pool(design, rng)] if parts.pairs else [single_input_pool(design)]
    return [pool for pool in pools if pool.products]


def _replace_straggler(chains: list[Chain]) -> None:
    """A chain that lies further below the best than chance explains starts again from the best."""
    scores = np.array([chain.score() for chain in chains])
    worst = int(scores.argmin())
    if np.ptp(scores) > 6 + 2 * np.sqrt(len(chains[worst].products)):
        chains[worst] = copy.copy(chains[scores.argmax()])


def _thinned(runs: Runs, rng: np.random.Generator) -> tuple[Runs, float]:
    """A case-control sample of a large table, which keeps the tests of a rare verdict."""
    if len(runs) <= _MOST_TESTS:
        return runs, 0.0
    sides = [np.flatnonzero(runs.failed), np.flatnonzero(~runs.failed)]
    each = max(_MOST_TESTS // 2, _MOST_TESTS - min(map(len, sides)))
    kept = runs.take(np.sort(np.concatenate([rng.permutation(rows)[:each] for rows in sides])))
    return kept, _log_odds(runs) - _log_odds(kept)


def _log_odds(runs: Runs) -> float:
    return float(np.log((runs.share("fail").sum() + 0.5) / (runs.share("pass").sum() + 0.5)))
