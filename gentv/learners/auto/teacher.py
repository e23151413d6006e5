"""The teacher: an average over many plausible models of the chance that a test fails."""

import copy
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from gentv.data.runs import Runs
from gentv.logic.evaluation import Columns

from .chain import Chain
from .design import Design
from .factors import Factor, Product, pair_menu, single_menu
from .logistic import draw_weights

T = dict(chains=4, steps=300, keep=10, burn=0.5, cull=6.0)
_MOST_TESTS = 4000


@dataclass(frozen=True)
class Model:
    products: list[Product]
    weights: np.ndarray
    """A row per draw: the intercept, then a weight per product."""


@dataclass(frozen=True)
class Teacher:
    design: Design
    models: list[Model]
    offset: float
    """What to add to the log odds because the rarer verdict was oversampled."""

    def fail_chances(self, columns: Columns, rows: int) -> np.ndarray:
        points = self.design.encode(columns, rows).astype(np.float32)
        known: dict[Factor, np.ndarray] = {}
        total = np.zeros(rows)
        for model in self.models:
            features = np.ones((len(model.products) + 1, rows), np.float32)
            for feature, product in zip(features[1:], model.products, strict=True):
                for factor in product:
                    if factor not in known:
                        known[factor] = factor.values(points)
                    feature *= known[factor]
            total += expit(model.weights @ features + self.offset).mean(axis=0)
        return total / len(self.models)

    def products(self) -> Counter[Product]:
        """How many of the models hold each product."""
        return Counter(product for model in self.models for product in model.products)


def train_teacher(runs: Runs, rng: np.random.Generator) -> Teacher:
    runs, offset = _thinned(runs, rng)
    design = Design(runs)
    singles, pairs = single_menu(design), pair_menu(design, rng)
    chains = [Chain(design, singles, pairs, rng) for _ in range(int(T["chains"]))]
    steps = int(T["steps"])
    burn = int(steps * T["burn"])
    every = int((steps - burn) // T["keep"])
    models = []
    for step in range(1, steps + 1):
        if singles.products and np.ptp(design.labels) > 0:
            for chain in chains:
                chain.step()
            if step % 50 == 0:
                _replace_straggler(chains)
        if step > burn and step % every == 0:
            models += [Model(c.products, draw_weights(c.fit, design.labels, c.scale, rng)) for c in chains]
    return Teacher(design, models, offset)


def _replace_straggler(chains: list[Chain]) -> None:
    """A chain that is stuck far below the best starts again from the best."""
    scores = np.array([chain.score() for chain in chains])
    worst = int(scores.argmin())
    if np.ptp(scores) > T["cull"] + 2 * np.sqrt(len(chains[worst].products)):
        chains[worst] = copy.copy(chains[scores.argmax()])


def _thinned(runs: Runs, rng: np.random.Generator) -> tuple[Runs, float]:
    """A case-control sample of a large table, which keeps the tests of a rare verdict."""
    if len(runs) <= _MOST_TESTS:
        return runs, 0.0
    failing, passing = np.flatnonzero(runs.failed), np.flatnonzero(~runs.failed)
    each = max(_MOST_TESTS // 2, _MOST_TESTS - min(len(failing), len(passing)))
    kept = [rng.permutation(rows)[:each] for rows in (failing, passing)]
    rates = [(len(some) + 1) / (len(rows) + 1) for some, rows in zip(kept, (failing, passing), strict=True)]
    return runs.take(np.sort(np.concatenate(kept))), float(np.log(rates[1] / rates[0]))
