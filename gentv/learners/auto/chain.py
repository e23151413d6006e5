"""A random walk over sparse logistic models, which stays longest with those that explain the runs most simply."""

import numpy as np
from scipy.special import expit

from .design import Design
from .factors import Factor, Menu, Product, Shape, Split, as_comparison
from .logistic import Fit, fit_logistic, log_likelihoods, updated_scale

P = dict(product=0.0, reuse=0.3, tilt=2.0, urn=2.0, pair=0.25, birth=0.4, cut=0.2, temper=1.0, depth=0.0, free=1.0)
_MOST_FACTORS = 5
_MOST_PRODUCTS = 40


def _pick(log_weights: np.ndarray, rng: np.random.Generator) -> tuple[int, float]:
    """An index drawn in proportion to the weights, and the log of its chance."""
    shifted = log_weights - log_weights.max()
    totals = np.exp(np.maximum(shifted, -60)).cumsum()
    index = int(totals.searchsorted(rng.random() * totals[-1]))
    return index, shifted[index] - np.log(totals[-1])


class Chain:
    """The log odds of failing are a weighted sum of products of factors."""

    def __init__(self, design: Design, singles: Menu, pairs: Menu, rng: np.random.Generator) -> None:
        self.design, self.singles, self.pairs, self.rng = design, singles, pairs, rng
        self.labels = design.labels
        self.products: list[Product] = []
        self.scale = 1.5
        self.known: dict[Factor, np.ndarray] = {}
        self.fit = self._fit(np.ones((1, len(self.labels))), np.zeros(1))
        self.input_count = design.input_count
        self.steps = 0

    def step(self) -> None:
        move = self.rng.random()
        if not self.products or (move < P["birth"] and len(self.products) < _MOST_PRODUCTS):
            self._add_product()
        elif move > 1 - P["cut"]:
            self._move_split()
        else:
            self._change_product()
        self.steps += 1
        if self.steps % 5 == 0:
            self.scale = updated_scale(self.fit, self.scale)
            self.fit = self._fit(self.fit.features, self.fit.weights)

    def score(self) -> float:
        """The log posterior of the present model, up to a constant."""
        costs = (self._cost(product, self.products[:index]) for index, product in enumerate(self.products))
        return self.fit.evidence - sum(costs) - P["product"] * len(self.products)

    def _fit(self, features: np.ndarray, start: np.ndarray) -> Fit:
        return fit_logistic(features, self.labels, start, self.scale)

    def _values(self, product: Product) -> np.ndarray:
        values = np.ones(len(self.labels))
        for factor in product:
            if factor not in self.known:
                self.known[factor] = factor.values(self.design.points)
            values = values * self.known[factor]
        return values

    def _input_costs(self, splits) -> np.ndarray:
        """An input that already matters is the likelier to matter again. The last entry stands for no input."""
        uses = np.zeros(self.input_count + 1)
        for split in splits:
            for column in split.columns:
                uses[self.design.inputs[column]] += 1
        costs = np.log((uses.sum() + P["urn"] * 2) / (uses + P["urn"] * 2 / self.input_count))
        costs = -np.log(0.5 * np.exp(-costs) + 0.5 / self.input_count)
        costs[-1] = 0
        return costs

    def _split_cost(self, split: Split, input_costs: np.ndarray) -> float:
        from .factors import C

        inputs = sum(input_costs[self.design.inputs[column]] for column in split.columns)
        first, count = split.columns[0], len(split.columns)
        if split.shape == Shape.STEP:
            if count == 1:
                return inputs + (np.log(2) if self.design.is_flag[first] else C["step"] + np.log(22))
            if as_comparison(split, self.design) == split:
                return inputs + C["comp"]
            return inputs + C["step"] + np.log(22) + P["tilt"] * (count - 1)
        if split.shape == Shape.RAMP:
            return inputs + C["ramp"] + np.log(6)
        if split.shape == Shape.LINE:
            return inputs + C["line"] + C["log"] * self.design.is_log[first]
        return inputs + (C["square"] if count == 1 else C["dist"])

    def _cost(self, product: Product, others: list[Product]) -> float:
        splits = dict.fromkeys(factor.split for other in others for factor in other)
        input_costs = self._input_costs(splits)
        return sum(P["reuse"] if f.split in splits else self._split_cost(f.split, input_costs) for f in product)

    def _add_product(self) -> None:
        parent: Product = ()
        if self.products and self.rng.random() < 0.65:
            parent = self.products[self.rng.integers(len(self.products))]
            slot, way = self.rng.integers(len(parent)), self.rng.random()
            if way < 0.3 or len(parent) >= _MOST_FACTORS:
                parent = parent[:slot] + parent[slot + 1 :]
            elif way < 0.5 and parent[slot].split.shape <= Shape.RAMP:
                parent = (*parent[:slot], Factor(parent[slot].split, -parent[slot].side))
        options = [(self.fit.evidence, self.products, self.fit)]
        self._choose(options + self._extensions(self.products, self.fit, parent, None))

    def _change_product(self) -> None:
        index = self.rng.integers(len(self.products))
        product, others = self.products[index], self.products[:index] + self.products[index + 1 :]
        rows = [row for row in range(len(self.products) + 1) if row != index + 1]
        start = self.fit.weights[rows]
        start[0] += self.fit.weights[index + 1] * self.fit.features[index + 1].mean()
        without = self._fit(self.fit.features[rows], start)
        slot = self.rng.integers(len(product) + (len(product) < _MOST_FACTORS))
        parent = product[:slot] + product[slot + 1 :]
        options = [
            (self.fit.evidence - self._cost(product, others) - P["product"], self.products, self.fit),
            (without.evidence, others, without),
        ]
        self._choose(options + self._extensions(others, without, parent, product))

    def _choose(self, options: list[tuple[float, list[Product], Fit]]) -> None:
        _, self.products, self.fit = options[_pick(np.array([option[0] for option in options]), self.rng)[0]]

    def _extensions(self, others: list[Product], base: Fit, parent: Product, present: Product | None):
        """One way to extend `parent`, drawn by a score test, and weighted to stand for all the ways."""
        use_pairs = self.pairs.products and len(parent) < _MOST_FACTORS - 1 and self.rng.random() < P["pair"]
        menu = self.pairs if use_pairs else self.singles
        splits = dict.fromkeys(factor.split for product in (*others, parent) for factor in product)
        reused: list[Product] = [
            (Factor(split, side),) for split in splits for side in ((1, -1) if split.shape <= Shape.RAMP else (1,))
        ]
        reused.append(())
        reuse_costs = np.full(len(reused), np.log(len(reused)) + P["free"])
        reuse_costs[-1] = 0
        costs = np.concatenate([menu.costs + self._input_costs(splits)[menu.inputs].sum(axis=1), reuse_costs])

        gate, chances = self._values(parent), expit(base.logits)
        curvature = chances * (1 - chances) * gate
        probes = np.empty((len(base.weights) + 1, len(gate)), np.float32)
        probes[0] = _flushed((self.labels - chances) * gate)
        probes[1:] = base.whitener() @ (base.features * _flushed(curvature))
        curvature = _flushed(curvature * gate).astype(np.float32)
        extra = np.array([self._values(product) for product in reused], np.float32)
        seen = np.concatenate([menu.values @ probes.T, extra @ probes.T])
        information = np.concatenate([menu.squares @ curvature, (extra * extra) @ curvature])
        information = np.maximum(information - np.einsum("ij,ij->i", seen[:, 1:], seen[:, 1:]), 0) + self.scale**-2
        gains = seen[:, 0] ** 2 / (2 * information) - np.log(information * self.scale**2) / 2
        index, log_chance = _pick(P["temper"] * gains - costs, self.rng)

        addition = menu.products[index] if index < len(menu.products) else reused[index - len(menu.products)]
        product = tuple(sorted(parent + addition))
        if not product or product == present or product in others or _is_idle(product):
            return []
        values = self._values(product)
        fit = self._fit(np.vstack([base.features, values]), np.append(base.weights, 0.0))
        cost = costs[index] + P["product"] + self._cost(parent, others)
        return [(fit.evidence - cost - log_chance, [*others, product], fit)]

    def _move_split(self) -> None:
        """Redraw one step's threshold and tilt, wherever it is used, from the exact likelihood."""
        splits = list(dict.fromkeys(factor.split for product in self.products for factor in product))
        steps = [s for s in splits if s.shape == Shape.STEP and not self.design.is_flag[s.columns[0]]]
        if not steps:
            return
        split = steps[self.rng.integers(len(steps))]
        jump = np.zeros(len(self.labels))
        for weight, product in zip(self.fit.weights[1:], self.products, strict=True):
            for slot, factor in enumerate(product):
                if factor.split == split:
                    jump += factor.side * weight * self._values(product[:slot] + product[slot + 1 :])
        below = self.fit.logits - jump * self._values((Factor(split),))
        favour = log_likelihoods(below + jump, self.labels) - log_likelihoods(below, self.labels)
        input_costs = self._input_costs([other for other in splits if other != split])
        moved = redraw(split, favour, self.design, input_costs, self.rng)
        self.products = [
            tuple(sorted(Factor(moved, factor.side) if factor.split == split else factor for factor in product))
            for product in self.products
        ]
        features = np.array([self._values(product) for product in [(), *self.products]])
        self.fit = self._fit(features, self.fit.weights)


def _flushed(values: np.ndarray) -> np.ndarray:
    """Subnormal numbers would slow the single-precision products a hundredfold."""
    return values * (np.abs(values) > 1e-12)


def _is_idle(product: Product) -> bool:
    steps = [factor.split for factor in product if factor.split.shape == Shape.STEP]
    return len(set(steps)) < len(steps)


def redraw(split, favour, design, input_costs, rng):
    from .factors import C

    present = dict(zip(split.columns, split.slopes, strict=True))
    lines, priors = [present], [0.0]

    def cost(line):
        return sum(input_costs[design.inputs[c]] for c in line) + P["tilt"] * (len(line) - 1)

    if len(present) > 1:
        for column in present:
            lines.append({c: s for c, s in present.items() if c != column})
            priors.append(0.0)
        for _ in range(6):
            size = rng.choice([0.03, 0.1, 0.3])
            lines.append({c: s + size * rng.standard_normal() for c, s in present.items()})
            priors.append(-1.0)
        priors[0] = -1.0
        twins = [design.twins.get(c, -1) for c in present]
        if min(twins) >= 0:
            lines.append(dict(zip(twins, present.values())))
            priors.append(-1.0)
    if len(present) < 4 and P["tilt"] < 50:
        position = split.position(design.points)
        near = np.exp(-2 * position**2)
        pull = np.tanh(favour) * near
        pull -= near * pull.sum() / (near.sum() + 1e-9)
        strength = design.points @ pull
        is_log = design.is_log[split.columns[0]]
        allowed = (design.is_log == is_log) & ~design.is_flag
        allowed[list(present)] = False
        order = np.argsort(-np.abs(strength) * allowed * rng.uniform(0.5, 1, len(allowed)))[:2]
        for column in order.tolist():
            if allowed[column] and design.may_combine((*present, column)):
                for size in (0.25, 0.55, 1.1):
                    lines.append(present | {column: np.sign(strength[column]) * size * rng.uniform(0.7, 1.4)})
                    priors.append(0.0)
    slopes = np.zeros((len(lines), len(design.points)))
    for row, line in enumerate(lines):
        slopes[row, list(line)] = list(line.values())
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True)
    active = np.abs(favour) > 1e-3
    if active.sum() < 2:
        return split
    positions = slopes @ design.points[:, active]
    order = positions.argsort(axis=1)
    positions = np.take_along_axis(positions, order, axis=1)
    above = favour[active].sum() - favour[active][order].cumsum(axis=1)[:, :-1]
    gaps = np.diff(positions, axis=1)
    weights = above + np.log(gaps / 3.5 + 1e-300) + np.array([p - cost(l) for p, l in zip(priors, lines)])[:, None]
    choices, splits = [], []
    index, log_chance = _pick(weights.ravel(), rng)
    row, at = divmod(index, gaps.shape[1])
    columns = tuple(sorted(lines[row]))
    drawn = Split(
        Shape.STEP,
        columns,
        tuple(slopes[row, list(columns)].tolist()),
        float(positions[row, at] + gaps[row, at] * rng.uniform(0.01, 0.99)),
    )
    exact = as_comparison(split, design)
    if exact is not None:
        total = weights[row, at] - log_chance - C["step"]
        own = favour @ (exact.position(design.points) > 0) - cost(present) + P["tilt"] - C["comp"] + np.log(2)
        if _pick(np.array([total, own]), rng)[0]:
            return exact
    return drawn
