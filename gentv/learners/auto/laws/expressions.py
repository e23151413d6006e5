"""Sums and products as expressions, each of which has one way to be written."""

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from gentv.logic.algebra.shapes import summands
from gentv.logic.algebra.sums import natural_order
from gentv.logic.conditions import Arithmetic, Constant, Expression


def weighted_sum(atoms: Sequence[Expression], weights: Sequence[float]) -> Expression:
    """The same expression for the same sum, whatever its order or sign."""
    weighted = zip(atoms, weights, strict=True)
    # A sum that needs no weight needs no brackets either.
    given = ((part, sign * w) for a, w in weighted if w for sign, part in (summands(a) if abs(w) == 1 else [(1, a)]))
    parts = sorted(given, key=lambda part: natural_order(part[0]))
    sign = np.sign(sum(np.sign(weight) for _, weight in parts) or parts[0][1])
    return added([(sign * weight, scaled(abs(weight), atom)) for atom, weight in parts])


def added(parts: Sequence[tuple[float, Expression]]) -> Expression:
    """The parts that have a positive sign, less the others. There must be one of the first kind."""
    (_, total), *others = sorted(parts, key=lambda part: part[0] < 0)
    for sign, part in others:
        total = Arithmetic("+" if sign > 0 else "-", total, part)
    return total


def product(factors: Sequence[Expression]) -> Expression:
    return reduce(partial(Arithmetic, "*"), factors)


def scaled(weight: float, atom: Expression) -> Expression:
    """`2 * a * b` and `2 / a`, without brackets."""
    if weight == 1:
        return atom
    if isinstance(atom, Arithmetic) and atom.operator in "*/":
        return Arithmetic(atom.operator, scaled(weight, atom.left), atom.right)
    return Constant(weight * atom.value) if isinstance(atom, Constant) else Arithmetic("*", Constant(weight), atom)
