"""A random walk over sparse logistic models, which stays longest with those that explain the runs most simply."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from gentv.learners.auto.design import Design
from gentv.learners.auto.logistic import Fit, fit_logistic, log_likelihoods, pick, updated_scale
from gentv.learners.auto.teacher.sparse.factors import Factor, Product, Shape, model_features, product_values, splits_of
from gentv.learners.auto.teacher.sparse.pools import FactorPool
from gentv.learners.auto.teacher.sparse.prior import input_costs, product_cost
from gentv.learners.auto.teacher.sparse.steps import redraw_step

_MOST_FACTORS = 5
_MOST_PRODUCTS = 40
_MOVES = (0.4, 0.8)
"""A random number below the first adds a product, below the second changes one, and otherwise moves a step."""
_FROM_A_PARENT = 0.65
"""The share of the new products that start from one which the model has."""
_OF_TWO_INPUTS = 0.25
"""The share of the new factors that have two inputs."""


class Option(NamedTuple):
    """A model to move to, and its log weight against the other options of the move."""

    weight: float
    products: list[Product]
    fit: Fit


class Chain:
    """The log odds of failing are a weighted sum of products of factors. A shallow copy walks on by itself."""

    def __init__(self, design: Design, pools: list[FactorPool], rng: np.random.Generator) -> None:
        """`pools` holds the factors of one input and then, if there are any, those of two."""
        self.design, self.pools, self.rng = design, pools, rng
        self.products: list[Product] = []
        self.scale = 1.5
        self._known: dict[Factor, np.ndarray] = {}
        self.fit = self._fit(np.ones((1, len(design.labels))), np.zeros(1))

    def step(self) -> None:
        move = self.rng.random()
        if not self.products or (move < _MOVES[0] and len(self.products) < _MOST_PRODUCTS):
            self._add_product()
        elif move < _MOVES[1]:
            self._change_product()
        else:
            self._move_step()

    def rescale(self) -> None:
        self.scale = updated_scale(self.fit, self.scale)
        self.fit = self._fit(self.fit.features, self.fit.weights)

    def score(self) -> float:
        """The log posterior of the present model, up to a constant."""
        costs = (product_cost(product, self.products[:i], self.design) for i, product in enumerate(self.products))
        return self.fit.evidence - sum(costs)

    def _fit(self, features: np.ndarray, start: np.ndarray) -> Fit:
        return fit_logistic(features, self.design.labels, start, self.scale)

    def _values(self, product: Product) -> np.ndarray:
        return product_values(product, self.design.points, self._known)

    def _choose(self, options: list[Option]) -> None:
        _, self.products, self.fit = options[pick(np.array([option.weight for option in options]), self.rng)[0]]

    def _add_product(self) -> None:
        """Start from nothing, or from one of the model's products, perhaps less a factor or with a step reversed."""
        parent: Product = ()
        if self.products and self.rng.random() < _FROM_A_PARENT:
            parent = self.products[self.rng.integers(len(self.products))]
            slot, way = self.rng.integers(len(parent)), self.rng.random()
            if way < 0.3 or len(parent) >= _MOST_FACTORS:
                parent = parent[:slot] + parent[slot + 1 :]
            elif way < 0.5 and len(parent[slot].split.sides) == 2:
                parent = (*parent[:slot], Factor(parent[slot].split, -parent[slot].side))
        staying = Option(self.fit.evidence, self.products, self.fit)
        self._choose([staying, *self._leap(staying, parent, (), onward=0.7)])

    def _change_product(self) -> None:
        """Keep a product, drop it, or add, replace or drop one of its factors."""
        index = self.rng.integers(len(self.products))
        product, others = self.products[index], self.products[:index] + self.products[index + 1 :]
        rows = [row for row in range(len(self.products) + 1) if row != index + 1]
        start = self.fit.weights[rows]
        start[0] += self.fit.weights[index + 1] * self.fit.features[index + 1].mean()
        without = self._fit(self.fit.features[rows], start)
        staying = Option(self.fit.evidence - product_cost(product, others, self.design), self.products, self.fit)
        dropping = Option(without.evidence, others, without)
        slot = self.rng.integers(len(product) + (len(product) < _MOST_FACTORS))
        self._choose([staying, dropping, *self._leap(dropping, product[:slot] + product[slot + 1 :], product, 0.5)])

    def _leap(self, base: Option, parent: Product, present: Product, onward: float) -> list[Option]:
        """`parent` with one more factor, with two more, and so on, going on each time with the chance `onward`.

        Several conditions together can explain failures that none of them explains alone.
        """
        options: list[Option] = []
        while option := self._extension(base, parent, present):
            options.append(option)
            longer = option.products[-1]
            stalled = longer == parent or (len(options) > 1 and option.fit.evidence < options[-2].fit.evidence)
            if stalled or len(longer) >= _MOST_FACTORS or self.rng.random() >= onward:
                break
            parent = longer
        return options

    def _extension(self, base: Option, parent: Product, present: Product) -> Option | None:
        """`base` plus `parent` times one more factor. Promising factors are drawn more often, and weigh less."""
        pool = self.pools[-1 if len(parent) < _MOST_FACTORS - 1 and self.rng.random() < _OF_TWO_INPUTS else 0]
        splits = splits_of([*base.products, parent])
        reused: list[Product] = [(Factor(split, side),) for split in splits for side in split.sides]
        fresh_costs = pool.costs + input_costs(splits, self.design)[pool.inputs].sum(axis=1)
        costs = np.concatenate([fresh_costs, np.full(len(reused), np.log(len(reused) + 1) + 1), [0]])
        reused.append(())
        index, log_chance = pick(self._promises(base.fit, parent, pool, reused) - costs, self.rng)
        addition = pool.products[index] if index < len(pool.products) else reused[index - len(pool.products)]
        product = tuple(sorted(parent + addition))
        if not product or product == present or product in base.products or _repeats_a_step(product):
            return None
        fit = self._fit(np.vstack([base.fit.features, self._values(product)]), np.append(base.fit.weights, 0.0))
        cost = costs[index] + product_cost(parent, base.products, self.design)
        return Option(fit.evidence - cost - log_chance, [*base.products, product], fit)

    def _promises(self, base: Fit, parent: Product, pool: FactorPool, reused: list[Product]) -> np.ndarray:
        """For each factor that could extend `parent`, a quick estimate of the evidence that it would bring."""
        gate, chances = self._values(parent), expit(base.logits)
        curvature = _flushed(chances * (1 - chances) * gate)
        probes = np.empty((len(base.weights) + 1, len(gate)), np.float32)
        probes[0] = _flushed((self.design.labels - chances) * gate)
        probes[1:] = base.whitener() @ (base.features * curvature)
        curvature = (curvature * gate).astype(np.float32)
        extra = np.array([self._values(product) for product in reused], np.float32)
        seen = np.concatenate([pool.values @ probes.T, extra @ probes.T])
        total = np.concatenate([pool.squares @ curvature, (extra * extra) @ curvature])
        information = np.maximum(total - np.einsum("ij,ij->i", seen[:, 1:], seen[:, 1:]), 0) + self.scale**-2
        return seen[:, 0] ** 2 / (2 * information) - np.log(information * self.scale**2) / 2

    def _move_step(self) -> None:
        """Redraw one step, in every product that uses it."""
        splits, labels = splits_of(self.products), self.design.labels
        steps = [split for split in splits if split.shape == Shape.STEP and not self.design.is_flag[split.columns[0]]]
        if not steps:
            return
        step = steps[self.rng.integers(len(steps))]
        jump = np.zeros(len(labels))
        for weight, product in zip(self.fit.weights[1:], self.products, strict=True):
            for slot, factor in enumerate(product):
                if factor.split == step:
                    jump += factor.side * weight * self._values(product[:slot] + product[slot + 1 :])
        below = self.fit.logits - jump * self._values((Factor(step),))
        favour = log_likelihoods(below + jump, labels) - log_likelihoods(below, labels)
        costs = input_costs((split for split in splits if split != step), self.design)
        moved = redraw_step(step, favour, self.design, costs, self.rng)
        self.products = [
            tuple(sorted(Factor(moved, factor.side) if factor.split == step else factor for factor in product))
            for product in self.products
        ]
        self.fit = self._fit(model_features(self.products, self.design.points, self._known), self.fit.weights)


def _flushed(values: np.ndarray) -> np.ndarray:
    """Subnormal numbers would slow the single-precision products down."""
    return values * (np.abs(values) > 1e-12)


def _repeats_a_step(product: Product) -> bool:
    steps = [factor.split for factor in product if factor.split.shape == Shape.STEP]
    return len(set(steps)) < len(steps)
