"""`predict_one`: a verdict for one test in microseconds. Conditions become nested closures, which need no NumPy."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from operator import itemgetter
from typing import Any

from gentv.data.names import MISSING, as_number, find_name, folded, match_category, seconds
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.formats.units import split_unit
from gentv.logic.conditions import (
    OPERATIONS,
    RELATIONS,
    And,
    Arithmetic,
    Comparison,
    Condition,
    Constant,
    Expression,
    Indicator,
    Text,
    Variable,
    variables,
)
from gentv.validator.assertion import Assertion

Values = dict[str, Any]
"""A float (NaN for a blank) or a category ("" for a blank) per input."""
Reader = Callable[[Any], Any]
"""A given value to what conditions compare, or to None where it lies outside the domain."""
_DURATIONS = ("timedelta", "Timedelta", "timedelta64")


def monitor(space: InputSpace, assertions: Sequence[Assertion], needed: Sequence[str]) -> Callable[[Mapping], str]:
    passing, failing = ([_test(a.condition) for a in assertions if a.verdict == side] for side in ("pass", "fail"))
    signals = {signal.name: signal.points for signal in space.signals}
    readers = {name: _reader(name, space) for name in space.inputs}

    @lru_cache(maxsize=64)
    def plan(keys: tuple[Any, ...]) -> tuple[list[tuple[Any, int | None, str, Reader]], list[Any]]:
        """Which key gives which input, and which constraints can be checked, for tests with these keys."""
        names, spelt = [*space.names, *signals], list(map(str, keys))
        sources: dict[str, tuple[Any, int | None]] = {}
        for name in reversed(names):
            found = find_name(name, spelt)
            if len(found) > 1:
                raise GenTVError(f"{name!r} could be either {spelt[found[0]]!r} or {spelt[found[1]]!r}. Rename one.")
            if found and [names[each] for each in find_name(spelt[found[0]], names)] == [name]:
                points = enumerate(signals[name]) if name in signals else [(None, name)]
                sources |= {point: (keys[found[0]], index) for index, point in points}
        if absent := [name for name in needed if name not in sources]:
            raise GenTVError(f"the test has no value for the input {', '.join(map(repr, absent))}. Give it, or None.")
        constraints = [
            (_test(each.condition), used)
            for each in space.constraints
            if (used := variables(each.condition)) and all(name in sources for name in used)
        ]
        return [(key, index, name, readers[name]) for name, (key, index) in sources.items()], constraints

    def predict(test: Mapping[str, Any]) -> str:
        try:
            sources, constraints = plan(tuple(test.keys()))
        except AttributeError:
            raise GenTVError(f"a test is a mapping of input names to values, not a {type(test).__name__}.") from None
        values = {
            name: read(test[key] if index is None else _point(test[key], index, key))
            for key, index, name, read in sources
        }
        if None in values.values():
            return "inconclusive"
        for holds, used in constraints:
            if not holds(values) and all(values[name] == values[name] != "" for name in used):
                return "inconclusive"
        fails = _any(failing, values)
        return "inconclusive" if fails == _any(passing, values) else "fail" if fails else "pass"

    return predict


def _point(points: Any, index: int, key: Any) -> Any:
    try:
        return None if points is None else points[index]
    except (TypeError, LookupError):
        raise GenTVError(f"{key!r} is a signal. Give the list of all its control points, not {points!r}.") from None


def _reader(name: str, space: InputSpace) -> Reader:
    domain = space.inputs[name]
    stand_ins, is_in_seconds = domain.stand_ins, (split_unit(name)[1] or space.unit(name)) in ("", "s", "seconds")
    low, high, whole, known = domain.low, domain.high, domain.kind == "integer", frozenset(domain.values)

    def number(value: Any) -> float | None:
        if value.__class__ is not float:
            value = quantity(value)
        if value != value or (low <= value <= high and (not whole or value.is_integer())):
            return value
        return stand_ins.get(value)

    def quantity(value: Any) -> float:
        is_duration = value.__class__.__name__ in _DURATIONS
        if is_duration and is_in_seconds:
            return seconds(value)
        try:
            return _as_a_cell(value, space, name) if is_duration else _number(value, name)
        except GenTVError:
            if not isinstance(value, str) or not any(sign.isdigit() or sign == "∞" for sign in value):
                raise
        return _as_a_cell(value, space, name)

    def code(value: Any) -> float | None:
        try:
            value = _number(value, name)
        except GenTVError:
            return None
        return value if value != value or value in known else None

    @lru_cache(maxsize=1024)
    def spelt(cell: str) -> str | None:
        return match_category(cell, domain.values)  # type: ignore[arg-type]

    def category(value: Any) -> str | None:
        return spelt(value if isinstance(value, str) else "" if _is_missing(value) else str(value))

    return category if domain.is_text else code if domain.kind == "category" else number


def _as_a_cell(value: Any, space: InputSpace, name: str) -> float:
    """Read `30%`, `20 m/s` or a duration exactly as `predict` reads a cell. It is slow, so plain numbers skip it."""
    from gentv.formats.tables import read_table
    from gentv.formats.tables.matching import typed_column

    return float(typed_column(read_table([{name: value}]), 0, space, name)[0])


def _is_missing(value: Any) -> bool:
    # pandas' NA and NaT, known without importing pandas.
    return (
        value is None
        or type(value).__name__ in ("NAType", "NaTType")
        or (value != value) is True
        or str(value) == "nan"
    )


def _number(value: Any, name: str) -> float:
    try:
        # Through its text, a float32 is the number that it shows, as in `predict`.
        return float(str(value) if value.__class__.__name__ == "float32" else value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
    except (TypeError, ValueError):
        if _is_missing(value) or folded(str(value)) in MISSING:
            return math.nan
        if folded(str(value)) in ("true", "false"):
            return as_number(str(value)) or 0.0
    raise GenTVError(f"the input {name!r} is {value!r}, which is not a number. Give a number, or None for a blank.")


def _any(tests: list[Callable[[Values], bool]], values: Values) -> bool:
    for test in tests:  # noqa: SIM110 - any() over a generator takes twice as long
        if test(values):
            return True
    return False


def _all(tests: list[Callable[[Values], bool]], values: Values) -> bool:
    for test in tests:  # noqa: SIM110
        if not test(values):
            return False
    return True


def _test(condition: Condition) -> Callable[[Values], bool]:
    if not isinstance(condition, Comparison):
        terms, join = [_test(term) for term in condition.terms], _all if isinstance(condition, And) else _any
        return lambda values: join(terms, values)
    relation, left, finite = RELATIONS[condition.operator], _value(condition.left), math.isfinite
    if isinstance(condition.right, Text):
        category = condition.right.value
        return lambda values: relation(given := left(values), category) and given != ""
    if isinstance(condition.right, Constant):
        constant = condition.right.value
        return lambda values: relation(a := left(values), constant) and finite(a)
    right = _value(condition.right)
    return lambda values: relation(a := left(values), b := right(values)) and finite(a) and finite(b)


def _value(expression: Expression) -> Callable[[Values], Any]:
    if isinstance(expression, Variable):
        return itemgetter(expression.name)
    if isinstance(expression, Indicator):
        name, category = expression.name, expression.category.value
        return lambda values: float(given == category) if (given := values[name]) == given != "" else math.nan
    if isinstance(expression, Constant):
        constant = expression.value
        return lambda _: constant
    if summands := _summands(expression):
        return partial(_weighted_sum, summands)
    left, right, operation = _value(expression.left), _value(expression.right), OPERATIONS[expression.operator]
    if expression.operator == "/":
        return lambda values: left(values) / b if (b := right(values)) and math.isfinite(b) else math.nan
    if isinstance(expression.left, Constant):
        constant = expression.left.value
        return lambda values: operation(constant, right(values))
    return lambda values: operation(left(values), right(values))


def _summands(expression: Expression) -> list[tuple[float, str]] | None:
    """`a + 2 * b - c` as weights and names, which one loop adds up in the same order and to the same bits."""
    match expression:
        case Variable(name):
            return [(1.0, name)]
        case Arithmetic("*", Constant(weight), Variable(name)):
            return [(weight, name)]
        case Arithmetic("+" | "-" as sign, left, right):
            first, last = _summands(left), _summands(right)
            if first and last and len(last) == 1:
                return [*first, (last[0][0] * (1 if sign == "+" else -1), last[0][1])]
    return None


def _weighted_sum(summands: list[tuple[float, str]], values: Values) -> float:
    total = 0.0
    for weight, name in summands:
        total += weight * values[name]
    return total
