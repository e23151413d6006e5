"""Formulas as people say them: by their names, or as `the speed squared times the curvature`."""

from dataclasses import dataclass, replace

from gentv.data.formulas import Quantities
from gentv.data.glossary import Entry
from gentv.data.space import InputSpace
from gentv.data.units import units_of
from gentv.english.notation import Ratio, amount, formula, fraction_of, ratios_of, readable, reference_text
from gentv.english.quantities import Nouns, Quantity, noun, quantity, scale_words, shared_unit
from gentv.logic.algebra.shapes import summands
from gentv.logic.conditions import TRUE, Aggregate, Arithmetic, Constant, Expression, Indicator, Variable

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
            return Quantity(Entry(expression.name, unit or ""), written=amount)
        literal = quantity(expression, self.space)
        is_simple = shared_unit(expression, self.space) is not None and "(" not in literal.words.meaning
        if not isinstance(expression, Arithmetic) or is_simple:
            return replace(literal, written=amount)
        return Quantity(Entry(self._phrase(expression)), written=amount)

    def compared(self, left: Expression, right: Expression) -> tuple[str, str]:
        if isinstance(left, Arithmetic) or isinstance(right, Arithmetic):
            return self._phrase(left), self._phrase(right)
        return super().compared(left, right)

    def _phrase(self, expression: Expression) -> str:
        words = _whole_in_words(expression, self.space)
        # A lone sentence is all that its reader has, so there the inputs keep their meanings at any length.
        return (
            formula(expression, units_of(self.space))
            if self.quantities is not None and len(words) > _LONGEST_PHRASE
            else words
        )


def definition(name: str, expression: Expression, space: InputSpace) -> str | None:
    """A sentence that defines a quantity; None where words would only be harder to read than the formula."""
    words = _whole_in_words(expression, space)
    return f"{name} is {words}." if len(words) <= _LONGEST_PHRASE else None


def _whole_in_words(expression: Expression, space: InputSpace) -> str:
    if not (referenced := ratios_of(expression)):
        return _in_words(expression, space)
    products = [" times ".join(_ratio(*each, space) for each in powers.items()) for _, powers in referenced]
    signs = [", plus " if sign > 0 else ", minus " for sign, _ in referenced[1:]]
    return "".join(sign + product for sign, product in zip(["", *signs], products, strict=True))


def _in_words(expression: Expression, space: InputSpace) -> str:
    if isinstance(expression, Constant):
        return readable(expression.value)
    if isinstance(expression, Variable):
        words = quantity(expression, space).words
        if isinstance(name := expression.name, Aggregate) and (name.condition != TRUE or len(name.reads) > 1):
            words = replace(words, meaning=f"({words.meaning})")
        scale = scale_words(words, with_units=True)
        return words.meaning + (f" ({words.unit})" if scale == f" in {words.unit}" else scale)
    if isinstance(expression, Indicator):
        return noun(expression, space, with_units=False)
    (_, first), *others = parts = summands(expression)
    if others:
        comma = "," if any(isinstance(part, Arithmetic) for _, part in parts) else ""
        rest = (f"{comma} {'plus' if sign > 0 else 'minus'} {_in_words(part, space)}" for sign, part in others)
        return _in_words(first, space) + "".join(rest)
    above, below = ([_power(*each, space) for each in side] for side in fraction_of(expression))
    return " times ".join(above) + (" divided by " + " and by ".join(below) if below else "")


def _power(base: Expression, power: int, space: InputSpace) -> str:
    words = _in_words(base, space)
    return (f"({words})" if isinstance(base, Arithmetic) else words) + _raised(power)


def _ratio(ratio: Ratio, power: int, space: InputSpace) -> str:
    if ratio.reference is None:
        return _power(ratio.base, power, space)
    # The reference value gives the unit.
    is_input = isinstance(ratio.base, Variable)
    base = noun(ratio.base, space, with_units=False) if is_input else _power(ratio.base, 1, space)
    sides = (base, reference_text(ratio, units_of(space)))
    return f"({' over '.join(sides[:: -1 if ratio.is_inverse else 1])})" + _raised(power)


def _raised(power: int) -> str:
    return _POWERS.get(power, f" to the power of {power}")
