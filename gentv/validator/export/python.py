"""A validator as a Python function."""

from dataclasses import replace

from gentv.data.aggregates import Compound, source_of, value_if_empty
from gentv.data.lists import BARE, ListDomain
from gentv.data.names import match_category
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.logic.conditions import TRUE, Aggregate
from gentv.logic.domains import Domain
from gentv.validator.core import ValidatorCore
from gentv.validator.export.syntax import Syntax, conditions_of, identifiers, reading_order

RESERVED = ("abs", "float", "str")
_RESERVED_BY_LISTS = ("dict", "enumerate", "isinstance", "len", "list", "max", "min", "zip")

_HELPERS = '''"""A test validator exported by GenTV. It needs no package."""

_NAN, _INF = float("nan"), float("inf")


def _number(value):
    return _NAN if value is None else float(value)


def _category(value):
    return "" if value is None or value != value else str(value)


def _finite(value):
    return value if abs(value) < _INF else _NAN


def _divide(a, b):
    return a / b if 0 < abs(b) < _INF else _NAN


def _differ(a, b):
    return a < b or a > b

'''

_LIST_HELPERS = """
def _list(value):
    if isinstance(value, str):
        import json

        value = json.loads(value or "null")
    return None if value is None or isinstance(value, float) else list(value)


def _aggregate(function, values, if_empty):
    if not values:
        return if_empty
    total = 0.0
    for value in values:
        total += _finite(value)
    if function in ("count", "sum", "mean") or total != total:
        return _finite(total / len(values) if function == "mean" else total)
    return {"max": max(values), "min": min(values), "first": values[0], "last": values[-1]}[function]


def _rise(values, at):
    return values[at] - values[at - 1] if at else _NAN


def _total(values, at):
    return _aggregate("sum", values[: at + 1], 0.0)


def _spacing(values, at):
    return min((abs(values[at] - each) for each in values[:at] + values[at + 1 :]), default=_NAN)


def _points(path):
    from math import atan2, sqrt

    points, distance, bend = [], 0.0, _NAN
    moves = [(_NAN, _NAN), *((b[0] - a[0], b[1] - a[1]) for a, b in zip(path, path[1:])), (_NAN, _NAN)]
    for (x, y), (dx, dy), (next_dx, next_dy) in zip(path, moves, moves[1:]):
        step, turn = sqrt(dx * dx + dy * dy), atan2(dx * next_dy - dy * next_dx, dx * next_dx + dy * next_dy)
        before, bend = bend, _divide(2 * turn, step + sqrt(next_dx * next_dx + next_dy * next_dy))
        distance += step if points else 0.0
        away = sqrt((x - path[0][0]) ** 2 + (y - path[0][1]) ** 2)
        points.append(dict(
            step=step, distance=distance, displacement=away, turn=abs(turn), signed_turn=turn, curvature=abs(bend),
            signed_curvature=bend, curvature_change=abs(bend - before), x=x, y=y, heading=atan2(dy, dx),
        ))
    return points

"""
_GIVE_UP = '    return "inconclusive"'


def source(validator: ValidatorCore, name: str) -> str:
    space, order = validator.space, reading_order(validator.space, conditions_of(validator))
    syntax = Syntax(identifiers(order), "_", ("and", "or"), ("True", "False"), _category, _given)
    lines = ['"""Return "pass", "fail" or "inconclusive" for a mapping of input names to values; None is a blank."""']
    for column in order:
        if isinstance(column, Aggregate):
            lines.append(_aggregate(column, space, syntax))
            continue
        symbol, domain = syntax.symbols[column], space.inputs[column]
        is_needed = column in validator.needed and column not in {*space.whens, *space.defaults}
        lines += _read(column, f"test[{column!a}]" if is_needed else f"test.get({column!a})", space, syntax)
        if isinstance(domain, Compound):
            lines += [f"if {symbol} is not None:", *_indented(_elements(symbol, domain, syntax))]
        elif domain.kind != "text" or domain.values:
            lines += [f"if {_outside(symbol, domain)}:", _GIVE_UP]
    for broken in syntax.broken_constraints(space, "not "):
        lines += [f"if {broken}:", _GIVE_UP]
    if validator.applies_if != TRUE:
        lines += [f"if not ({syntax.condition(validator.applies_if)}):", '    return "n/a"']
    lines.append("passes = fails = False")
    for number, assertion in enumerate(validator.assertions, 1):
        flag = "passes" if assertion.verdict == "pass" else "fails"
        lines += [f"if {syntax.condition(assertion.condition)}:  # assertion {number}", f"    {flag} = True"]
    lines.append('return "inconclusive" if passes == fails else "pass" if passes else "fail"')
    has_lists = any(each.is_list for each in space.inputs.values())
    if has_lists and name in _RESERVED_BY_LISTS:
        raise GenTVError(f"{name!r} cannot name the function, which calls Python's own. Give another name.")
    helpers = _HELPERS + _LIST_HELPERS * has_lists
    return f"{helpers}\ndef {name}(test):\n" + "".join(f"{line}\n" for line in _indented(lines))


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def _read(name: str, given: str, space: InputSpace, syntax: Syntax) -> list[str]:
    """Lines that give an input's symbol, or a field's, the value that conditions see."""
    symbol, domain = syntax.symbols[name], space.inputs[name]
    if name in space.whens:
        given = f"{given} if {syntax.condition(space.whens[name])} else None"
    lines = [f"{symbol} = {'_list' if domain.is_list else '_category' if domain.is_text else '_number'}({given})"]
    for infinity, stand_in in domain.stand_ins.items():
        lines.append(f"{symbol} = {stand_in!r} if {symbol} == {'_INF' if infinity > 0 else '-_INF'} else {symbol}")
    if truths := _truths(domain):
        lines.append(f"{symbol} = {truths!a}.get({symbol}, {symbol})")
    if (default := space.defaults.get(name)) is not None:
        value = domain.value(default) if isinstance(domain, Compound) else default
        lacks = f"({syntax.condition(space.whens.get(name, TRUE))}) and not ({_given(symbol, domain)})"
        lines.append(f"{symbol} = {value!a} if {lacks} else {symbol}")
    return lines


def _fields(symbol: str, domain: Compound) -> dict[str, str]:
    relative = {name: f"_{kind}([e[{of!a}] for e in {symbol}], at)" for name, (kind, of) in domain.relative.items()}
    return {name: f"each[{name!a}]" for name in domain.fields} | relative


def _elements(symbol: str, domain: Compound, syntax: Syntax) -> list[str]:
    inner, body = replace(syntax, symbols=_fields(symbol, domain)), []
    copied = f"_points({symbol})"
    if isinstance(domain, ListDomain):
        copied = f"[{f'{{{BARE!a}: each}}' if domain.is_bare else 'dict(each)'} for each in {symbol}]"
        for name in (name for name in reading_order(domain.element) if name in domain.fields):
            body += _read(name, f"each.get({name!a})", domain.element, inner)
    body += [f"if {inner.faulty(domain, 'not ')}:", _GIVE_UP]
    too_long = f"if not {domain.low:g} <= len({symbol}) <= {domain.high:g}:"
    return [too_long, _GIVE_UP, f"{symbol} = {copied}", f"for each in {symbol}:", *_indented(body)]


def _aggregate(aggregate: Aggregate, space: InputSpace, syntax: Syntax) -> str:
    symbol = syntax.symbols[aggregate.source]
    present, counts, value = syntax.aggregate(aggregate, space, _fields(symbol, source_of(aggregate, space.inputs)))
    empty = value_if_empty(aggregate, space.inputs)
    values = f"[{value} for at, each in enumerate({symbol}) if {counts}]"
    found = f"_aggregate({aggregate.function!a}, {values}, {repr(empty) if empty == empty else '_NAN'})"
    return f"{syntax.symbols[aggregate]} = {found} if {present} else _NAN"


def _given(symbol: str, domain: Domain) -> str:
    return f"{symbol} is not None" if domain.is_list else symbol if domain.is_text else f"{symbol} == {symbol}"


def _category(symbol: str, relation: str, value: str) -> str:
    return f"{symbol} == {value!a}" if relation == "==" else f"{symbol} not in ('', {value!a})"


def _truths(domain: Domain) -> dict[str, str]:
    """The categories that Python's True and False stand for."""
    known = [str(value) for value in domain.values] if domain.is_text else []
    return {word: found for word in ("True", "False") if (found := match_category(word, known))}


def _outside(symbol: str, domain: Domain) -> str:
    if domain.is_text:
        return f"{symbol} not in {('', *domain.values)!a}"
    if domain.kind == "category":
        return f"{symbol} == {symbol} and {symbol} not in {domain.values!a}"
    whole = f" or {symbol} % 1 > 0" if domain.kind == "integer" else ""
    return f"{symbol} < {domain.low!r} or {symbol} > {domain.high!r}{whole}"
