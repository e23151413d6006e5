"""A formula rescaled so that its numbers are ones that an engineer would write. It orders the tests as before.

`L³ × C² < 5×10⁻²⁵` becomes `(L / 10 µH)³ × (C / 100 µF)² < 0.05`.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from math import floor, log10

import numpy as np

from gentv.data.space import InputSpace
from gentv.learners.auto.laws.expressions import added, product, weighted_sum
from gentv.learners.auto.rounding import significant
from gentv.logic.algebra.shapes import factors, summands
from gentv.logic.arrays import Columns, values_of
from gentv.logic.conditions import Arithmetic, Constant, Expression, Variable
from gentv.validator.naming import is_score

_PLAIN = (0.1, 100)
"""A formula whose limits and weights all lie in this range stays as it is, as `speed² / radius < 7` does."""
_NEAR_ONE = (0.3, 10)
_POINTS = (1, 100)
"""The standard deviation that a score may have. Beyond it, the weights are multiplied by a power of ten."""
_TOLERANCE = 0.01
"""By how much rounding may change a summand, as a base-10 logarithm: about 2%."""
_LARGEST_EXPONENT = 280


@dataclass(frozen=True)
class References:
    space: InputSpace
    columns: Columns
    doubt: np.ndarray
    """For each test, how near it lies to the boundary. Reference values are typical of the near ones."""
    offered: Collection[Expression]
    """The user's own quantities, which are never taken apart."""

    def rescaled(self, formula: Expression, limits: Sequence[float]) -> Expression:
        """`limits` are the thresholds that rules have on the formula, if any."""
        if formula in self.offered:
            return formula
        resized = self._resized(formula, limits)
        # `a - b < -7` reads better as `b - a > 7`.
        opposite = [(-sign, part) for sign, part in summands(resized)]
        if limits and max(limits) < 0 and any(sign > 0 for sign, _ in opposite):
            return added(opposite)
        return resized

    def _resized(self, formula: Expression, limits: Sequence[float]) -> Expression:
        parts = [(sign, *factors(part, self.offered)) for sign, part in summands(formula)]
        if all(list(powers.values()) == [1] for _, _, powers in parts):
            return self._in_points(formula) if is_score(formula, self.space) else formula
        sizes = [abs(limit) for limit in limits if limit] or [self._typical(formula)]
        size = float(np.median(sizes))
        if len(parts) > 1:
            # The limit of a sum may lie near zero, so its summands say how large it is.
            size = max(size, *(self._typical(part) for _, part in summands(formula)))
        is_plain = all(_PLAIN[0] <= number <= _PLAIN[1] for number in (size, *(weight for _, weight, _ in parts)))
        if is_plain and (len(parts) == 1 or size >= 1):
            return formula
        unit = size if len(parts) == 1 else 1.0 if _NEAR_ONE[0] <= size <= _NEAR_ONE[1] else significant(size, 1)
        products = [self._product(powers, log10(unit) - log10(weight), len(parts) > 1) for _, weight, powers in parts]
        return added([(sign, each) for (sign, _, _), each in zip(parts, products, strict=True)])

    def _in_points(self, score: Expression) -> Expression:
        values = values_of(score, self.columns)
        values = values[np.abs(values) < 1e150]
        spread = float(values.std()) if len(values) else 0.0
        if not spread or _POINTS[0] <= spread < _POINTS[1]:
            return score
        scale = 10.0 ** -floor(log10(spread / 3))
        parts = [(sign, *factors(part, self.offered)) for sign, part in summands(score)]
        weights = [significant(sign * weight * scale, 15) for sign, weight, _ in parts]
        return weighted_sum([next(iter(powers)) for _, _, powers in parts], weights)

    def _product(self, powers: Mapping[Expression, int], wanted: float, is_summand: bool) -> Expression:
        """Each factor over its reference value. Multiplied out, the references come to about 10 ** `wanted`."""
        left = {atom: log10(self._typical(atom)) for atom in sorted(powers, key=lambda atom: -abs(powers[atom]))}
        references = {}
        for atom in list(left):
            # What the typical values miss is shared among the factors that are not rounded yet.
            missing = wanted - sum(powers[each] * typical for each, typical in left.items())
            shift = missing / sum(abs(powers[each]) for each in left) * np.sign(powers[atom])
            exact = float(np.clip(left.pop(atom) + shift, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))
            references[atom] = significant(10**exact, 1)
            # A threshold makes up for the rounding of a lone product. In a sum, the last factor has to.
            if is_summand and not left and abs(powers[atom] * (log10(references[atom]) - exact)) > _TOLERANCE:
                references[atom] = significant(10**exact, 2)
            wanted -= powers[atom] * log10(references[atom])
        return product([self._ratio(atom, references[atom], n) for atom, n in powers.items() for _ in range(abs(n))])

    def _ratio(self, atom: Expression, reference: float, power: int) -> Expression:
        if power < 0:
            return Arithmetic("/", Constant(reference), atom)
        is_bare = reference == 1 and isinstance(atom, Variable) and not self.space.unit(atom.name)
        return atom if is_bare else Arithmetic("/", atom, Constant(reference))

    def _typical(self, expression: Expression) -> float:
        """The median size among the tests near the boundary."""
        sizes = np.abs(values_of(expression, self.columns))
        rows = np.flatnonzero((sizes > 0) & np.isfinite(sizes))
        if not len(rows):
            return 1.0
        rows = rows[np.argsort(sizes[rows], kind="stable")]
        shares = self.doubt[rows].cumsum()
        return float(sizes[rows[shares.searchsorted(shares[-1] / 2)]])
