"""`$name` and `${…}`: parsed into trees, and calculated for many tests at once in floating point."""

import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gentv.errors import GenTVError, unknown

# Both are some ten times what the public suites need.
MAX_LENGTH = 5000
MAX_DEPTH = 100

_TOKEN = re.compile(r"\$\w+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[A-Za-z_]\w*|\S")
_STRENGTH = {"or": 1, "and": 2, "+": 4, "-": 4, "*": 5, "/": 5, "%": 5}
_PREFIX_STRENGTH = {"not": 3, "-": 6, "+": 6}
_CONSTANTS = {"true": 1.0, "false": 0.0, "pi": math.pi}
_UNARY: dict[str, Callable[..., Any]] = {
    "-": np.negative,
    "+": np.positive,
    "not": np.logical_not,
    "round": np.rint,
    "sign": lambda value: np.where(value == 0, 1, np.sign(value)),
    **{name: getattr(np, name) for name in ("floor", "ceil", "sqrt", "sin", "cos", "tan", "abs")},
    **{name: getattr(np, f"arc{name[1:]}") for name in ("asin", "acos", "atan")},
}
_BINARY: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": lambda a, b: np.where(b == 0, np.nan, a / b),
    "%": np.vectorize(lambda a, b: math.remainder(a, b) if b and math.isfinite(a) else math.nan, [float]),
    "and": np.logical_and,
    "or": np.logical_or,
    "pow": np.power,
    "min": np.minimum,
    "max": np.maximum,
}
OTHER_READING: dict[str, Callable[..., Any]] = {
    "%": np.fmod,
    "round": lambda value: np.trunc(value + np.copysign(0.5, value)),
    "sign": np.sign,
}
"""Above, these are as esmini plays them. Other players take them as C does."""
_WORD = re.compile(r"(?<![\w$.])[^\W\d]\w*")
_EXPONENT = re.compile(r"(?<![\w$.])(?:[0-9]+\.?[0-9]*|\.[0-9]+)[eE][-+]?[0-9]{1,3}(?![\w.])")


class Reference(NamedTuple):
    name: str


class Operation(NamedTuple):
    operator: str
    operands: tuple["Tree", ...]
    depth: int


Tree = float | Reference | Operation


@lru_cache(maxsize=1024)
def parse_expression(text: str) -> Tree:
    """`text` begins with `$`."""
    try:
        if re.fullmatch(r"\$\w+", text):
            return Reference(text[1:])
        if not text.startswith("${") or not text.endswith("}"):
            raise GenTVError("it is neither $name nor ${…}")
        if len(text) > MAX_LENGTH:
            raise GenTVError(f"it is longer than {MAX_LENGTH:,} characters")
        tokens = ["its end", *reversed(_TOKEN.findall(text[2:-1]))]
        tree = _expression(tokens, 0, 0)
        _expect(tokens, "its end")
    except GenTVError as error:
        raise GenTVError(f"cannot read the expression {text[:80]!r}: {error}. Correct or shorten it.") from None
    return tree


def plain_decimal(value: float) -> str:
    """With every digit, and no exponent: esmini takes one in an expression for text, and plays on regardless."""
    return np.format_float_positional(value + 0.0, trim="-")


def without_exponents(text: str) -> str:
    return _EXPONENT.sub(lambda found: plain_decimal(float(found[0])), text)


def joined(text: str, written: Callable[[str], str]) -> str | None:
    """esmini's reading of `${car_ + $colour}`, which is text. None for an expression with no word of its own."""
    pasted = re.sub(r"\$(\w+)", lambda found: written(found[1]), text[2:-1])
    if set(_WORD.findall(pasted)) <= {*_UNARY, *_BINARY, *_CONSTANTS}:
        return None
    return re.sub(r"\s[\s+]*", lambda found: "" if "+" in found[0] else found[0], pasted)


def parameters_in(text: str) -> list[str]:
    """Also of an expression that joins texts."""
    return re.findall(r"\$(\w+)", text) if text.startswith("$") else []


def calculate(tree: Tree, value_of: Callable[[str], Any], instead: Mapping[str, Any] | None = None) -> Any:
    """NaN where it is undefined, as in a division by zero. True and false are 1 and 0."""
    if not isinstance(tree, Operation):
        return value_of(tree.name) if isinstance(tree, Reference) else np.float64(tree)
    functions = {1: _UNARY, 2: _BINARY}.get(len(tree.operands), {})
    if tree.operator not in functions:
        raise unknown(f"function of {len(tree.operands)} values", tree.operator, [n for n in functions if n.isalpha()])
    operands = [calculate(operand, value_of, instead) for operand in tree.operands]
    try:
        with np.errstate(all="ignore", over="raise"):
            return np.asarray((instead or {}).get(tree.operator, functions[tree.operator])(*operands), float)
    except FloatingPointError:
        raise GenTVError(f"{tree.operator} gives a number too large for a double. Correct the expression.") from None


def constant(text: str) -> float:
    def refuse(name: str) -> None:
        raise GenTVError(f"{text!r:.80} reads the parameter {name}, but only a constant can stand there. Write one.")

    return float(calculate(parse_expression(text), refuse))


def _expression(tokens: list[str], weakest: int, depth: int) -> Tree:
    """Takes tokens off the list's end, as long as the operators bind more tightly than `weakest`."""
    if depth > MAX_DEPTH:
        raise GenTVError(f"it is nested more than {MAX_DEPTH} deep")
    tree = _operand(tokens, depth)
    while _STRENGTH.get(tokens[-1], 0) > weakest:
        operator = tokens.pop()
        tree = _operation(operator, [tree, _expression(tokens, _STRENGTH[operator], depth + 1)])
    return tree


def _operand(tokens: list[str], depth: int) -> Tree:
    token = tokens.pop()
    if token in _PREFIX_STRENGTH:
        return _operation(token, [_expression(tokens, _PREFIX_STRENGTH[token], depth + 1)])
    if token == "(":
        tree = _expression(tokens, 0, depth + 1)
        _expect(tokens, ")")
        return tree
    if token.startswith("$") and token[1:]:
        return Reference(token[1:])
    if re.match(r"\.?[0-9]", token) and math.isfinite(float(token)):
        return float(token)
    if token in _CONSTANTS:
        return _CONSTANTS[token]
    if not token.isidentifier() or tokens[-1] != "(":
        raise GenTVError(f"a number, a $parameter or a function should come before {token}")
    operands: list[Tree] = []
    while not operands or tokens[-1] == ",":
        tokens.pop()
        operands.append(_expression(tokens, 0, depth + 1))
    _expect(tokens, ")")
    return _operation(token, operands)


def _operation(operator: str, operands: list[Tree]) -> Operation:
    depth = 1 + max(each.depth if isinstance(each, Operation) else 0 for each in operands)
    if depth > MAX_DEPTH:
        raise GenTVError(f"it is nested more than {MAX_DEPTH} deep")
    return Operation(operator, tuple(operands), depth)


def _expect(tokens: list[str], wanted: str) -> None:
    if (token := tokens.pop()) != wanted:
        raise GenTVError(f"{token} stands where {wanted} should")
