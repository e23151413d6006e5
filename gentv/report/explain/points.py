"""A score as a table of points, which a reader can add up by hand."""

import math
from collections import defaultdict
from typing import NamedTuple

from gentv.data.space import InputSpace
from gentv.english.notation import amount, formula, readable
from gentv.english.prefixes import shifted
from gentv.logic.algebra.shapes import factors, summands
from gentv.logic.conditions import Aggregate, Expression, Indicator, Variable, comparisons
from gentv.report.explain.groups import value_label
from gentv.validator.validator import Validator


class Points(NamedTuple):
    input: str
    """Empty in the further rows of one input's categories."""
    points: str
    given_for: str
    influence: float | None
    """The input's share of how far the score moves when each input crosses its range."""


def how_to_read(score: Expression, validator: Validator) -> str:
    fails_above = {
        (term.operator[0] == ">") == (each.verdict == "fail") if term.operator[0] in "<>" else None
        for each in validator.assertions
        for term in comparisons(each.condition)
        if term.left == score
    }
    risk = "" if fails_above not in ({True}, {False}) else "more" if True in fails_above else "less"
    return "the sum of these points" + (f"; more points mean {risk} risk" if risk else "")


def points_of(score: Expression, space: InputSpace) -> list[Points]:
    """The most influential input first."""
    by_input: dict[str, dict[Expression, float]] = defaultdict(lambda: defaultdict(float))
    for sign, part in summands(score):
        weight, (atom,) = factors(part)
        by_input[_label(atom)][atom] += sign * weight
    swings = {name: _swing(weights, space) for name, weights in by_input.items()}
    total, rows = sum(swings.values()), []
    for name in sorted(by_input, key=lambda name: -swings[name]):
        for place, (atom, weight) in enumerate(sorted(by_input[name].items(), key=lambda each: -each[1])):
            points, given_for = _per_step(atom, weight, space)
            influence = swings[name] / total if 0 < total < math.inf and not place else None
            signed = ("+" if points > 0 else "−") + readable(abs(points))
            rows.append(Points("" if place else name, signed, given_for, influence))
    return rows


def _label(atom: Expression) -> str:
    return (
        atom.name if isinstance(atom, Variable | Indicator) and not isinstance(atom.name, Aggregate) else formula(atom)
    )


def _swing(weights: dict[Expression, float], space: InputSpace) -> float:
    if all(isinstance(atom, Indicator) for atom in weights):
        return max(0, *weights.values()) - min(0, *weights.values())
    return sum(abs(weight) * _extent(atom, space) for atom, weight in weights.items())


def _extent(atom: Expression, space: InputSpace) -> float:
    return space.inputs[atom.name].high - space.inputs[atom.name].low if isinstance(atom, Variable) else math.nan


def _per_step(atom: Expression, weight: float, space: InputSpace) -> tuple[float, str]:
    """A number gets its points for each step of a power of ten, of which its range holds a few."""
    if isinstance(atom, Indicator):
        return weight, f"if {value_label(atom.name, atom.category.value, space)}"
    if not isinstance(atom, Variable):
        return weight, "per 1"
    domain, extent = space.inputs[atom.name], _extent(atom, space)
    if (domain.kind, domain.low, domain.high) == ("integer", 0, 1):
        return weight, f"if {value_label(atom.name, 1, space)}"
    places = math.floor(math.log10(extent / 2)) if 1e-300 < extent < math.inf else 0
    # A table's switch has a range a little wider than 0 to 1.
    if domain.kind == "integer" or (domain.low <= 0 and domain.high >= 1):
        places = max(places, 0)
    return shifted(weight, places), f"per {amount(shifted(1, places), space.unit(atom.name))}"
