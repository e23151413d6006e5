"""Why a formula cannot be judged on outputs of some names and kinds, and what to change."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from gentv.data.traces import CUT_SHORT, DOUBTS, ROWS, TIME, Place, is_list, is_table, is_trace, row_count
from gentv.errors import unknown
from gentv.logic.conditions import Variable, variables, walk
from gentv.logic.temporal.operators import (
    Formula,
    Reduction,
    Temporal,
    Window,
    outside,
    over_time,
    runs_through,
    walk_outside,
)

_AS_TABLE = 'name its file under `tables` in the system\'s file, or give it as {"rows": {"delay": […], …}}'


def misfit(
    formula: Formula,
    places: Mapping[str, list[Place]],
    outputs: Mapping[str, Any],
    texts: Mapping[str, Collection[str]],
    numbers: Collection[str],
) -> str | None:
    """`places` has what each name may mean. `texts` and `numbers` say what the names are compared with."""
    # For each name that has many values: its table, or None for a trace.
    sources: dict[str, str | None] = {}
    for name, found in places.items():
        if not found:
            return _unknown(name, places.keys(), outputs)
        if len(found) > 1:
            meant = " or ".join(repr(str(each)) for each in found)
            return f"passes_if names {name!r}, which could be {meant}. Write the one that you mean in full"
        value = outputs[found[0].output]
        if is_table(value):
            if found[0].column is None and (texts[name] or name in numbers):
                column = Variable(f"{name}.{next(iter(value[ROWS]), 'COLUMN')}")
                return f"its output {name!r} is a table. In passes_if, count({name}) or name a column, such as {column}"
            sources[name] = found[0].output
        elif is_trace(value):
            sources[name] = None
        elif value is not None and not isinstance(value, str if texts[name] else int | float | np.number | np.bool_):
            kind = "text" if texts[name] else "a number"
            return f"its output {name!r} is {value!r:.80}, but passes_if compares it with {kind}"
    for name in sources:
        if name in outside(formula, (Temporal, Reduction)):
            return (
                f"its output {name!r} is a list, but passes_if compares it as a single value. "
                "Put the comparison inside always(…) or eventually(…), or take its min, max, mean or final"
            )
        if is_list(outputs[places[name][0].output]) and not is_list(outputs.get(TIME)):
            return (
                f"its output {name!r} is a list, but there is no list `time` beside it. If it is a trace, give one. "
                f"If it has a value for each vehicle or event, {_AS_TABLE}"
            )
    for part in over_time(formula):
        if sources.keys().isdisjoint(names := variables(part)):
            needed = "a table" if isinstance(part, Reduction) and part.kind in ("sum", "count") else "a trace"
            return f"{part} needs {needed}, but its output {names[0]!r} is a single value"
        for node in walk(part):
            if isinstance(node, Temporal | Reduction) and (problem := _misapplied(node, sources)):
                return problem
    return None


def _misapplied(node: Temporal | Reduction, sources: Mapping[str, str | None]) -> str | None:
    through = {sources[name] for name in runs_through(node) if name in sources}
    if len(through) > 1:
        mixed = " and ".join(sorted("traces" if each is None else f"the table {each!r}" for each in through))
        return f"{node} mixes {mixed}, whose rows do not line up. Take the min, max or mean of one of them first"
    if through <= {None} and any(sources.get(name, "") is None for name in variables(node)):
        if node.kind in ("sum", "count"):
            return (
                f"{node} needs a table: on a trace it would depend on how often that is sampled. "
                f"If the output has a row for each vehicle or event, {_AS_TABLE}"
            )
        return None
    inner = (each for operand in node.operands for each in walk_outside(operand, (Reduction,)))
    if (
        node.kind in ("until", "final")
        or (isinstance(node, Temporal) and node.window != Window())
        or any(isinstance(each, Temporal) for each in inner)
    ):
        return (
            f"{node} needs a clock, but it reads a table of rows. On those, use always or eventually with no window, "
            "min, max, mean, sum or count. If the rows are time steps, name their clock with --clock, or with `clock` "
            "under `trace` in the system's file"
        )
    return None


def _unknown(name: str, named: Collection[str], outputs: Mapping[str, Any]) -> str:
    given, empty = [], []
    for output, value in outputs.items():
        given += [output] * (output not in (CUT_SHORT, DOUBTS))
        if is_table(value):
            given += [str(Place(output, column)) for column in value[ROWS]]
            empty += [output] * (not row_count(value))
    problem = f"passes_if names an {unknown('output', name, given)}".replace("Accepted:", "It gave:")
    for output in given:
        words = [each for each in re.findall(r"\w+", output) if not each.isdigit()]
        if len(words) > 1 and name in words and all(each in named for each in words):
            return f"{problem} Put backticks round a name with signs in it, or they are calculated: {Variable(output)}"
    advice = f"{problem} Change the name in passes_if, or have the simulator give that output"
    if empty and "." not in name:
        return f"{advice}. If it is a column of {empty[0]!r}, which has no rows, write {empty[0]}.{name}"
    return advice
