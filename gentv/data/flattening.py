"""The one place that turns tests into the named numbers and categories that models see.

A list or a path gives way to aggregates of it. A text becomes a category, if runs share its values, or is left out.
"""

from collections.abc import Iterable
from dataclasses import replace

from gentv.data.aggregates import aggregate_domain, inputs_behind, source_of, with_aggregates
from gentv.data.glossary import Entry
from gentv.data.lists import RELATIVE, ListDomain
from gentv.data.paths import PATH_FIELDS, PathDomain
from gentv.data.runs import Runs
from gentv.data.space import InputSpace
from gentv.data.units import unit_of, units_of
from gentv.logic.arrays import Columns
from gentv.logic.conditions import Aggregate, Condition, Variable, aggregates_in, all_of, compare, count_of

_MOST_TEXTS, LEAST_RECURRENCE = 50, 3
_MOST_COUNTED = 8
_OF_A_PATH = (
    *(("sum", "step"), ("min", "step"), ("max", "curvature"), ("mean", "curvature")),
    *(("max", "curvature_change"), ("sum", "turn"), ("sum", "signed_turn")),
)


def standard_aggregates(space: InputSpace) -> list[Aggregate]:
    """For a model that does not search for its own. None depends on a list's order, or on where a path lies."""
    found = []
    for source, domain in space.inputs.items():
        found += [count_of(source)] * (domain.is_list and domain.low < domain.high)
        if isinstance(domain, PathDomain):
            found += [Aggregate(function, Variable(name), source) for function, name in _OF_A_PATH]
        for name, field in domain.stored.items() if isinstance(domain, ListDomain) else ():
            found += [count_of(source, compare(name, "==", value)) for value in field.values[:_MOST_COUNTED]]
            found += [Aggregate(each, Variable(name), source) for each in ("min", "max", "sum") if not field.values]
    return found


def flat_space(space: InputSpace, aggregates: Iterable[Aggregate] | None = None) -> InputSpace:
    """With these aggregates, or the standard ones, and those that the space's own conditions have."""
    if not any(each.is_list or each.kind == "text" for each in space.inputs.values()):
        return space
    wanted = [
        *(standard_aggregates(space) if aggregates is None else aggregates),
        *aggregates_in([*space.whens.values(), *(each.condition for each in space.constraints)]),
    ]
    inputs, entries, whens = {}, dict(space.glossary.entries), dict[str, Condition]()
    for name, domain in space.inputs.items():
        if domain.kind == "text" and domain.values:
            inputs[name] = replace(domain, kind="category")
        elif domain.kind != "text" and not domain.is_list:
            inputs[name] = domain
        for each in (each for each in wanted if each.source == name):
            inputs[each], entries[each] = aggregate_domain(each, space.inputs), Entry(unit=_unit(each, space))
    for name, when in space.whens.items():
        whens |= {name: when} if name in inputs else {}
        for each in (each for each in wanted if name in inputs_behind([each], space.inputs)):
            whens[each] = all_of(dict.fromkeys([whens.get(each, when), when]))
    return replace(
        space,
        inputs=inputs,
        glossary=replace(space.glossary, entries=entries),
        distributions={},
        defaults={name: value for name, value in space.defaults.items() if name in inputs},
        whens=whens,
        declared=space,
    )


def flat_columns(flat: InputSpace, columns: Columns) -> Columns:
    """Tests of the space that `flat` was made from, as its own columns, as far as they are there."""
    if flat.declared is None:
        return columns
    columns = with_aggregates(columns, flat.names, flat.declared.inputs)
    return {name: columns[name] for name in flat.names if name in columns}


def flat_runs(runs: Runs, aggregates: Iterable[Aggregate] | None = None) -> Runs:
    if (flat := flat_space(runs.space, aggregates)) is runs.space:
        return runs
    untried, erred = (None if each is None else flat_columns(flat, each) for each in (runs.untried, runs.erred))
    return replace(runs, space=flat, columns=flat_columns(flat, runs.columns), untried=untried, erred=erred)


def with_texts_of(space: InputSpace, columns: Columns) -> InputSpace:
    """Where tests share a few values of a text, such as maps, models tell those apart and know no other."""
    inputs, declared = dict(space.inputs), dict(space.declaration.get("inputs", {}))
    for name in (name for name, each in space.inputs.items() if each.kind == "text" and not each.values):
        given = [each for each in columns[name].tolist() if each]
        if 0 < len(values := sorted(set(given))) <= min(_MOST_TEXTS, len(given) / LEAST_RECURRENCE):
            inputs[name] = replace(inputs[name], values=tuple(values))
            declared[name] = {**declared[name], "values": values}
    if inputs == space.inputs:
        return space
    return replace(space, inputs=inputs, declaration={**space.declaration, "inputs": declared})


def scope_of(aggregate: Aggregate, space: InputSpace) -> InputSpace:
    """What the names inside an aggregate stand for, with their words: its list's fields, and else the inputs."""
    space = space.declared or space
    source = source_of(aggregate, space.inputs)
    if isinstance(source, ListDomain):
        entries = dict(source.element.glossary.entries)
        for name, (kind, of) in source.relative.items():
            entries[name] = Entry(RELATIVE[kind].format(entries[of].meaning or of), entries[of].unit)
    else:
        length = space.unit(aggregate.source)
        units = {"curvature": length and f"1/{length}", "turn": "rad", "heading": "rad"}
        entries = {
            name: Entry(meaning, next((unit for word, unit in units.items() if word in name), length))
            for name, meaning in PATH_FIELDS.items()
        }
    glossary = replace(space.glossary, entries={**space.glossary.entries, **entries})
    return InputSpace({**space.inputs, **source.fields}, space.signals, glossary=glossary)


def _unit(aggregate: Aggregate, space: InputSpace) -> str:
    units = units_of(scope_of(aggregate, space))
    if isinstance(aggregate.expression, Variable):
        return units[aggregate.expression.name]
    return unit_of(aggregate.expression, {name: units[name] for name in aggregate.reads}) or ""
