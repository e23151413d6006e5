"""What laws are made of: products and ratios, with small whole powers, of inputs and of sums of like inputs."""

from collections.abc import Sequence
from functools import reduce
from math import gcd, lgamma, log

import numpy as np

from gentv.data.runs import Runs
from gentv.data.units import dimension_of, units_of
from gentv.learners.auto.laws.expressions import product
from gentv.logic.algebra.shapes import summands
from gentv.logic.arrays import Columns, values_of
from gentv.logic.conditions import Arithmetic, Constant, Expression, Variable, variables

Monomial = tuple[int, ...]
"""A power for each atom."""

HIGHEST_POWER = 4
HIGHEST_DEGREE = 8
_LONGEST_SUM = 7
_SMALL_DEGREE = 4
# What a formula costs before any run is seen, in nats. Choosing each input costs the log of their number besides.
_FACTOR_COST = 0.7
_POWER_COST = 0.8
_PAIR_COST = 0.5
_RAISED_TOTAL_COST = 2.0
_REPEAT_COST = 1.5
_SUMMAND_COST = 1.0
_UNLIKE_SUM_COST = 2.0
_LONE_INVERSE_COST = 3.0
"""Of a sum such as `700 / a + b`, which bends a boundary well but is seldom a law."""


class Atoms:
    """The factors that monomials may have, and their values on the runs."""

    def __init__(
        self, names: Sequence[str], offered: Sequence[Expression], sums: Sequence[Expression], runs: Runs, choices: int
    ) -> None:
        """`sums` are of like inputs. `choices` is how many inputs `names` were picked from."""
        self.space, self.units, self._input_cost = runs.space, units_of(runs.space), np.log(max(choices, 2))
        self.expressions: list[Expression] = [*map(Variable, names), *offered, *sums]
        self.simple = len(names) + len(offered)
        self.offered = range(len(names), self.simple)
        self._totals = {
            atom for atom, each in enumerate(sums, self.simple) if all(weight > 0 for weight, _ in summands(each))
        }
        self._sum_costs = [0.0] * self.simple + [_sum_cost(len(variables(each))) for each in sums]
        self.values = self.values_on(runs.columns)
        self.positive = self.values.min(axis=1) > 0
        self.unsigned = self.values.min(axis=1) >= 0
        self.names = [frozenset(variables(each)) for each in self.expressions]

    def __len__(self) -> int:
        return len(self.expressions)

    def allows(self, monomial: Monomial) -> bool:
        used = [atom for atom, power in enumerate(monomial) if power]
        return (
            bool(used)
            and max(map(abs, monomial)) <= HIGHEST_POWER
            and sum(map(abs, monomial)) <= HIGHEST_DEGREE
            and all(self.positive[atom] or monomial[atom] > 0 for atom in used)
            and sum(atom >= self.simple for atom in used) <= 1
        )

    def canonical(self, monomial: Monomial) -> Monomial:
        """One name for a lone monomial, its powers and its inverse, which all have the same thresholds."""
        used = [atom for atom, power in enumerate(monomial) if power]
        if not used or not self.unsigned[used].all():
            return monomial
        divisor = gcd(*monomial)
        forms = [tuple(sign * power // divisor for power in monomial) for sign in (1, -1)]
        return max(forms, key=lambda form: (self.allows(form), sum(form), form))

    def cost(self, terms: Sequence[Monomial]) -> float:
        used = [(atom, abs(power)) for term in terms for atom, power in enumerate(term) if power]
        # A quantity that the user offers comes with its inputs chosen.
        inputs = {name for atom, _ in used if atom not in self.offered for name in self.names[atom]}
        cost = self._input_cost * len(inputs) + _SUMMAND_COST * (len(terms) - 1)
        cost += sum(_FACTOR_COST + _POWER_COST * (power - 1) + self._sum_costs[atom] for atom, power in used)
        cost += _RAISED_TOTAL_COST * sum(power > 1 and atom in self._totals for atom, power in used)
        cost += _REPEAT_COST * (len(used) - len({atom for atom, _ in used}))
        cost += _LONE_INVERSE_COST * (0 < sum(max(term) <= 0 for term in terms) < len(terms))
        if len(terms) > 1 and any(self.units.values()):
            cost += _UNLIKE_SUM_COST * (
                len({dimension_of(self.written(each), self.units) for each in terms} - {None}) > 1
            )
        return cost

    def may_combine(self, terms: Sequence[Monomial]) -> bool:
        """Is their sum short enough to read? An input inside a sum or difference may not also stand outside it."""
        used = {atom for term in terms for atom, power in enumerate(term) if power}
        names = [name for atom in used for name in self.names[atom]]
        short = self.operands(terms) <= (HIGHEST_DEGREE if len(terms) == 1 else _LONGEST_SUM)
        short &= len(set(names)) == len(names)
        # `(a + b) − 3 × (a + b)²` only bends the scale of `a + b`, which a threshold on that does as well.
        repeated = any(sum(bool(term[atom]) for term in terms) > 1 for atom in range(self.simple, len(self)))
        return short and not repeated and (not self.space.signals or self.space.may_combine(names))

    def operands(self, terms: Sequence[Monomial]) -> int:
        """How many inputs their sum has when every power is written out. An offered quantity counts as one."""
        sizes = [1 if atom in self.offered else len(each) for atom, each in enumerate(self.names)]
        return sum(abs(power) * size for term in terms for size, power in zip(sizes, term, strict=True))

    def small_monomials(self) -> list[Monomial]:
        """Every monomial of the inputs and the offered quantities, up to a small degree."""
        powers: list[Monomial] = [()]
        for _ in range(self.simple):
            powers = [
                (*each, n) for each in powers for n in range(-2, 3) if sum(map(abs, each)) + abs(n) <= _SMALL_DEGREE
            ]
        return list(filter(self.allows, (each + (0,) * (len(self) - self.simple) for each in powers)))

    def values_on(self, columns: Columns) -> np.ndarray:
        return np.array([values_of(each, columns) for each in self.expressions])

    def written(self, monomial: Monomial) -> Expression:
        """With the highest power first, as people write it."""
        parts = sorted(zip(self.expressions, monomial, strict=True), key=lambda part: (-abs(part[1]), str(part[0])))
        above, below = ([atom for atom, power in parts for _ in range(side * power)] for side in (1, -1))
        top = product(above or [Constant(1)])
        return Arithmetic("/", top, product(below)) if below else top


def _sum_cost(inputs: int) -> float:
    """Each further input has a sign, but their order does not matter."""
    return _PAIR_COST + (inputs - 2) * log(2) - (lgamma(inputs + 1) - log(2))


def monomial_values(monomial: Monomial, atoms: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return reduce(np.multiply, (atoms[atom] ** power for atom, power in enumerate(monomial) if power))
