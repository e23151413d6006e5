"""Inputs as a reader sees them: the column `mass [kg]` is `mass`, and its unit is given once."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from gentv.data.flattening import flat_columns
from gentv.data.formulas import input_names
from gentv.data.runs import Runs
from gentv.data.space import InputSpace
from gentv.english.notation import readable_name, without_unit
from gentv.english.translation import worded
from gentv.logic.conditions import TRUE, Aggregate, Condition, renamed, variables
from gentv.validator.validator import Validator

Value = TypeVar("Value")


def with_unit(name: str, unit: str) -> str:
    """A label such as `mass (kg)`. A name that ends with the unit stays as it is."""
    name = readable_name(name) if isinstance(name, Aggregate) else name
    return f"{name} ({unit})" if unit and without_unit(name, unit) == name else name


def bare_names(validator: Validator) -> dict[str, str]:
    """For each input whose name ends with its unit, the rest, unless that could mean another input or a quantity."""
    space = validator.flat
    bare = {name: without_unit(name, space.unit(name)) for name in space.inputs if name not in space.spans}
    uses = Counter([*bare.values(), *input_names(space), *validator.quantities])
    return {name: short for name, short in bare.items() if short != name and uses[short] == 1}


def as_shown(validator: Validator) -> Validator:
    """Flat and with bare names, for display only: what is stored about the validator goes by the original."""
    if not (names := bare_names(validator)) and validator.flat is validator.space:
        return validator
    return Validator(
        _space(worded(validator.flat), names),
        tuple(replace(each, condition=renamed(each.condition, names)) for each in validator.assertions),
        validator.theta,
        outcomes=validator.outcomes,
        quantities={name: renamed(each, names) for name, each in validator.quantities.items()},
        applies_if=renamed(validator.applies_if, names) if _is_flat(validator.applies_if, validator) else TRUE,
    )


def _is_flat(condition: Condition, validator: Validator) -> bool:
    return set(variables(condition)) <= set(validator.flat.names)


def runs_as_shown(runs: Runs, validator: Validator) -> Runs:
    """With the names of `as_shown(validator)`."""
    names, columns = bare_names(validator), flat_columns(validator.flat, runs.columns)
    return replace(runs, space=_space(validator.flat, names), columns=_rekeyed(columns, names))


def _space(space: InputSpace, names: Mapping[str, str]) -> InputSpace:
    sums = tuple(replace(each, members=_rekeyed(each.members, names)) for each in space.glossary.sums)
    return replace(
        space,
        inputs=_rekeyed(space.inputs, names),
        constraints=tuple(replace(each, condition=renamed(each.condition, names)) for each in space.constraints),
        whens={names.get(name, name): renamed(each, names) for name, each in space.whens.items()},
        glossary=replace(space.glossary, entries=_rekeyed(space.glossary.entries, names), sums=sums),
    )


def _rekeyed(by_name: Mapping[str, Value], names: Mapping[str, str]) -> dict[str, Value]:
    return {names.get(name, name): value for name, value in by_name.items()}
