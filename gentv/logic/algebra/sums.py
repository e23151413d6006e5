"""Expressions as exact weighted sums, the form in which they are compared and tidied."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from gentv.logic.conditions import Arithmetic, Constant, Expression, Indicator, Variable


@dataclass(frozen=True)
class Sum:
    """Σ weight × atom + offset. An atom is a variable, or a product or quotient that is not linear.

    An atom that cancels keeps a weight of zero, because it can still be undefined.
    """

    weights: tuple[tuple[Expression, Fraction], ...]
    offset: Fraction

    def scaled(self, factor: Fraction) -> "Sum":
        return Sum(tuple((atom, weight * factor) for atom, weight in self.weights), self.offset * factor)


@lru_cache(maxsize=1 << 14)
def exact(value: float) -> Fraction:
    """A constant as the decimal that is printed for it."""
    return Fraction(repr(float(value)))


def as_constant(value: Fraction) -> Constant | None:
    """The constant that stands for exactly `value`, if there is one."""
    try:
        return Constant(float(value)) if exact(float(value)) == value else None
    except OverflowError:
        return None


@lru_cache(maxsize=1 << 14)
def natural_order(node: object) -> tuple[tuple[str, ...], str]:
    """A sort key under which `x2` comes before `x10`."""
    text = str(node)
    return tuple(part.zfill(20) if part.isdigit() else part for part in re.split(r"([0-9]+)", text.strip("`"))), text


@lru_cache(maxsize=1 << 14)
def as_sum(expression: Expression) -> Sum:
    if isinstance(expression, Constant):
        return Sum((), exact(expression.value))
    if isinstance(expression, Variable | Indicator):
        return _atom(expression)
    operator, left, right = expression.operator, as_sum(expression.left), as_sum(expression.right)
    if operator in "+-":
        return _added(left, right if operator == "+" else right.scaled(Fraction(-1)))
    if not right.weights and (operator == "*" or right.offset):
        return left.scaled(right.offset if operator == "*" else 1 / right.offset)
    if not left.weights and operator == "*":
        return right.scaled(left.offset)
    (a, first), (b, second) = _factored(left, expression.left), _factored(right, expression.right)
    if operator == "/":
        return _atom(Arithmetic("/", first, second)).scaled(a / b)
    return _atom(Arithmetic("*", *sorted((first, second), key=natural_order))).scaled(a * b)


def as_expression(total: Sum) -> Expression | None:
    """The sum written out with its positive parts first; None where a number in it has no exact constant."""
    parts: list[tuple[Expression | None, Fraction]] = list(total.weights)
    if total.offset or not parts:
        parts.append((None, total.offset))
    result: Expression | None = None
    for atom, weight in sorted(parts, key=lambda part: part[1] < 0):
        term = _weighted(atom, weight if result is None else abs(weight))
        if term is None:
            return None
        result = term if result is None else Arithmetic("-" if weight < 0 else "+", result, term)
    return result


def _weighted(atom: Expression | None, weight: Fraction) -> Expression | None:
    factor = as_constant(weight)
    if atom is None:
        return factor
    if weight == 1:
        return atom
    if factor is not None:
        return Arithmetic("*", factor, atom)
    divisor = as_constant(1 / weight)
    return None if divisor is None else Arithmetic("/", atom, divisor)


def _atom(expression: Expression) -> Sum:
    return Sum(((expression, Fraction(1)),), Fraction(0))


def _added(left: Sum, right: Sum) -> Sum:
    weights = dict(left.weights)
    for atom, weight in right.weights:
        weights[atom] = weights.get(atom, 0) + weight
    return Sum(tuple(sorted(weights.items(), key=lambda item: natural_order(item[0]))), left.offset + right.offset)


def _factored(total: Sum, original: Expression) -> tuple[Fraction, Expression]:
    """Pull the number out of `3 * x`, so that `3 * x * y` and `y * x * 3` share one atom."""
    if len(total.weights) == 1 and not total.offset and total.weights[0][1]:
        return total.weights[0][1], total.weights[0][0]
    return Fraction(1), as_expression(total) or original
