"""Formulas as people say them: by their names, or as `the speed squared times the curvature`."""

from dataclasses import dataclass, replace

from gentv.data.formulas import Quantities
from gentv.data.glossary import Entry
from gentv.data.space import InputSpace
from gentv.english.notation import formula, fraction_of, readable
from gentv.english.quantities import Nouns, Quantity, quantity, scale_words, shared_unit
from gentv.logic.conditions import Arithmetic, Constant, Expression, Variable
from gentv.logic.shapes import summands

_POWERS = {1: "", 2: " squared", 3: " cubed"}
_LONGEST_PHRASE = 140
"""In characters. A longer formula is easier to read in symbols than in words."""


@dataclass(frozen=True)
class PlainNouns(Nouns):
    quantities: Quantities | None = None
    """Those that the reader has seen defined, which stand in a condition as variables. None for a lone sentence."""

    def subject(self, expression: Expression) -> Quantity:
        if self.quantities and isinstance(expression, Variable) and expression.name in self.quantities:
            unit = shared_unit(self.quantities[expression.name], self.space)
            return Quantity(Entry(expression.name, unit or ""), digits=readable)
        literal = quantity(expression, self.space)
        is_simple = shared_unit(expression, self.space) is not None and "(" not in literal.words.meaning
        if not isinstance(expression, Arithmetic) or is_simple:
            return replace(literal, digits=readable)
        return Quantity(Entry(self._phrase(expression)), digits=readable)

    def compared(self, left: Expression, right: Expression) -> tuple[str, str]:
        if isinstance(left, Arithmetic) or isinstance(right, Arithmetic):
            return self._phrase(left), self._phrase(right)
        return super().compared(left, right)

    def _phrase(self, expression: Expression) -> str:
        words = _in_words(expression, self.space)
        # A lone sentence is all that its reader has, so there the inputs keep their meanings at any length.
        return formula(expression) if self.quantities is not None and len(words) > _LONGEST_PHRASE else words


def definition(name: str, expression: Expression, space: InputSpace) -> str | None:
    """A sentence that defines a quantity; None where words would only be harder to read than the formula."""
    words = _in_words(expression, space)
    return f"{name} is {words}." if len(words) <= _LONGEST_PHRASE else None


def _in_words(expression: Expression, space: InputSpace) -> str:
    if isinstance(expression, Constant):
        return readable(expression.value)
    if isinstance(expression, Variable):
        words = quantity(expression, space).words
        scale = scale_words(words, with_units=True)
        return words.meaning + (f" ({words.unit})" if scale == f" in {words.unit}" else scale)
    (_, first), *others = parts = summands(expression)
    if others:
        comma = "," if any(isinstance(part, Arithmetic) for _, part in parts) else ""
        rest = (f"{comma} {'plus' if sign > 0 else 'minus'} {_in_words(part, space)}" for sign, part in others)
        return _in_words(first, space) + "".join(rest)
    above, below = ([_power(*each, space) for each in side] for side in fraction_of(expression))
    return " times ".join(above) + (" divided by " + " and by ".join(below) if below else "")


def _power(base: Expression, power: int, space: InputSpace) -> str:
    words = _in_words(base, space)
    return (f"({words})" if isinstance(base, Arithmetic) else words) + _POWERS.get(power, f" to the power of {power}")
