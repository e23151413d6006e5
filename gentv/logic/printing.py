"""Conditions and formulas as text that parses back to the same tree. That of a condition is a Python expression."""

import json
import keyword
import re
import unicodedata
from collections.abc import Callable

from gentv.logic.conditions import And, Arithmetic, Comparison, Constant, Node, Or, Text, Variable, comparisons
from gentv.logic.stl import Abs, Implies, Not, Reduction, Temporal, Window

_STRENGTH = {"+": 1, "-": 1, "*": 2, "/": 2}


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly `value`."""
    return repr(float(value)).removesuffix(".0")


def name_text(name: str) -> str:
    """A name as it stands in a condition: in backticks unless Python would read it unchanged."""
    plain = name.isidentifier() and re.fullmatch(r"\w+", name) and unicodedata.is_normalized("NFKC", name)
    return name if plain and not keyword.iskeyword(name) else "`" + name.replace("`", "``") + "`"


def to_text(node: Node, name: Callable[[str], str] = name_text) -> str:
    match node:
        case Variable():
            return name(node.name)
        case Constant(value):
            return number_text(value)
        case Text(value):
            return json.dumps(value, ensure_ascii=False)
        case Arithmetic(operator, left, right):
            strength = _STRENGTH[operator]
            return f"{_operand(left, strength, name)} {operator} {_operand(right, strength + 1, name)}"
        case Comparison(operator, left, right):
            return f"{to_text(left, name)} {operator} {to_text(right, name)}"
        case Abs((inner,)):
            return f"abs({to_text(inner, name)})"
        case Reduction((inner,), kind):
            return f"{kind}({to_text(inner, name)})"
        case Not((negated,)):
            return f"not {_term(negated, name)}"
        case Implies((premise, conclusion)):
            return f"{_term(premise, name)} implies {_term(conclusion, name)}"
        case Temporal(parts, kind, window):
            kind += "" if window == Window() else f"[{number_text(window.start)}, {number_text(window.end)}]"
            if len(parts) == 1:
                return f"{kind}({to_text(parts[0], name)})"
            return f"{_term(parts[0], name)} {kind} {_term(parts[1], name)}"
    assert isinstance(node, And | Or)
    if not node.terms:
        return str(isinstance(node, And))
    if node.listed:
        terms = comparisons(node)
        values = ", ".join(to_text(term.right, name) for term in terms)
        return f"{to_text(terms[0].left, name)} {'not in' if isinstance(node, And) else 'in'} ({values})"
    return (" and " if isinstance(node, And) else " or ").join(_term(term, name) for term in node.terms)


def _term(node: Node, name: Callable[[str], str]) -> str:
    infix = isinstance(node, Implies | Temporal) and len(node.operands) == 2
    joined = isinstance(node, And | Or) and node.terms and not node.listed
    return f"({to_text(node, name)})" if infix or joined else to_text(node, name)


def _operand(node: Node, strength: int, name: Callable[[str], str]) -> str:
    text = to_text(node, name)
    return f"({text})" if isinstance(node, Arithmetic) and _STRENGTH[node.operator] < strength else text
