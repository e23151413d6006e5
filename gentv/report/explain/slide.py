"""A validator as it would stand on a slide: its quantities, each defined once, and a table of passes and fails."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gentv.data.space import InputSpace
from gentv.data.units import unit_of, units_of
from gentv.english.notation import (
    bounds_text,
    condition_text,
    formula,
    ratios_of,
    readable_name,
    without_unit,
)
from gentv.english.plain import definition
from gentv.logic.conditions import TRUE, Condition, Expression, Variable, comparisons, variables
from gentv.report.explain.groups import Rule, grouped, in_order, selectors_of
from gentv.report.explain.names import as_shown, bare_names
from gentv.report.explain.points import Points, how_to_read, points_of
from gentv.validator.assertion import Assertion
from gentv.validator.naming import is_score, with_names
from gentv.validator.validator import Validator

# Beyond these, the table is no easier to take in than the list of assertions.
_MOST_ROWS, _MOST_ALTERNATIVES, _MOST_TERMS, _MOST_ASSERTIONS = 12, 3, 3, 100


@dataclass(frozen=True)
class Definition:
    name: str
    formula: str
    unit: str
    """The quantity's own, or else those of its inputs. Empty where none is known."""
    english: str | None
    points: list[Points]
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
    return condition_text(with_names(assertion.condition, validator.quantities), _units(validator))


def used_quantities(validator: Validator) -> dict[str, Expression]:
    """Those that stand by name in some assertion."""
    used = _names_used(validator)
    return {name: each for name, each in validator.quantities.items() if name in used}


def quantity_unit(expression: Expression, space: InputSpace) -> str:
    """Empty where it has none that can be written."""
    units = units_of(space)
    unit = "" if ratios_of(expression) else unit_of(expression, units) or ""
    # A unit that is only words, such as "per km", does not multiply out.
    return "" if any(f"({each})" in unit for each in units.values()) else unit


def units_note(validator: Validator) -> str:
    """The units that `as_shown` takes out of the assertions, where no quantity's definition gives them."""
    used = _names_used(as_shown(validator))
    units = [
        f"{readable_name(short)} in {validator.flat.unit(name)}"
        for name, short in bare_names(validator).items()
        if short in used
    ]
    return "with " + ", ".join(units) if units else ""


def definitions(validator: Validator) -> list[Definition]:
    return [
        Definition(readable_name(name), how_to_read(each, validator), "", None, points_of(each, validator.space))
        if is_score(each, validator.space)
        else Definition(
            readable_name(name),
            formula(each, _units(validator)),
            _unit(each, validator),
            definition(name, each, validator.space),
            [],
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
    return [
        "always" if each == TRUE else bounds_text(with_names(each, validator.quantities), _units(validator))
        for each in conditions
    ]


def _unit(expression: Expression, validator: Validator) -> str:
    if unit := quantity_unit(expression, validator.space):
        return f"in {unit}"
    units = {name: unit for name, unit in units_of(validator.space).items() if without_unit(name, unit) == name}
    referenced = {each.base for _, powers in ratios_of(expression) for each in powers if each.reference is not None}
    units = {name: unit for name, unit in units.items() if Variable(name) not in referenced}
    known = [f"{readable_name(name)} in {units[name]}" for name in variables(expression) if units.get(name)]
    return "with " + ", ".join(known) if known else ""


def _units(validator: Validator) -> dict[str, str]:
    own = {name: quantity_unit(each, validator.space) for name, each in validator.quantities.items()}
    return units_of(validator.space) | own
