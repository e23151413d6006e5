"""The rule of signs: an exact proof that two conditions share no input, where they only touch at zero.

Interval arithmetic rounds outwards, so it cannot part `x > y * y` from `x + y <= 0` for y ≥ 0. Signs can.
"""

from functools import reduce
from operator import and_, or_
from typing import NamedTuple

from gentv.logic.conditions import And, Comparison, Condition, Constant, Expression, Indicator, Text, Variable
from gentv.logic.domains import Domains

# A set of cells then takes 8 kB at most. Inputs that do not fit may have any of their signs in every cell.
_MOST_CELLS = 2**16


class _Signs(NamedTuple):
    """The cells, as bits, in which an expression can have each sign. Where it is undefined, it has none."""

    negative: int
    zero: int
    positive: int


class SignCells:
    """Cuts the space into cells, in each of which every input has one sign."""

    def __init__(self, domains: Domains) -> None:
        self._inputs: dict[str, _Signs] = {}
        count = 1
        for name, domain in domains.items():
            low, high = (-1, 1) if domain.kind == "category" else (domain.low, domain.high)
            possible = [low < 0, low <= 0 <= high, high > 0]
            whole = (1 << count) - 1
            if domain.kind == "category" or count * sum(possible) > _MOST_CELLS:
                self._inputs[name] = _Signs(*(whole * each for each in possible))
                continue
            # The cells so far are repeated once for each sign of this input.
            starts = range(0, count * sum(possible), count)
            for other, signs in self._inputs.items():
                self._inputs[other] = _Signs(*(sum(bits << start for start in starts) for bits in signs))
            self._inputs[name] = _Signs(*(whole * possible[i] << count * sum(possible[:i]) for i in range(3)))
            count *= sum(possible)
        self._all = (1 << count) - 1

    def meeting(self, condition: Condition) -> int:
        """The cells, as bits, that may hold an input that meets the condition. No other cell does."""
        if isinstance(condition, And):
            return reduce(and_, map(self.meeting, condition.terms), self._all)
        if not isinstance(condition, Comparison):
            return reduce(or_, map(self.meeting, condition.terms), 0)
        if isinstance(condition.right, Text):
            return self._all
        below, equal, above = _combined("-", self._signs(condition.left), self._signs(condition.right))
        return {"<": below, "<=": below | equal, ">": above, ">=": above | equal, "==": equal, "!=": below | above}[
            condition.operator
        ]

    def _signs(self, expression: Expression) -> _Signs:
        if isinstance(expression, Variable):
            return self._inputs[expression.name]
        if isinstance(expression, Indicator):
            return _Signs(0, self._all, self._all)
        if isinstance(expression, Constant):
            value = expression.value
            return _Signs(self._all * (value < 0), self._all * (value == 0), self._all * (value > 0))
        return _combined(expression.operator, self._signs(expression.left), self._signs(expression.right))


def _combined(operator: str, a: _Signs, b: _Signs) -> _Signs:
    if operator == "-":
        operator, b = "+", _Signs(b.positive, b.zero, b.negative)
    elif operator == "/":
        b = b._replace(zero=0)
    a_defined, b_defined = a.negative | a.zero | a.positive, b.negative | b.zero | b.positive
    opposite = a.negative & b.positive | a.positive & b.negative
    if operator == "+":
        negative = a.negative & b_defined | b.negative & a_defined
        return _Signs(negative, a.zero & b.zero | opposite, a.positive & b_defined | b.positive & a_defined)
    return _Signs(opposite, a.zero & b_defined | b.zero & a_defined, a.negative & b.negative | a.positive & b.positive)
