"""Input spaces from their declaration in a system or validator file, or from the values in a table."""

import copy
import math
import sys
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from gentv.data import fields
from gentv.data.amounts import with_plain_numbers
from gentv.data.distributions import DISTRIBUTION_KEYS, Distribution, read_distribution
from gentv.data.glossary import ENTRY_KEYS, read_glossary
from gentv.data.space import Constraint, InputSpace, step_limits
from gentv.errors import GenTVError, unknown
from gentv.logic.arrays import Columns, is_blank
from gentv.logic.control_points import Signal, spans_of
from gentv.logic.domains import Category, Domain
from gentv.logic.parsing import parse
from gentv.logic.printing import plain_number

SPACE_KEYS = ("duration", "inputs", "constraints", "glossary")
MAX_CONTROL_POINTS = 1000
_INPUT_KEYS = {
    "real": ("low", "high", "infinite"),
    "integer": ("low", "high"),
    "category": ("values", "weights"),
    "signal": ("low", "high", "points", "segments", "max_step", "integer", "interpolation", "columns"),
}


def read_space(spec: Mapping[str, Any]) -> InputSpace:
    spec = with_plain_numbers(fields.mapping(spec, "the input space", SPACE_KEYS, required=["inputs"]))
    inputs: dict[str, Domain] = {}
    distributions: dict[str, Distribution] = {}
    defaults: dict[str, Category] = {}
    signals = []
    for name, given in fields.mapping(spec["inputs"], "inputs").items():
        where = f"input {fields.text(name, 'the name of an input')!r}"
        kind = fields.choice(fields.mapping(given, where, required=["type"])["type"], f"type of {where}", _INPUT_KEYS)
        fields.mapping(given, where, ("type", *_INPUT_KEYS[kind], "distribution", "default", *ENTRY_KEYS))
        if kind == "signal":
            signals.append(_signal(name, given, spec.get("duration"), where))
        for column in (columns := signals[-1].points if kind == "signal" else (name,)):
            if column in inputs or (kind == "signal" and column in spec["inputs"]):
                raise GenTVError(f"{column!r} names two inputs or control points. Rename one.")
            inputs[column] = _domain(given, where)
            if distribution := read_distribution(given, inputs[column], where):
                distributions[column] = distribution
        if given.get("default") is not None:
            defaults |= _defaults(given["default"], columns, inputs[column], f"{where}: default")
    if not inputs:
        raise GenTVError("inputs is empty. Declare at least one input.")
    constraints = []
    for text in fields.sequence(spec.get("constraints") or [], "constraints"):
        InputSpace(inputs).check(condition := parse(text))
        constraints.append(Constraint(condition, f"the constraint {condition}"))
    constraints += [limit for signal in signals for limit in step_limits(signal)]
    declaration = copy.deepcopy(_without(spec, DISTRIBUTION_KEYS))
    glossary = read_glossary(spec)
    return InputSpace(inputs, tuple(signals), tuple(constraints), glossary, declaration, distributions, defaults)


def without_glossary(spec: Mapping[str, Any]) -> dict[str, Any]:
    """The part of a declaration that tests and learning depend on."""
    return {key: value for key, value in _without(spec, ENTRY_KEYS).items() if key != "glossary"}


def _without(spec: Mapping[str, Any], input_keys: Collection[str]) -> dict[str, Any]:
    inputs = {
        name: {key: value for key, value in given.items() if key not in input_keys}
        for name, given in spec["inputs"].items()
    }
    return {**spec, "inputs": inputs}


def infer_space(
    columns: Columns, categorical: Collection[str] = (), units: Mapping[str, str] | None = None
) -> InputSpace:
    """Text columns and those in `categorical` are categories. A range is widened by a tenth on both sides.

    Numbers count as real even where all are whole, since a table cannot show that the next one will be. Where a
    column has infinite values, the widened end stands in for them: see `gentv.data.space.finite`.
    """
    inputs: dict[str, Any] = {}
    for name, column in columns.items():
        values = column[~is_blank(column)]
        if not len(values):
            raise GenTVError(f"the input {name!r} has no values. Leave it out.")
        if column.dtype.kind != "f":
            inputs[name] = {"type": "category", "values": sorted(set(values.tolist()))}
        elif name in categorical:
            inputs[name] = {"type": "category", "values": [plain_number(code) for code in np.unique(values).tolist()]}
        else:
            inputs[name] = _inferred_range(values)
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


def _defaults(given: Any, columns: Sequence[str], domain: Domain, where: str) -> dict[str, Category]:
    """A signal takes one value for all its control points, or a list with one for each."""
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
