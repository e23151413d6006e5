"""Conditions as Python expressions that parse back to the same tree."""

import json
import keyword
import re
import unicodedata
from collections.abc import Callable

from gentv.logic.conditions import And, Arithmetic, Comparison, Constant, Node, Or, Text, Variable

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
    if not node.terms:
        return str(isinstance(node, And))
    parts = (
        f"({to_text(term, name)})" if isinstance(term, And | Or) and term.terms else to_text(term, name)
        for term in node.terms
    )
    return (" and " if isinstance(node, And) else " or ").join(parts)


def _operand(node: Node, strength: int, name: Callable[[str], str]) -> str:
    text = to_text(node, name)
    return f"({text})" if isinstance(node, Arithmetic) and _STRENGTH[node.operator] < strength else text
