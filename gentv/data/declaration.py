"""Input spaces from their declaration in a system or validator file, or from the values in a table."""

import copy
import math
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy as np

from gentv.data import fields
from gentv.data.aggregates import Compound, inputs_behind
from gentv.data.amounts import with_plain_numbers
from gentv.data.distributions import DISTRIBUTION_KEYS, Distribution, read_distribution
from gentv.data.glossary import ENTRY_KEYS, read_glossary
from gentv.data.lists import BARE, MAX_LENGTH, ListDomain
from gentv.data.paths import PathDomain
from gentv.data.space import Constraint, InputSpace
from gentv.errors import GenTVError, about, unknown
from gentv.logic.arrays import Columns, is_blank
from gentv.logic.conditions import Arithmetic, Condition, Variable, all_of, compare, variables
from gentv.logic.control_points import Signal, spans_of
from gentv.logic.domains import Domain, Domains
from gentv.logic.parsing import parse
from gentv.logic.printing import name_text, number_text, plain_number

SPACE_KEYS = ("duration", "inputs", "constraints", "glossary")
MAX_CONTROL_POINTS = 1000
_INPUT_KEYS = {
    "real": ("low", "high", "infinite"),
    "integer": ("low", "high"),
    "category": ("values", "weights"),
    "signal": ("low", "high", "points", "segments", "max_step", "integer", "interpolation", "columns"),
    "list": ("length", "of"),
    "path": ("length", "step", "max_curvature"),
    "text": ("values",),
}


def read_space(spec: Mapping[str, Any]) -> InputSpace:
    spec = with_plain_numbers(fields.mapping(spec, "the input space", SPACE_KEYS, required=["inputs"]))
    inputs: dict[str, Domain] = {}
    distributions: dict[str, Distribution] = {}
    defaults: dict[str, Any] = {}
    whens: dict[str, str] = {}
    signals = []
    for name, given in fields.mapping(spec["inputs"], "inputs").items():
        where = f"input {fields.text(name, 'the name of an input')!r}"
        kind = fields.choice(fields.mapping(given, where, required=["type"])["type"], f"type of {where}", _INPUT_KEYS)
        fields.mapping(given, where, ("type", *_INPUT_KEYS[kind], "distribution", "default", "when", *ENTRY_KEYS))
        if kind == "signal":
            signals.append(_signal(name, given, spec.get("duration"), where))
        for column in (columns := signals[-1].points if kind == "signal" else (name,)):
            if column in inputs or (kind == "signal" and column in spec["inputs"]):
                raise GenTVError(f"{column!r} names two inputs or control points. Rename one.")
            inputs[column] = _domain(given, where)
            if distribution := read_distribution(given, inputs[column], where):
                distributions[column] = distribution
            if "when" in given:
                whens[column] = fields.text(given["when"], f"{where}: when")
        if given.get("default") is not None:
            defaults |= _defaults(given["default"], columns, inputs[column], f"{where}: default")
    if not inputs:
        raise GenTVError("inputs is empty. Declare at least one input.")
    constraints = []
    for text in fields.sequence(spec.get("constraints") or [], "constraints"):
        condition = _condition(text, inputs)
        constraints.append(Constraint(condition, f"the constraint {condition}"))
    constraints += [limit for signal in signals for limit in _step_limits(signal)]
    declaration = copy.deepcopy(_without(spec, DISTRIBUTION_KEYS))
    glossary, ordered = read_glossary(spec), _whens(whens, inputs)
    return InputSpace(
        inputs, tuple(signals), tuple(constraints), glossary, declaration, distributions, defaults, ordered
    )


def _condition(text: str, inputs: Domains) -> Condition:
    InputSpace(inputs).check(condition := parse(text))
    for name in inputs_behind(variables(condition), inputs):
        if inputs[name].kind == "text":
            raise GenTVError(f"in {condition}: {name!r} is text, which may be anything. Make it a category.")
    return condition


def _whens(texts: Mapping[str, str], inputs: Domains) -> dict[str, Condition]:
    whens = {}
    for name, text in texts.items():
        with about(f"input {name!r}: when"):
            whens[name] = _condition(text, inputs)
    reads = {name: inputs_behind(variables(when), inputs) for name, when in whens.items()}
    try:
        return {name: whens[name] for name in TopologicalSorter(reads).static_order() if name in whens}
    except CycleError as cycle:
        raise GenTVError(f"the `when` of {cycle.args[1][0]!r} depends on that input itself. Change it.") from None


def without_glossary(spec: Mapping[str, Any]) -> dict[str, Any]:
    """The part of a declaration that tests and learning depend on."""
    return {key: value for key, value in _without(spec, ENTRY_KEYS).items() if key != "glossary"}


def _without(spec: Mapping[str, Any], input_keys: Collection[str]) -> dict[str, Any]:
    def stripped(given: Mapping[str, Any]) -> dict[str, Any]:
        kept = {key: value for key, value in given.items() if key not in input_keys}
        if of := kept.get("of"):
            kept["of"] = stripped(of) if _is_bare(of) else {name: stripped(each) for name, each in of.items()}
        return kept

    return {**spec, "inputs": {name: stripped(given) for name, given in spec["inputs"].items()}}


def infer_space(
    columns: Columns,
    categorical: Collection[str] = (),
    units: Mapping[str, str] | None = None,
    declared: Mapping[str, Mapping[str, Any]] | None = None,
) -> InputSpace:
    """Text columns and those in `categorical` are categories. A range is widened by a tenth on both sides.

    Numbers count as real even where all are whole, since a table cannot show that the next one will be. Where a
    column has infinite values, the widened end stands in for them: see `gentv.data.space.finite`.
    `declared` has the keys that are known already. An input whose `type` is among them is not looked at.
    """
    inputs: dict[str, Any] = {}
    for name, column in columns.items():
        values = column[~is_blank(column)]
        if not len(values):
            raise GenTVError(f"the input {name!r} has no values. Leave it out.")
        if "type" in (known := (declared or {}).get(name, {})):
            inputs[name] = {}
        elif column.dtype.kind != "f":
            inputs[name] = {"type": "category", "values": sorted(set(values.tolist()))}
        elif name in categorical:
            inputs[name] = {"type": "category", "values": [plain_number(code) for code in np.unique(values).tolist()]}
        else:
            inputs[name] = _inferred_range(values)
        inputs[name] |= known
        if unit := (units or {}).get(name):
            inputs[name]["unit"] = unit
    return read_space({"inputs": inputs})


def _inferred_range(values: np.ndarray) -> dict[str, Any]:
    infinite = [end for end, infinity in (("low", -np.inf), ("high", np.inf)) if (values == infinity).any()]
    numbers = values[np.isfinite(values)]
    low, high = (Decimal(repr(float(pick(numbers)))) if len(numbers) else Decimal(0) for pick in (np.min, np.max))
    # A stand-in must differ from every finite value, even where there is only one.
    margin, most = (high - low or (abs(high) or Decimal(10)) * bool(infinite)) / 10, sys.float_info.max / 2
    low_end, high_end = max(float(low - margin), -most), min(float(high + margin), most)
    declared: dict[str, Any] = {"type": "real", "low": plain_number(low_end), "high": plain_number(high_end)}
    return declared | ({"infinite": infinite} if infinite else {})


def _domain(given: Mapping[str, Any], where: str) -> Domain:
    if given["type"] in ("list", "path", "text") and "distribution" in given:
        raise GenTVError(f"{where} is a {given['type']}, which has no distribution. Only numbers have one.")
    if given["type"] in ("list", "path"):
        return _compound(given, where)
    if given["type"] == "text":
        texts = fields.sequence(given.get("values", []), f"{where}: values")
        return Domain(kind="text", values=tuple(fields.text(each, f"{where}: a value") for each in texts))
    if given["type"] == "category":
        values = fields.sequence(fields.mapping(given, where, required=["values"])["values"], f"{where}: values")
        if any(isinstance(value, bool) or value is None for value in values):
            raise GenTVError(f"{where}: YAML reads on, off, yes, no and null as keywords. Put the values in quotes.")
        if any(isinstance(value, str) for value in values):
            values = [str(value) for value in values]
        else:
            values = [plain_number(fields.number(value, f"{where}: a category")) for value in values]
        if not values or len(set(values)) < len(values) or "" in values:
            raise GenTVError(f"{where}: values must list each category once, and none that is blank.")
        return Domain(kind="category", values=tuple(values))
    fields.mapping(given, where, required=["low", "high"])
    whole = given["type"] == "integer" or fields.flag(given.get("integer", False), f"{where}: integer")
    read = fields.whole if whole else fields.number
    low, high = (float(read(given[end], f"{where}: {end}")) for end in ("low", "high"))
    if low > high:
        raise GenTVError(f"{where}: low ({low:g}) is above high ({high:g}). Swap them.")
    ends = fields.sequence(given.get("infinite", []), f"{where}: infinite")
    infinite: Any = tuple(fields.choice(end, f"infinite end of {where}", ("low", "high")) for end in ends)
    return Domain(kind="integer" if whole else "real", low=low, high=high, infinite=infinite)


def _compound(given: Mapping[str, Any], where: str) -> Compound:
    is_path = given["type"] == "path"
    fields.mapping(given, where, required=["length"] if is_path else ["length", "of"])
    low, high = _pair(given["length"], f"{where}: length", fields.whole, 2 * is_path, MAX_LENGTH)
    if is_path:
        step = None if given.get("step") is None else _pair(given["step"], f"{where}: step", fields.number, math.ulp(0))
        limit = given.get("max_curvature")
        limit = None if limit is None else fields.number(limit, f"{where}: max_curvature", 0)
        return PathDomain(kind="path", low=low, high=high, step=step, max_curvature=limit)
    of = fields.mapping(given["of"], f"{where}: of")
    with about(f"{where}: of"):
        declared = {BARE: of} if _is_bare(of) else of
        if any(
            isinstance(each, Mapping) and each.get("type") in ("signal", "list", "path") for each in declared.values()
        ):
            raise GenTVError("an element holds numbers, categories and text, but no list, path or signal.")
        element = read_space({"inputs": declared})
    return ListDomain(kind="list", low=low, high=high, element=element, is_bare=_is_bare(of))


def _is_bare(of: Mapping[str, Any]) -> bool:
    """Whether a list's elements are single values, and not objects."""
    return isinstance(of.get("type"), str)


def _pair(
    given: Any, where: str, read: Callable[..., float], least: float, most: float = math.inf
) -> tuple[float, float]:
    """One number stands for both ends."""
    ends = given if isinstance(given, list | tuple) else [given, given]
    if len(ends) != 2:
        raise GenTVError(f"{where} must be [lowest, highest], not {given!r}.")
    low = float(read(ends[0], where, least, most))
    return low, float(read(ends[1], f"{where}: its upper end", low, most))


def _defaults(given: Any, columns: Sequence[str], domain: Domain, where: str) -> dict[str, Any]:
    """A signal takes one value for all its control points, or a list with one for each."""
    if domain.kind == "text":
        return {columns[0]: fields.text(given, where)}
    if isinstance(domain, Compound):
        with about(where):
            alone, cell = InputSpace({columns[0]: domain}), domain.cell(given)
            if why := next(
                (why for which, why in alone.breaches({columns[0]: np.array([cell], object)}) if which[0]), ""
            ):
                raise GenTVError(f"{why}.")
        return {columns[0]: cell}
    values = given if isinstance(given, list) and len(given) == len(columns) > 1 else [given] * len(columns)
    if domain.kind != "category":
        read = fields.whole if domain.kind == "integer" else fields.number
        values = [read(each, where, domain.low, domain.high) for each in values]
    elif isinstance(given, bool) or (values := [str(given) if domain.is_text else given])[0] not in domain.values:
        raise GenTVError(f"{where}: {unknown('category', given, domain.values)}")
    return dict(zip(columns, values, strict=True))


def _signal(name: str, given: Mapping[str, Any], duration: Any, where: str) -> Signal:
    if duration is None:
        raise GenTVError(f"{where} is a signal, so the system needs a `duration` in seconds.")
    if ("points" in given) == ("segments" in given):
        raise GenTVError(f"{where} needs either `points` or `segments`.")
    key = "points" if "points" in given else "segments"
    count = fields.whole(given[key], f"{where}: {key}", 1, MAX_CONTROL_POINTS)
    points = fields.sequence(given.get("columns", [f"{name}_{index}" for index in range(count)]), f"{where}: columns")
    if len(points) != count:
        raise GenTVError(f"{where} has {count} {key} but {len(points)} columns.")
    style = fields.choice(given.get("interpolation", "constant"), f"interpolation of {where}", ("constant", "linear"))
    if style == "linear" and key == "segments":
        raise GenTVError(f"{where}: linear interpolation joins `points`, not `segments`.")
    return Signal(
        name,
        tuple(fields.text(point, f"{where}: a column") for point in points),
        spans_of(fields.number(duration, "duration", math.ulp(0)), count, segments=key == "segments"),
        None if given.get("max_step") is None else fields.number(given["max_step"], f"{where}: max_step", 0),
        linear=style == "linear",
    )


def _step_limits(signal: Signal) -> list[Constraint]:
    if signal.max_step is None:
        return []
    # 0.8 - 0.3 is a hair over 0.5 in floating point, and is meant to be within a limit of 0.5.
    limit = float(f"{signal.max_step * (1 + 1e-9):.12g}")
    text = f"the step limit of {number_text(signal.max_step)} on {name_text(signal.name)}"
    steps = [Arithmetic("-", Variable(after), Variable(before)) for before, after in pairwise(signal.points)]
    return [Constraint(all_of([compare(step, ">=", -limit), compare(step, "<=", limit)]), text) for step in steps]
