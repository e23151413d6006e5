"""A validator as it would stand on a slide: its quantities, each defined once, and a table of passes and fails."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gentv.data.space import InputSpace
from gentv.data.units import unit_of, units_of
from gentv.english.notation import (
    bounds_text,
    condition_text,
    formula,
    readable,
    readable_name,
    weights,
    without_unit,
)
from gentv.english.plain import definition
from gentv.logic.conditions import TRUE, Condition, Expression, Variable, comparisons, variables
from gentv.report.explain.groups import Rule, grouped, in_order, selectors_of
from gentv.report.explain.names import as_shown, bare_names, with_unit
from gentv.validator.assertion import Assertion
from gentv.validator.quantities import is_score, with_names
from gentv.validator.validator import Validator

# Beyond these, the table is no easier to take in than the list of assertions.
_MOST_ROWS, _MOST_ALTERNATIVES, _MOST_TERMS, _MOST_ASSERTIONS = 12, 3, 3, 100


class Weight(NamedTuple):
    input: str
    weight: str
    direction: str
    """What more of the input does."""
    influence: float | None
    """Its share of how far the score moves when each input crosses its range."""


@dataclass(frozen=True)
class Definition:
    name: str
    formula: str
    unit: str
    """The quantity's own, or else those of its inputs. Empty where none is known."""
    english: str | None
    weights: list[Weight]
    """Of a score; any other quantity has none."""


class Row(NamedTuple):
    labels: list[str]
    passes: list[str]
    fails: list[str]
    """Alternatives, of which a test has to meet one."""


@dataclass(frozen=True)
class Table:
    inputs: list[str]
    """The headings of the rows' labels."""
    rows: list[Row]


def rules_of(validator: Validator) -> list[Rule]:
    return [(each.condition, each.verdict) for each in validator.assertions]


def named_condition(assertion: Assertion, validator: Validator) -> str:
    return condition_text(with_names(assertion.condition, validator.quantities))


def used_quantities(validator: Validator) -> dict[str, Expression]:
    """Those that stand by name in some assertion."""
    used = _names_used(validator)
    return {name: each for name, each in validator.quantities.items() if name in used}


def quantity_unit(expression: Expression, space: InputSpace) -> str:
    """Empty where it has none that can be written."""
    units = units_of(space)
    unit = unit_of(expression, units) or ""
    # A unit that is only words, such as "per km", does not multiply out.
    return "" if any(f"({each})" in unit for each in units.values()) else unit


def units_note(validator: Validator) -> str:
    """The units that `as_shown` takes out of the assertions, where no quantity's definition gives them."""
    used = _names_used(as_shown(validator))
    units = [
        f"{readable_name(short)} in {validator.space.unit(name)}"
        for name, short in bare_names(validator).items()
        if short in used
    ]
    return "with " + ", ".join(units) if units else ""


def definitions(validator: Validator) -> list[Definition]:
    return [
        Definition(readable_name(name), formula(each), "", None, _weights(each, validator))
        if is_score(each, validator.space)
        else Definition(
            readable_name(name), formula(each), _unit(each, validator), definition(name, each, validator.space), []
        )
        for name, each in used_quantities(validator).items()
    ]


def table_of(validator: Validator) -> Table | None:
    """It decides every test that has its categories as the assertions do. None where they have no such shape."""
    if not 0 < len(validator.assertions) <= _MOST_ASSERTIONS:
        return None
    rules = rules_of(validator)
    selectors = selectors_of(rules, validator.space)
    groups = grouped(rules, selectors) or []
    cells = [cell for group in groups for cell in (group.passes, group.fails)]
    sizes = [len(comparisons(each)) for cell in cells for each in cell]
    if max(map(len, cells), default=0) > _MOST_ALTERNATIVES or max(sizes, default=0) > _MOST_TERMS:
        return None
    rows = [
        Row(
            [each.label(cases, validator.space) for each, cases in zip(selectors, selection, strict=True)],
            _cell(group.passes, validator),
            _cell(group.fails, validator),
        )
        for group in in_order(groups)
        for selection in group.selections
        if group.passes or group.fails or len(selectors) == 1
    ]
    return Table([readable_name(each.name) for each in selectors], rows) if 0 < len(rows) <= _MOST_ROWS else None


def _names_used(validator: Validator) -> set[str]:
    return {
        name for each in validator.assertions for name in variables(with_names(each.condition, validator.quantities))
    }


def _cell(conditions: Sequence[Condition], validator: Validator) -> list[str]:
    return ["always" if each == TRUE else bounds_text(with_names(each, validator.quantities)) for each in conditions]


def _unit(expression: Expression, validator: Validator) -> str:
    if unit := quantity_unit(expression, validator.space):
        return f"in {unit}"
    units = {name: unit for name, unit in units_of(validator.space).items() if without_unit(name, unit) == name}
    known = [f"{readable_name(name)} in {units[name]}" for name in variables(expression) if units.get(name)]
    return "with " + ", ".join(known) if known else ""


def _weights(score: Expression, validator: Validator) -> list[Weight]:
    """The most influential input first."""
    space, parts = validator.space, weights(score)
    fails_above = {
        (term.operator[0] == ">") == (each.verdict == "fail") if term.operator[0] in "<>" else None
        for each in validator.assertions
        for term in comparisons(each.condition)
        if term.left == score
    }
    effects = ("lowers it", "raises it")
    if fails_above in ({True}, {False}):
        effects = (
            ("towards passing", "towards failing") if True in fails_above else ("towards failing", "towards passing")
        )
    swings = [
        abs(weight) * (space.inputs[part.name].high - space.inputs[part.name].low)
        if isinstance(part, Variable)
        else math.nan
        for part, weight in parts
    ]
    total = sum(swings)
    rows = [
        Weight(
            with_unit(part.name, space.unit(part.name)) if isinstance(part, Variable) else formula(part),
            ("+" if weight > 0 else "−") + readable(abs(weight)),
            effects[weight > 0],
            swing / total if 0 < total < math.inf else None,
        )
        for (part, weight), swing in zip(parts, swings, strict=True)
    ]
    return sorted(rows, key=lambda row: -(row.influence or 0))
