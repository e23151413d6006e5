"""A validator as a Python function."""

from gentv.data.names import match_category
from gentv.logic.conditions import variables
from gentv.logic.domains import Domain
from gentv.validator.core import ValidatorCore
from gentv.validator.export.syntax import Syntax, identifiers

RESERVED = ("abs", "float", "str")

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


def source(validator: ValidatorCore, name: str) -> str:
    space, symbols = validator.space, identifiers(validator.space.names)
    syntax = Syntax(symbols, "_", ("and", "or"), ("True", "False"), _category)
    lines = ['"""Return "pass", "fail" or "inconclusive" for a mapping of input names to values; None is a blank."""']
    give_up = '    return "inconclusive"'
    for column, domain in space.inputs.items():
        given = f"test[{column!a}]" if column in validator.needed else f"test.get({column!a})"
        lines.append(f"{symbols[column]} = {'_category' if domain.is_text else '_number'}({given})")
        for infinity, stand_in in domain.stand_ins.items():
            written = "_INF" if infinity > 0 else "-_INF"
            lines.append(f"{symbols[column]} = {stand_in!r} if {symbols[column]} == {written} else {symbols[column]}")
        if truths := _truths(domain):
            lines.append(f"{symbols[column]} = {truths!a}.get({symbols[column]}, {symbols[column]})")
        lines += [f"if {_outside(symbols[column], domain)}:", give_up]
    for constraint in space.constraints:
        if names := variables(constraint.condition):
            present = [symbols[n] if space.inputs[n].is_text else f"{symbols[n]} == {symbols[n]}" for n in names]
            lines += [f"if {' and '.join(present)} and not ({syntax.condition(constraint.condition)}):", give_up]
    lines.append("passes = fails = False")
    for number, assertion in enumerate(validator.assertions, 1):
        flag = "passes" if assertion.verdict == "pass" else "fails"
        lines += [f"if {syntax.condition(assertion.condition)}:  # assertion {number}", f"    {flag} = True"]
    lines.append('return "inconclusive" if passes == fails else "pass" if passes else "fail"')
    return f"{_HELPERS}\ndef {name}(test):\n" + "".join(f"    {line}\n" for line in lines)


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
